"""What a tangent and an adjoint promise beside the derivative."""

from __future__ import annotations

import numpy as np

from adjgen.checker import trees
from adjgen.checker.linearization import RESULT, Linearization, accepts, unchanged
from adjgen.checker.products import tolerance
from adjgen.checker.results import Result
from adjgen.checker.trees import Vector


def close(expected: Vector, found: Vector, epsilon: float) -> bool:
    allowed = 100 * tolerance(epsilon) * trees.largest(expected[np.isfinite(expected)])
    return np.allclose(found, expected, rtol=0, atol=allowed, equal_nan=True)


def broken_promises(at: Linearization, rng: np.random.Generator) -> list[Result]:
    """A failed result for each promise that is broken."""
    broken: list[tuple[str, str]] = []
    if at.tangent is not None:
        outputs, _ = at.run_tangent(trees.unravel(at.inputs, trees.random_direction(at.inputs, rng)))
        if not close(at.value, at.flat_outputs(outputs), at.epsilon):
            broken.append(("", "the tangent computes other values than the forward function"))
    if at.adjoint is not None:
        broken += _adjoint_promises(at, rng)
    return [Result("contract", name, "FAILED", note=note) for name, note in broken]


def _adjoint_promises(at: Linearization, rng: np.random.Generator) -> list[tuple[str, str]]:
    assert at.adjoint is not None
    seeds = at.seeds(trees.random_vector(at.outputs, rng))
    before = {**at.arguments, **seeds}
    after = trees.copied(before)
    hats = at.run_adjoint(after)
    broken = [
        (name, f"the adjoint changed `{name}`")
        for name in [*at.arguments, at.hat(RESULT)]
        if not unchanged(before.get(name), after.get(name))
    ]
    for name, value in at.inputs.items():
        hat = at.hat(name)
        if not (isinstance(value, np.ndarray) and accepts(at.adjoint, hat)):
            continue
        expected, passed = trees.ravel(value, hats.get(name), hat), after.get(hat)
        if name not in at.outputs:
            start = trees.random_vector(
                value, rng, trees.largest(np.nan_to_num(expected, posinf=0, neginf=0)) or 1
            )
            expected, passed = expected + start, trees.unravel(value, start)
            total = at.run_adjoint({**trees.copied(before), hat: passed}).get(name)
            if not close(expected, trees.ravel(value, total, hat), at.epsilon):
                broken.append((name, f"the adjoint does not add to the `{hat}` that it is given"))
                continue
        if not close(expected, trees.ravel(value, passed, hat), at.epsilon):
            broken.append((name, f"the adjoint does not update `{hat}` in place"))
    return broken
