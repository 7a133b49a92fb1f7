"""Fitting and building polynomials, in plain NumPy."""

# ruff: noqa: B008

import functools
from typing import Any

import numpy as np

Array = Any


def fit(basis: Array, y: Array, rcond: Any, w: Array) -> Array:
    """Weighted least squares, with the columns scaled as NumPy scales them."""
    lhs, rhs = basis, np.asarray(y) + 0.0
    cutoff = len(lhs) * np.finfo(lhs.dtype).eps if rcond is None else rcond
    if w is not None:
        lhs = (lhs.T * np.asarray(w)).T
        rhs = (rhs.T * np.asarray(w)).T
    scale = np.sqrt(np.sum(lhs * lhs, axis=0))
    return (np.linalg.lstsq(lhs / scale, rhs, cutoff)[0].T / scale).T


def descending_fit(x: Array, y: Array, deg: int, rcond: Any = None, *, w: Array = None) -> Array:
    return fit(np.vander(np.asarray(x) + 0.0, int(deg) + 1), y, rcond, w)


def polyfit(x: Array, y: Array, deg: int, rcond: Any = None, *, w: Array = None) -> Array:
    return fit(np.polynomial.polynomial.polyvander(x, deg), y, rcond, w)


def chebfit(x: Array, y: Array, deg: int, rcond: Any = None, *, w: Array = None) -> Array:
    return fit(np.polynomial.chebyshev.chebvander(x, deg), y, rcond, w)


def legfit(x: Array, y: Array, deg: int, rcond: Any = None, *, w: Array = None) -> Array:
    return fit(np.polynomial.legendre.legvander(x, deg), y, rcond, w)


def polyfromroots(roots: Array) -> Array:
    coefficients = np.ones(1)
    for k in range(len(roots)):
        coefficients = np.convolve(coefficients, [-roots[k], 1.0])
    return coefficients


def poly1d(c_or_r: Array) -> Any:
    """`original` works as it does in `interpolation.py`."""
    coefficients = np.atleast_1d(c_or_r)

    def polynomial(val: Array, *, original: Any = functools.partial(np.poly1d, coefficients)) -> Array:
        return np.polyval(coefficients, val)

    return polynomial


def polyval2d(x: Array, y: Array, c: Array) -> Array:
    rows: Array = np.polynomial.polynomial.polyval(x, c)
    total = np.zeros(np.shape(x))
    for k in reversed(range(len(rows))):
        total = total * y + rows[k]
    return total


def Polynomial(coef: Array) -> Any:
    coefficients = np.array(coef, ndmin=1)

    def polynomial(
        arg: Array, *, original: Any = functools.partial(np.polynomial.Polynomial, coefficients)
    ) -> Array:
        return np.polynomial.polynomial.polyval(arg, coefficients)

    return polynomial
