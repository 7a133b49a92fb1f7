"""Run every test that applies to one function."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from adjgen.checker import products, trees
from adjgen.checker.contract import broken_promises, close
from adjgen.checker.linearization import Linearization
from adjgen.checker.loading import describe, is_scratch_file, place_of
from adjgen.checker.results import Result
from adjgen.checker.taylor import taylor
from adjgen.errors import Problem, Refusal

Test = tuple[str, str, Callable[[np.random.Generator], Result | list[Result] | None]]  # name, argument, how


def require_testable(name: str, at: Linearization) -> None:
    """Refuse an input on which the tests would prove nothing."""
    remedy = "choose other arguments"
    if not trees.size(at.inputs):
        problem, remedy = "no argument to differentiate holds a float", "write 1.0 for 1"
    elif not at.value.size:
        problem = "it neither returns a float nor changes one in an argument"
    elif not np.isfinite(at.value).any():
        problem = "it gives only inf or NaN"
    elif not close(at.value, at.flat_outputs(at.evaluate({})), at.epsilon):
        problem = "two calls with the same arguments give different results"
        remedy = "take a seed or a generator as an argument, and keep no state between calls"
    else:
        return
    raise Refusal(Problem(f"cannot check `{name}` on this input: {problem}", remedy))


def tests_of(at: Linearization, *, linear: bool, fresh: Linearization | None = None) -> Iterator[Test]:
    yield "contract", "", partial(broken_promises, at)
    for name in (name for name, value in at.inputs.items() if trees.size(value)):
        if at.tangent and at.adjoint:
            yield "dot product", name, partial(products.dot_product, at, name)
        yield "Taylor", name, partial(taylor, at, name)
        if fresh and name in fresh.inputs:
            yield "fresh adjoint", name, partial(products.against_fresh, at, fresh, name)
    if linear and at.adjoint:
        yield "classic", ", ".join(at.inputs), partial(products.classic, at)


def run_tests(
    tests: Iterator[Test], seed: int, progress: Callable[[str], None] | None = None
) -> tuple[Result, ...]:
    results: list[Result] = []
    for index, (test, argument, run) in enumerate(tests):
        if progress:
            progress(f"{test} {argument}".strip())
        try:
            # Its own stream: directions drawn like the example would be parallel to it.
            with np.errstate(all="ignore"):
                found = run(np.random.default_rng([seed, index + 1]))
        except trees.Mismatch as error:
            found = Result(test, argument, "FAILED", note=str(error))
        except Exception as error:  # the forward code ran, so the derivative code is at fault
            found = Result(test, argument, "FAILED", note=_raised(error))
        results += [found] if isinstance(found, Result) else found or []
    return tuple(results)


def _raised(error: Exception) -> str:
    note = f"raised {' '.join(describe(error).split())}"
    if place := place_of(error):
        where = "in the generated code" if is_scratch_file(place.file) else f"at {place.file}:{place.line}"
        note += f", {where}: {place.text.strip()}"
    return note
