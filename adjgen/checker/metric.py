"""Inner products given by weights or by a Gram matrix."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from adjgen.checker.trees import Vector


def scipy_module(name: str, needed_by: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(f"{needed_by} needs SciPy: pip install scipy") from error


class Metric:
    """<x, y> = Re x^H G y on vectors of `size` entries.

    `gram` is None, one weight, a weight for each entry, or G as an array, a sparse matrix or a
    LinearOperator.
    """

    def __init__(self, gram: Any, size: int, name: str) -> None:
        self.name = name
        self.weights: Vector | None = None
        self.gram = gram
        self.is_dense = not (hasattr(gram, "tocsc") or hasattr(gram, "matvec"))
        if self.is_dense:
            self.gram = np.asarray(1.0 if gram is None else gram)
        if self.is_dense and (self.gram.ndim == 0 or self.gram.size == size):
            self.weights = self.gram.ravel()
            if self.gram.dtype.kind not in "iuf" or not np.all((self.gram > 0) & np.isfinite(self.gram)):
                raise ValueError(f"the weights in {name} must be positive and finite")
        elif self.gram.shape != (size, size):
            raise ValueError(
                f"{name} has shape {self.gram.shape}: give {size} weights or a {size} x {size} matrix"
            )
        else:
            self._probe(size)

    def _probe(self, size: int) -> None:
        x, y = np.random.default_rng(0).standard_normal((2, size))
        gx, gy = self.apply(x), self.apply(y)
        asymmetry = abs(np.vdot(x, gy) - np.vdot(gx, y))
        if not (asymmetry <= 1e-6 * np.linalg.norm(gx) * np.linalg.norm(y) and np.vdot(x, gx).real > 0):
            raise ValueError(f"{self.name} must be symmetric and positive definite")

    def apply(self, vector: Vector) -> Vector:
        return np.asarray(self.gram @ vector if self.weights is None else self.weights * vector)

    def solve(self, vector: Vector) -> Vector:
        if self.weights is not None:
            return np.asarray(vector / self.weights)
        if np.iscomplexobj(vector) and not np.iscomplexobj(self.gram):
            return np.asarray(self._solver(vector.real) + 1j * self._solver(vector.imag))
        return self._solver(vector)

    @cached_property
    def _solver(self) -> Callable[[Vector], Vector]:
        if self.is_dense:
            dense = scipy_module("scipy.linalg", "a Gram matrix")
            try:
                return partial(dense.cho_solve, dense.cho_factor(self.gram))
            except np.linalg.LinAlgError:
                raise ValueError(f"{self.name} must be symmetric and positive definite") from None
        sparse = scipy_module("scipy.sparse.linalg", "a Gram matrix")
        if hasattr(self.gram, "tocsc"):
            factors = sparse.splu(self.gram.tocsc().astype(np.result_type(self.gram.dtype, float)))
            return lambda vector: np.asarray(factors.solve(vector))

        def iterate(vector: Vector) -> Vector:
            solution, status = sparse.cg(self.gram, vector, rtol=1e-13)
            if status:
                raise np.linalg.LinAlgError(f"conjugate gradients did not converge on {self.name}")
            return np.asarray(solution)

        return iterate
