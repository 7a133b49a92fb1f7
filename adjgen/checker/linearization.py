"""A function, its tangent and its adjoint at one point, as maps between flat vectors."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Container, Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from adjgen.checker import trees
from adjgen.checker.randomness import Draws
from adjgen.checker.trees import Mismatch, Vector

Function = Callable[..., Any]
RESULT = "return"  # no parameter can have this name, and its hat is `return_hat`

_signature = lru_cache(maxsize=64)(inspect.signature)


def call(function: Function, arguments: Mapping[str, Any]) -> Any:
    """Call by name, even where parameters are positional only."""
    named = dict(arguments)
    parameters = _signature(function).parameters.values()
    leading = [named.pop(p.name) for p in parameters if p.kind == p.POSITIONAL_ONLY and p.name in named]
    return function(*leading, **named)


def keyword(wanted: str, parameters: Container[str]) -> str:
    """The keyword of a dot or a hat. It gains an underscore if the forward function has taken the name."""
    return keyword(wanted + "_", parameters) if wanted in parameters else wanted


def accepts(function: Function, name: str) -> bool:
    return name in _signature(function).parameters


def unchanged(before: Any, after: Any) -> bool:
    old, new = trees.leaves(before), trees.leaves(after)
    return len(old) == len(new) and all(
        np.array_equal(a, b, equal_nan=trees.is_inexact(a))
        for a, b in zip(old, new)
        if isinstance(a, int | float | complex | np.number | np.ndarray) and np.asarray(a).dtype != object
    )


def _reachable(function: Function) -> list[Any]:
    """The values that a function can read without being given them."""
    if not inspect.isfunction(function):
        return []
    return [*function.__globals__.values(), *inspect.getclosurevars(function).nonlocals.values()]


class Linearization:
    """Inputs are the floats of the arguments in `wrt`. Outputs are those of the result and,
    with `in_place`, of each argument that the function changes.

    Every call gets its own copy of the arguments and draws the same random numbers.
    """

    def __init__(
        self,
        forward: Function,
        arguments: Mapping[str, Any],
        wrt: Iterable[str],
        tangent: Function | None,
        adjoint: Function | None,
        *,
        in_place: bool = True,
    ) -> None:
        self.forward, self.tangent, self.adjoint = forward, tangent, adjoint
        self.arguments: dict[str, Any] = trees.copied(dict(arguments))
        self.inputs = {name: self.arguments[name] for name in wrt if trees.floats(self.arguments.get(name))}
        self.draws = Draws(_reachable(forward))
        after = trees.copied(self.arguments)
        self.outputs = {RESULT: trees.copied(call(forward, after))}
        self.draws.keep_used()
        for name, value in after.items():
            seedable = name in self.inputs or (adjoint is not None and accepts(adjoint, self.hat(name)))
            if in_place and seedable and not unchanged(self.arguments[name], value):
                self.outputs[name] = value
        self.value = trees.ravel(self.outputs, self.outputs)

    def dot(self, name: str) -> str:
        return keyword(name + "_dot", self.arguments)

    def hat(self, name: str) -> str:
        return keyword(name + "_hat", self.arguments)

    def run(self, function: Function, arguments: Mapping[str, Any]) -> Any:
        with self.draws.replayed():
            return call(function, arguments)

    def evaluate(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The outputs when some arguments have other values."""
        given = trees.copied({**self.arguments, **changes})
        return {RESULT: self.run(self.forward, given), **{n: given[n] for n in self.outputs if n != RESULT}}

    def moved(self, changes: Mapping[str, Any]) -> Linearization:
        return Linearization(
            self.forward, {**self.arguments, **changes}, self.inputs, self.tangent, self.adjoint
        )

    def flat_outputs(self, outputs: Mapping[str, Any], suffix: str = "") -> Vector:
        return np.concatenate([trees.ravel(v, outputs.get(n), n + suffix) for n, v in self.outputs.items()])

    def run_tangent(self, dots: Mapping[str, Any]) -> tuple[dict[str, Any], Vector]:
        """The outputs as the tangent computes them, and J times `dots`."""
        assert self.tangent is not None
        given, dots = trees.copied(self.arguments), trees.copied(dict(dots))
        for name in self.outputs.keys() - dots.keys() - {RESULT}:
            if accepts(self.tangent, self.dot(name)):  # this is where the tangent leaves that output's dot
                dots[name] = trees.unravel(given[name], np.zeros(trees.size(given[name])))
        answer = self.run(self.tangent, {**given, **{self.dot(name): dot for name, dot in dots.items()}})
        if not (isinstance(answer, tuple) and len(answer) == 2):
            raise Mismatch("the tangent must return (result, result_dot)")
        return {**given, RESULT: answer[0]}, self.flat_outputs({**dots, RESULT: answer[1]}, "_dot")

    def push(self, direction: Vector, names: Iterable[str] | None = None) -> Vector:
        """J u, for a direction in the inputs `names`, or in all of them."""
        return self.run_tangent(trees.unravel(self.part(names), direction))[1]

    def seeds(self, weights: Vector) -> dict[str, Any]:
        """The adjoint's keywords for a vector in the space of the outputs."""
        assert self.adjoint is not None
        hats = {self.hat(name): hat for name, hat in trees.unravel(self.outputs, weights).items()}
        if not trees.floats(self.outputs[RESULT]) and not accepts(self.adjoint, self.hat(RESULT)):
            del hats[self.hat(RESULT)]
        return hats

    def run_adjoint(self, keywords: Mapping[str, Any]) -> Mapping[str, Any]:
        assert self.adjoint is not None
        hats = self.run(self.adjoint, keywords)
        if not isinstance(hats, Mapping):
            raise Mismatch('the adjoint must return a dict of hats, such as {"x": x_hat}')
        return hats

    def pull(self, weights: Vector, names: Iterable[str] | None = None) -> Vector:
        """J^T w, in the inputs `names`, or in all of them."""
        hats = self.run_adjoint({**trees.copied(self.arguments), **self.seeds(weights)})
        return np.concatenate([trees.ravel(v, hats.get(n), n + "_hat") for n, v in self.part(names).items()])

    def part(self, names: Iterable[str] | None) -> dict[str, Any]:
        return self.inputs if names is None else {name: self.inputs[name] for name in names}

    @property
    def epsilon(self) -> float:
        return trees.epsilon([self.arguments, self.outputs])
