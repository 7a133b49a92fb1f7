"""Functions that return derivatives, in the manner of JAX's."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np

from adjgen.api.specialise import Specialiser, Wrt
from adjgen.checker import trees
from adjgen.checker.linearization import RESULT, Linearization, call, keyword
from adjgen.checker.trees import Vector


class Derivative(ABC):
    """Call it with the arguments of the function that it came from. It leaves them unchanged."""

    modes: ClassVar[tuple[str, ...]]

    def __init__(self, f: Callable[..., Any], wrt: Wrt, backend: str) -> None:
        self._of = Specialiser(f, wrt, backend)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self._of.function.__qualname__} in {', '.join(self._of.wrt)}>"

    @abstractmethod
    def __call__(self, /, *args: Any, **kwargs: Any) -> Any: ...

    def source(self, /, *args: Any, **kwargs: Any) -> str:
        """The generated code for these arguments of the forward function."""
        return self._of.specialise(self._of.bind(args, kwargs), *self.modes).source

    def _run(self, arguments: Mapping[str, Any], **keywords: Any) -> Any:
        code = self._of.specialise(arguments, *self.modes)
        spared = {name: trees.copied(arguments[name]) for name in code.report.overwritten}
        return call(code.functions[self.modes[0]], {**arguments, **spared, **keywords})


class ValueAndGradient(Derivative):
    modes = ("grad",)

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        value, *gradients = self._run(self._of.bind(args, kwargs))
        return value, self._of.shaped(dict(zip(self._of.ordered_wrt, gradients, strict=True)))


class Gradient(ValueAndGradient):
    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        return super().__call__(*args, **kwargs)[1]


class HessianProduct(Derivative):
    modes = ("hvp",)

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        of = self._of
        if len(args) < 2:
            raise TypeError(
                "call it as h(x, vector, ...): the vector comes second, before the other arguments"
            )
        arguments = of.bind([args[0], *args[2:]], kwargs)
        like = of.shaped(arguments)
        vector = trees.unravel(like, trees.ravel(like, args[1], "the vector"))
        pairs = zip(of.wrt, [vector] if of.is_single else vector)
        dots = {keyword(name + "_dot", arguments): dot for name, dot in pairs}
        found = self._run(arguments, **dots)
        return of.shaped(dict(zip(of.ordered_wrt, found if len(of.wrt) > 1 else [found], strict=True)))


def _matrix(at: Linearization) -> Vector:
    """One tangent for each input, or one adjoint for each output, whichever is fewer."""
    rows, columns = at.value.size, trees.size(at.inputs)
    matrix = np.zeros((rows, columns), at.value.dtype)
    if columns <= rows or np.iscomplexobj(matrix):
        for column in range(columns):
            matrix[:, column] = at.push(np.eye(1, columns, column)[0])
    else:
        for row in range(rows):
            matrix[row] = at.pull(np.eye(1, rows, row)[0])
    return matrix


class Jacobian(Derivative):
    modes = ("adj", "tan")

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        arguments = self._of.bind(args, kwargs)
        inputs = self._of.shaped(arguments)
        if any(np.iscomplexobj(leaf) for leaf in trees.floats(inputs)):
            raise TypeError(
                "a Jacobian needs real inputs: pass real and imaginary parts, or use linear_operator"
            )
        at, _ = self._of.linearize(arguments, in_place=False)
        if not trees.floats(at.outputs):
            raise TypeError(f"`{self._of.function.__name__}` returns no floats, so it has no Jacobian")
        matrix = _matrix(at)

        def blocks(output: Any, rows: slice) -> Any:
            def block(leaf: Any, columns: slice) -> Any:
                entries = matrix[rows, columns].reshape(np.shape(output) + np.shape(leaf))
                return (entries if np.iscomplexobj(output) else entries.real).astype(
                    np.result_type(output, leaf)
                )[()]

            return trees.map_floats(block, inputs)

        return trees.map_floats(blocks, at.outputs[RESULT])


def grad(f: Callable[..., Any], wrt: Wrt = 0, *, backend: str = "numpy") -> Derivative:
    """The gradient of a function with a scalar result.

    `wrt` is a parameter's name or position. A sequence of them gives a tuple of gradients.
    """
    return Gradient(f, wrt, backend)


def value_and_grad(f: Callable[..., Any], wrt: Wrt = 0, *, backend: str = "numpy") -> Derivative:
    """Like `grad`, for `(value, gradient)`, which is what `scipy.optimize.minimize(jac=True)` takes."""
    return ValueAndGradient(f, wrt, backend)


def jacobian(f: Callable[..., Any], wrt: Wrt = 0, *, backend: str = "numpy") -> Derivative:
    """The Jacobian of f's result, with shape `result.shape + input.shape`."""
    return Jacobian(f, wrt, backend)


def hvp(f: Callable[..., Any], wrt: Wrt = 0, *, backend: str = "numpy") -> Derivative:
    """The Hessian of `f(x, ...)` times a vector. Call it as `h(x, vector, ...)`, as SciPy calls `hessp`."""
    return HessianProduct(f, wrt, backend)
