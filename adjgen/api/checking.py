"""The checker, for use in a test suite. A failure raises `CheckFailed`, which is an AssertionError."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from adjgen.api.specialise import Specialiser, Wrt
from adjgen.checker import products, trees
from adjgen.checker.metric import Metric
from adjgen.checker.randomness import seeded
from adjgen.checker.results import CheckFailed, FunctionCheck
from adjgen.checker.suite import Test, require_testable, run_tests, tests_of
from adjgen.checker.trees import Vector


def _passed(report: FunctionCheck) -> FunctionCheck:
    __tracebackhide__ = True  # pytest then points at the user's line
    if not report.passed:
        raise CheckFailed(report)
    return report


def check(
    f: Callable[..., Any],
    /,
    *args: Any,
    wrt: Wrt | None = None,
    backend: str = "numpy",
    gram_in: Any = None,
    gram_out: Any = None,
    seed: int = 0,
    **kwargs: Any,
) -> FunctionCheck:
    """Run the tests of `adjgen check` on `f(*args, **kwargs)`, by default in every argument with floats.

    With `gram_in` or `gram_out`, also test the adjoint in those inner products.
    """
    __tracebackhide__ = True
    if wrt is None:
        given = inspect.signature(f, follow_wrapped=False).bind(*args, **kwargs).arguments
        wrt = [name for name, value in given.items() if trees.floats(value)] or 0
    of = Specialiser(f, wrt, backend)
    name = of.function.__name__
    with seeded(seed):
        at, code = of.linearize(of.bind(args, kwargs), in_place=True)
        require_testable(name, at)
        extra: list[Test] = []
        if gram_in is not None or gram_out is not None:
            metrics = (
                Metric(gram_in, trees.size(at.inputs), "gram_in"),
                Metric(gram_out, at.value.size, "gram_out"),
            )
            extra.append(("weighted", ", ".join(at.inputs), partial(products.weighted, at, *metrics)))
        results = run_tests(chain(tests_of(at, linear=code.report.is_linear), extra), seed)
    return _passed(FunctionCheck(name, results))


def dot_test(
    forward: Callable[[Any], Any],
    adjoint: Callable[[Any], Any],
    u: Any,
    *,
    gram_in: Any = None,
    gram_out: Any = None,
    seed: int = 0,
) -> FunctionCheck:
    """Test that `adjoint(w)` is the adjoint of the linear map `forward(u)`. Neither is differentiated.

    It checks <A u, w> = <u, A* w> for a random w, and the classic form with w = A u.
    """
    __tracebackhide__ = True
    u = trees.as_floats(u)
    start = trees.ravel(u, u)
    if not start.any():
        raise ValueError("u must hold floats that are not all zero, or both sides are zero for any adjoint")
    image = forward(trees.copied(u))
    if not trees.size(image):
        raise TypeError("forward(u) must return floats")
    inputs, outputs = Metric(gram_in, start.size, "gram_in"), Metric(gram_out, trees.size(image), "gram_out")

    def sides(w: Vector, c: float) -> tuple[Vector, Vector]:
        onward = trees.ravel(image, forward(trees.unravel(u, c * start, keep_passive=True)), "forward(u)")
        back = trees.ravel(u, adjoint(trees.unravel(image, c * w)), "adjoint(w)")
        return products.terms(outputs.apply(onward), w), products.terms(inputs.apply(start), back)

    weights = {
        "dot product": trees.random_vector(image, np.random.default_rng([seed, 1])),
        "classic": trees.ravel(image, image),
    }
    epsilon = trees.epsilon([u, image])
    results = tuple(products.compare(test, "u", partial(sides, w), epsilon) for test, w in weights.items())
    return _passed(FunctionCheck(getattr(forward, "__name__", "forward"), results))
