"""The tests that compare two inner products, which agree to rounding when the adjoint is right."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from adjgen.checker import trees
from adjgen.checker.linearization import Linearization
from adjgen.checker.metric import Metric
from adjgen.checker.results import Result, Verdict
from adjgen.checker.trees import Vector

# Scaling the input of a linear map by these redraws its rounding errors. They are close to 1 so
# that a map that is not linear cannot pass its error off as rounding.
RESCALINGS = tuple(1 + 1e-3 * np.sqrt([2, 3, 5, 7, 11, 13]))
NOT_FINITE = "inf or NaN: a wrong derivative, or the function has none at this input"

Sides = Callable[[float], tuple[Vector, Vector]]


def tolerance(epsilon: float) -> float:
    """About 1e-10 in double precision and 1e-4 in single."""
    return float(3 * epsilon ** (2 / 3))


def terms(x: Vector, y: Vector) -> Vector:
    return np.asarray(np.real(np.conj(x) * y))


def compare(test: str, argument: str, sides: Sides, epsilon: float, slack: float = 0.0) -> Result:
    """Judge two sums. `sides(c)` gives their terms when the linear maps' inputs are scaled by c."""
    left_terms, right_terms = sides(1.0)
    left, right = float(left_terms.sum()), float(right_terms.sum())
    if not np.isfinite([left, right]).all():
        return Result(test, argument, "FAILED", left, right, NOT_FINITE)
    gap, size = abs(left - right), _norm(np.concatenate([left_terms, right_terms]))
    if gap <= tolerance(epsilon) * size + slack:
        return Result(test, argument, "ok", left, right)
    # Cancellation can cost more digits than that, so measure the rounding before blaming the code.
    repeats = np.array([[part.sum() / c for part in sides(c)] for c in RESCALINGS])
    if not gap <= 10 * trees.largest(repeats - [left, right]):
        return Result(test, argument, "FAILED", left, right)
    verdict: Verdict = "ok" if gap <= 1e-3 * size else "inconclusive"
    return Result(test, argument, verdict, left, right, "limited by rounding")


def _norm(vector: Vector) -> float:
    return float(np.hypot.reduce(vector, initial=0.0))  # squares could overflow


def balanced_weights(at: Linearization, change: Vector, rng: np.random.Generator) -> Vector:
    """Random output weights under which small outputs count about as much as large ones."""
    sizes = np.nan_to_num(np.abs(change), posinf=0.0)
    floor = at.epsilon**0.25 * trees.largest(sizes)
    return trees.random_vector(at.outputs, rng, 1 / (sizes + floor) if floor > 1e-30 else 1.0)


def dot_product(at: Linearization, name: str, rng: np.random.Generator) -> Result:
    """<J u, w> = <u, J^T w>, with u in one argument."""
    u = trees.random_direction(at.inputs[name], rng)
    w = balanced_weights(at, at.push(u, [name]), rng)
    return compare(
        "dot product",
        name,
        lambda c: (terms(at.push(c * u, [name]), w), terms(u, at.pull(c * w, [name]))),
        at.epsilon,
    )


def weighted(at: Linearization, inputs: Metric, outputs: Metric, rng: np.random.Generator) -> Result:
    """The dot-product test for the adjoint G_in^-1 J^T G_out, in the inner products of G_in and G_out."""
    u, w = trees.random_direction(at.inputs, rng), trees.random_vector(at.outputs, rng)

    def sides(c: float) -> tuple[Vector, Vector]:
        back = inputs.solve(at.pull(outputs.apply(c * w)))
        return terms(outputs.apply(at.push(c * u)), w), terms(inputs.apply(u), back)

    return compare("weighted", ", ".join(at.inputs), sides, at.epsilon)


def classic(at: Linearization, rng: np.random.Generator) -> Result | None:
    """(A u)^T (A u) = u^T (A^T A u), where A is the forward code itself, less any constant term."""
    u = trees.random_direction(at.inputs, rng)

    def forward(point: Vector) -> Vector:
        return at.flat_outputs(at.evaluate(trees.unravel(at.inputs, point, keep_passive=True)))

    try:
        constant = forward(0 * u)
        au, mirrored = forward(u) - constant, constant - forward(-u)
        from_example = forward(trees.ravel(at.inputs, at.inputs) + u) - at.value
    except Exception:  # the function checks its input, so it is linear on only part of the space
        return None
    rounding = 100 * at.epsilon * np.abs(constant)
    allowed = tolerance(at.epsilon) * trees.largest(au) + rounding
    if not all(np.all(np.abs(other - au) <= allowed) for other in (mirrored, from_example)):
        return None  # a constant tangent is not enough: x - floor(x) has one
    return compare(
        "classic",
        ", ".join(at.inputs),
        lambda c: (terms(forward(c * u) - constant, au), terms(u, at.pull(c * au))),
        at.epsilon,
        slack=float(rounding @ np.abs(au)),
    )


def against_fresh(at: Linearization, fresh: Linearization, name: str, rng: np.random.Generator) -> Result:
    """<u, J^T w> from the adjoint under test, and from one generated just now."""
    u = trees.random_direction(at.inputs[name], rng)
    w = balanced_weights(at, at.value, rng)
    fresh_w = fresh.flat_outputs(trees.unravel(at.outputs, w))
    return compare(
        "fresh adjoint",
        name,
        lambda c: (terms(u, at.pull(c * w, [name])), terms(u, fresh.pull(c * fresh_w, [name]))),
        at.epsilon,
    )
