"""Linear algebra in plain NumPy, to be differentiated in place of the library's own."""

from typing import Any

import numpy as np
import scipy.linalg

Array = Any


def matrix_power(a: Array, n: int) -> Array:
    square = np.linalg.inv(a) if n < 0 else np.asarray(a)
    power = np.zeros_like(square) + np.eye(square.shape[-1], dtype=bool)
    remaining = abs(n)
    while remaining > 0:
        if remaining % 2 == 1:
            power = power @ square
        remaining = remaining // 2
        if remaining > 0:
            square = square @ square
    return power


def cond(x: Array, p: Any = None) -> Array:
    if p is None or p == 2 or p == -2:
        s = np.linalg.svdvals(x)
        return s[..., -1] / s[..., 0] if p == -2 else s[..., 0] / s[..., -1]
    return np.linalg.matrix_norm(x, ord=p) * np.linalg.matrix_norm(np.linalg.inv(x), ord=p)


def polyfit(x: Array, y: Array, deg: int, rcond: Any = None, *, w: Array = None) -> Array:
    lhs = np.vander(np.asarray(x) + 0.0, int(deg) + 1)
    rhs = np.asarray(y) + 0.0
    cutoff = len(lhs) * np.finfo(lhs.dtype).eps if rcond is None else rcond
    if w is not None:
        lhs = (lhs.T * np.asarray(w)).T
        rhs = (rhs.T * np.asarray(w)).T
    scale = np.sqrt(np.sum(lhs * lhs, axis=0))
    return (np.linalg.lstsq(lhs / scale, rhs, cutoff)[0].T / scale).T


def toeplitz(c: Array, r: Array = None) -> Array:
    row = np.conj(c) if r is None else np.asarray(r)
    if np.ndim(c) != 1 or row.ndim != 1:
        raise ValueError("toeplitz is differentiated for one-dimensional arguments only")
    values = np.concatenate((row[:0:-1], np.asarray(c)))
    return values[np.arange(len(c))[:, None] - np.arange(len(row)) + len(row) - 1]


def hankel(c: Array, r: Array = None) -> Array:
    row = np.zeros_like(c) if r is None else np.asarray(r)
    if np.ndim(c) != 1 or row.ndim != 1:
        raise ValueError("hankel is differentiated for one-dimensional arguments only")
    values = np.concatenate((np.asarray(c), row[1:]))
    return values[np.arange(len(c))[:, None] + np.arange(len(row))]


def circulant(c: Array) -> Array:
    if np.ndim(c) != 1:
        raise ValueError("circulant is differentiated for a one-dimensional argument only")
    return np.asarray(c)[np.arange(len(c))[:, None] - np.arange(len(c))]


def lu(a: Array, permute_l: bool = False, *, check_finite: bool = True) -> Any:
    packed, pivots = scipy.linalg.lu_factor(a, check_finite=check_finite)
    identity = np.eye(len(packed), dtype=packed.real.dtype)
    order = np.arange(len(packed))
    for row in range(len(packed)):
        order[row], order[pivots[row]] = order[pivots[row]], order[row]
    lower = np.tril(packed, -1) + identity
    if permute_l:
        return lower[np.argsort(order)], np.triu(packed)
    return identity[:, order], lower, np.triu(packed)
