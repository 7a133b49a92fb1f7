"""The Jacobian at a point, as a SciPy LinearOperator."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from adjgen.api.specialise import Specialiser, Wrt
from adjgen.checker import trees
from adjgen.checker.metric import Metric, scipy_module
from adjgen.checker.trees import Vector


class Products:
    """J v, and G_in^-1 J^T G_out w."""

    def __init__(self, of: Specialiser, arguments: Mapping[str, Any], gram_in: Any, gram_out: Any) -> None:
        self.at, _ = of.linearize(arguments, in_place=False)
        if not trees.floats(self.at.outputs):
            raise TypeError(f"`{of.function.__name__}` returns no floats: return the array that it computes")
        self.recipe = of, self.at.arguments, gram_in, gram_out
        self.inputs = Metric(gram_in, trees.size(self.at.inputs), "gram_in")
        self.outputs = Metric(gram_out, self.at.value.size, "gram_out")
        self.dtype = np.result_type(*trees.floats([self.at.inputs, self.at.outputs]))

    def __reduce__(self) -> tuple[Any, ...]:
        return Products, self.recipe

    def _extended(self, product: Callable[[Vector], Vector], vector: Vector) -> Vector:
        vector = np.ravel(vector)
        if np.iscomplexobj(vector) and self.dtype.kind != "c":  # as a real matrix would act
            return np.asarray(product(vector.real) + 1j * product(vector.imag))
        return product(vector).astype(np.result_type(self.dtype, vector))

    def matvec(self, vector: Vector) -> Vector:
        return self._extended(self.at.push, vector)

    def rmatvec(self, vector: Vector) -> Vector:
        return self._extended(lambda w: self.inputs.solve(self.at.pull(self.outputs.apply(w))), vector)


def linear_operator(
    f: Callable[..., Any],
    /,
    *args: Any,
    wrt: Wrt = 0,
    backend: str = "numpy",
    gram_in: Any = None,
    gram_out: Any = None,
    **kwargs: Any,
) -> Any:
    """The Jacobian of `f(*args, **kwargs)`, as a `scipy.sparse.linalg.LinearOperator` on flat vectors.

    `gram_in` and `gram_out` are weights or Gram matrices for the two spaces. With them, `rmatvec`
    and `.H` are the adjoint in those inner products, G_in^-1 J^T G_out.
    """
    linalg = scipy_module("scipy.sparse.linalg", "linear_operator")
    of = Specialiser(f, wrt, backend)
    products = Products(of, of.bind(args, kwargs), gram_in, gram_out)
    shape = products.at.value.size, trees.size(products.at.inputs)
    return linalg.LinearOperator(
        shape, matvec=products.matvec, rmatvec=products.rmatvec, dtype=products.dtype
    )
