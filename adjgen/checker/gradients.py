"""Tests of `NAME_grad` and `NAME_hvp`, which rest on the adjoint."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from adjgen.checker import trees
from adjgen.checker.contract import close
from adjgen.checker.linearization import RESULT, Function, Linearization, accepts, call
from adjgen.checker.products import compare, terms
from adjgen.checker.results import Result
from adjgen.checker.suite import Test
from adjgen.checker.taylor import taylor
from adjgen.checker.trees import Vector


def gradient_tests(
    at: Linearization, wrt: tuple[str, ...], grad: Function | None, hvp: Function | None
) -> Iterator[Test]:
    for name in (name for name in wrt if trees.size(at.inputs.get(name))):
        if grad:
            yield "gradient", name, partial(_gradient, at, grad, wrt, name)
        if hvp:
            yield "Hessian", name, partial(_hessian, at, hvp, wrt, name)


def _gradient(
    at: Linearization, grad: Function, wrt: tuple[str, ...], name: str, rng: np.random.Generator
) -> Result:
    value, *gradients = at.run(grad, trees.copied(at.arguments))
    if not close(at.value[:1], np.ravel(value), at.epsilon):
        return Result("gradient", name, "FAILED", float(value), float(at.value[0]), "the value differs")
    gradient = trees.ravel(at.inputs[name], dict(zip(wrt, gradients, strict=True))[name], "the gradient")
    u = trees.random_direction(at.inputs[name], rng)

    def sides(c: float) -> tuple[Vector, Vector]:
        return terms(c * u, gradient), terms(u, at.pull(c * np.eye(1, at.value.size)[0], [name]))

    return compare("gradient", name, sides, at.epsilon)


def _hessian(
    at: Linearization, hvp: Function, wrt: tuple[str, ...], name: str, rng: np.random.Generator
) -> Result:
    """The Taylor test, with the gradient as the function and `hvp` as its tangent."""
    active = [n for n in wrt if n in at.inputs]

    def gradient(**arguments: Any) -> dict[str, Any]:
        assert at.adjoint is not None
        hats = at.run(at.adjoint, {**arguments, at.hat(RESULT): 1.0})
        like = {n: arguments[n] for n in active}
        return dict(trees.unravel(like, trees.ravel(like, hats)))

    def product(**arguments: Any) -> tuple[None, dict[str, Any]]:
        zeros = trees.unravel(at.inputs, np.zeros(trees.size(at.inputs)))
        dots = {at.dot(n): zeros.get(n) for n in wrt if accepts(hvp, at.dot(n))}
        with at.draws.replayed():
            found = call(hvp, {**dots, **arguments})
        return None, dict(zip(wrt, found if len(wrt) > 1 else [found], strict=True))

    second = Linearization(gradient, at.arguments, [name], product, None, in_place=False)
    return replace(taylor(second, name, rng), test="Hessian")
