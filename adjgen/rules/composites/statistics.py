"""Statistics in plain NumPy, which adjgen differentiates in place of the library's versions."""

from typing import Any

import numpy as np
import scipy.special

Array = Any


def average(
    a: Array, axis: Any = None, weights: Array = None, returned: bool = False, *, keepdims: bool = False
) -> Array:
    a = np.asarray(a)
    w = np.ones_like(a) if weights is None else np.asarray(weights)
    if w.shape != a.shape:
        axes = np.atleast_1d(axis)
        w = np.moveaxis(np.reshape(w, w.shape + (1,) * (a.ndim - w.ndim)), range(w.ndim), axes)
    total = np.sum(w, axis=axis, keepdims=keepdims)
    mean = np.sum(a * w, axis=axis, keepdims=keepdims) / total
    if returned:
        return mean, total * np.ones(np.shape(mean))
    return mean


def variables_in_rows(m: Array, y: Array, rowvar: bool) -> Array:
    rows = np.atleast_2d(m if rowvar else np.transpose(m))
    if y is not None:
        rows = np.concatenate((rows, np.atleast_2d(y if rowvar else np.transpose(y))))
    return rows


def cov(
    m: Array,
    y: Array = None,
    rowvar: bool = True,
    bias: bool = False,
    ddof: Any = None,
    *,
    aweights: Array = None,
) -> Array:
    rows = variables_in_rows(m, y, rowvar)
    lost = (0 if bias else 1) if ddof is None else int(ddof)
    if aweights is None:
        centred = rows - np.mean(rows, axis=1, keepdims=True)
        return np.squeeze(centred @ np.conj(centred).T / (rows.shape[1] - lost))
    shares = np.asarray(aweights) / np.sum(aweights)
    centred = rows - np.sum(shares * rows, axis=1, keepdims=True)
    return np.squeeze(centred @ np.conj(shares * centred).T / (1 - lost * np.sum(shares**2)))


def corrcoef(x: Array, y: Array = None, rowvar: bool = True) -> Array:
    rows = variables_in_rows(x, y, rowvar)
    centred = rows - np.mean(rows, axis=1, keepdims=True)
    unit = centred / np.sqrt(np.sum(np.abs(centred) ** 2, axis=1, keepdims=True))
    return np.squeeze(unit @ np.conj(unit).T)


def multivariate_normal_logpdf(x: Array, mean: Array = None, cov: Array = 1.0) -> Array:
    matrix = np.asarray(cov)
    if mean is None:
        mean = np.zeros(len(matrix) if matrix.ndim else 1)
    n = np.size(mean)
    if matrix.ndim < 2:
        matrix = matrix * np.eye(n)
    points = np.asarray(x) - np.ravel(mean)
    factor = np.linalg.cholesky(matrix)
    z = np.linalg.solve(factor, np.reshape(points, (-1, n)).T)
    squares = np.reshape(np.sum(z**2, axis=0), points.shape if n == 1 else points.shape[:-1])
    return -0.5 * np.squeeze(squares) - np.sum(np.log(np.diag(factor))) - 0.5 * n * np.log(2 * np.pi)


def multivariate_normal_pdf(x: Array, mean: Array = None, cov: Array = 1.0) -> Array:
    return np.exp(multivariate_normal_logpdf(x, mean, cov))


def dirichlet_logpdf(x: Array, alpha: Array) -> Array:
    x, alpha = np.asarray(x), np.asarray(alpha)
    if len(x) < len(alpha):
        x = np.concatenate((x, 1 - np.sum(x, axis=0, keepdims=True)))
    log_beta = np.sum(scipy.special.gammaln(alpha)) - scipy.special.gammaln(np.sum(alpha))
    return np.squeeze(np.sum(scipy.special.xlogy(alpha - 1, x.T), axis=-1)) - log_beta


def zscore(a: Array, axis: Any = 0, ddof: int = 0) -> Array:
    return (np.asarray(a) - np.mean(a, axis, keepdims=True)) / np.std(a, axis, ddof=ddof, keepdims=True)


def gmean(a: Array, axis: Any = 0) -> Array:
    return np.exp(np.mean(np.log(np.asarray(a)), axis))


def entropy(pk: Array, qk: Array = None, base: Array = None, axis: int = 0) -> Array:
    if qk is None:
        terms = scipy.special.entr(np.asarray(pk) / np.sum(pk, axis, keepdims=True))
    else:
        p, q = np.broadcast_arrays(pk, qk)
        terms = scipy.special.rel_entr(p / np.sum(p, axis, keepdims=True), q / np.sum(q, axis, keepdims=True))
    return np.sum(terms, axis) if base is None else np.sum(terms, axis) / np.log(base)
