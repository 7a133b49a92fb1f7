"""Fitting and building polynomials, in plain NumPy."""

from typing import Any

import numpy as np

Array = Any
Function = Any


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


def poly(seq_of_zeros: Array) -> Array:
    roots = np.linalg.eigvals(seq_of_zeros) if np.ndim(seq_of_zeros) == 2 else np.atleast_1d(seq_of_zeros)
    coefficients = np.flip(polyfromroots(roots))
    # adjgen: passive
    is_real = np.isrealobj(np.poly(seq_of_zeros))  # as it is if the roots come in conjugate pairs
    return np.real(coefficients) if is_real else coefficients


def polyval2d(x: Array, y: Array, c: Array) -> Array:
    rows: Array = np.polynomial.polynomial.polyval(x, c)
    total = np.zeros(np.shape(x))
    for k in reversed(range(len(rows))):
        total = total * y + rows[k]
    return total


def integrated(
    integral: Function, value: Function, c: Array, m: int, k: Array, lbnd: Array, scl: Array
) -> Array:
    series, constants = 1.0 * np.array(c, ndmin=1), np.append(k, np.zeros(m))
    for j in range(m):
        # adjgen: passive
        matrix = integral(np.eye(len(series)))
        series = scl * np.tensordot(matrix, series, 1)
        series[0] += constants[j] - value(lbnd, series)
    return series


def polyint(c: Array, m: int = 1, k: Array = 0, lbnd: Array = 0, scl: Array = 1) -> Array:
    return integrated(np.polynomial.polynomial.polyint, np.polynomial.polynomial.polyval, c, m, k, lbnd, scl)


def chebint(c: Array, m: int = 1, k: Array = 0, lbnd: Array = 0, scl: Array = 1) -> Array:
    return integrated(np.polynomial.chebyshev.chebint, np.polynomial.chebyshev.chebval, c, m, k, lbnd, scl)


def legint(c: Array, m: int = 1, k: Array = 0, lbnd: Array = 0, scl: Array = 1) -> Array:
    return integrated(np.polynomial.legendre.legint, np.polynomial.legendre.legval, c, m, k, lbnd, scl)
