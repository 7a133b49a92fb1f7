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


def tensorsolve(a: Array, b: Array) -> Array:
    flat = np.linalg.solve(np.reshape(a, (np.size(b), -1)), np.ravel(b))
    return np.reshape(flat, np.shape(a)[np.ndim(b) :])


def tensorinv(a: Array, ind: int = 2) -> Array:
    inverse = np.linalg.inv(np.reshape(a, (int(np.prod(np.shape(a)[:ind])), -1)))
    return np.reshape(inverse, np.shape(a)[ind:] + np.shape(a)[:ind])


def solve_toeplitz(c_or_cr: Any, b: Array) -> Array:
    if isinstance(c_or_cr, tuple):
        return np.linalg.solve(toeplitz(c_or_cr[0], c_or_cr[1]), b)
    return np.linalg.solve(toeplitz(c_or_cr), b)


def solve_circulant(c: Array, b: Array) -> Array:
    if np.ndim(c) != 1:
        raise ValueError("solve_circulant is differentiated for a one-dimensional `c` only")
    x = np.fft.ifft(np.fft.fft(np.transpose(b)) / np.fft.fft(c)).T
    return x if np.iscomplexobj(c) or np.iscomplexobj(b) else np.real(x)


def khatri_rao(a: Array, b: Array) -> Array:
    products = np.expand_dims(a, -2) * np.expand_dims(b, -3)
    return np.reshape(products, products.shape[:-3] + (-1, products.shape[-1]))


def cosm(A: Array) -> Array:
    if np.iscomplexobj(A):
        return coshm(1j * np.asarray(A))
    return np.real(scipy.linalg.expm(1j * np.asarray(A)))


def sinm(A: Array) -> Array:
    if np.iscomplexobj(A):
        return -1j * sinhm(1j * np.asarray(A))
    return np.imag(scipy.linalg.expm(1j * np.asarray(A)))


def coshm(A: Array) -> Array:
    return (scipy.linalg.expm(np.asarray(A)) + scipy.linalg.expm(np.negative(A))) / 2


def sinhm(A: Array) -> Array:
    return (scipy.linalg.expm(np.asarray(A)) - scipy.linalg.expm(np.negative(A))) / 2


def companion(a: Array) -> Array:
    if np.ndim(a) != 1 or a[0] == 0:
        raise ValueError("companion is differentiated for a vector whose first element is not zero")
    return np.vstack((-np.asarray(a)[1:] / a[0], np.eye(len(a) - 2, len(a) - 1)))
