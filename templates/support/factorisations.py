"""Support for matrix factorisations. Each `_adj` is the plain transpose of its `_tan`.

A plain transpose is the textbook adjoint at the conjugated factors, so that is how each begins.
"""

import numpy as np

from templates.support.linalg import _half, _hermitian, _hermitian_adj, _lu_parts, _row_order, _triangle


def _dagger(a):
    """The conjugate transpose of each matrix."""
    return np.conj(a).mT


def _over(a, b):
    """`a @ inv(b)`, by a solve."""
    return np.linalg.solve(b.mT, a.mT).mT


def _as_diagonal(values):
    """A diagonal matrix for each vector of `values`."""
    return values[..., None] * np.eye(values.shape[-1], dtype=bool)


def _over_gaps(a, gaps, values, strict):
    """`a / gaps`, where zero stays zero. Over a gap that is only rounding, it is NaN or else an error."""
    rounding = 8 * np.finfo(values.dtype).eps * np.max(np.abs(values), axis=-1, initial=0)
    closed = np.abs(gaps) <= rounding[..., None, None]
    undefined = closed & (a != 0)
    if strict and np.any(undefined):
        raise np.linalg.LinAlgError(
            "eigenvectors and singular vectors have no derivative where their values repeat or a singular "
            "value is zero; use the values alone, or a matrix function such as scipy.linalg.expm or sqrtm"
        )
    return np.where(undefined, np.nan, a / np.where(closed, 1, gaps))


def _mixing(a, values, strict=False):
    """`a[i, j] / (values[j] - values[i])` off the diagonal, and zero on it."""
    off_diagonal = np.where(np.eye(values.shape[-1], dtype=bool), 0, a)
    return _over_gaps(off_diagonal, values[..., None, :] - values[..., :, None], values, strict)


def _anchors(vectors, row=None):
    """The reciprocal of the entry that LAPACK makes real in each column: in this row, or the largest."""
    size, rows = np.abs(vectors), np.arange(vectors.shape[-2])[:, None]
    chosen = rows == (np.argmax(size, axis=-2, keepdims=True) if row is None else row % len(rows))
    chosen = chosen & (size > np.finfo(size.dtype).eps ** 0.5)  # a smaller one fixes no phase
    return chosen / np.where(chosen, vectors, 1)


def _rephased(dot, vectors, anchors):
    """`dot`, turned so that the anchors stay real. With its last two arguments swapped, the transpose."""
    if not np.iscomplexobj(vectors):
        return dot
    return dot - 1j * vectors * np.sum(anchors * dot, axis=-2, keepdims=True).imag


def _padded_with_nan(dot, like):
    """`dot`, with NaN for the arbitrary columns that complete the orthogonal matrix `like`."""
    return np.concatenate([dot, np.nan * like[..., dot.shape[-1] :]], axis=-1)


def _determined(hat, count):
    """The hat of the first `count` columns of an orthogonal matrix. The others are arbitrary."""
    if np.any(hat[..., count:]):
        raise np.linalg.LinAlgError(
            "the vectors that complete a full SVD or QR factorisation are arbitrary, so they have no "
            "derivative; ask for the thin one, with full_matrices=False or mode='reduced' ('economic')"
        )
    return hat[..., :count]


# Cholesky and LU


def _cholesky_tan(dot, factor, lower):
    """The change in a Cholesky factor."""
    c = np.tril(factor) if lower else _dagger(np.triu(factor))
    c_dot = c @ _half(_over(np.linalg.solve(c, _hermitian(dot, lower)), _dagger(c)), True)
    return c_dot if lower else _dagger(c_dot)


def _cholesky_adj(hat, factor, lower):
    """The transpose of `_cholesky_tan`."""
    c = np.conj(np.tril(factor)) if lower else np.triu(factor).mT
    inner = _half(_dagger(c) @ (np.tril(hat) if lower else _dagger(np.triu(hat))), True)
    return _hermitian_adj(_over(np.linalg.solve(_dagger(c), inner), c), lower)


def _cho_factor_tan(dot, result):
    """The change in the result of `cho_factor`, whose other triangle is left as it came."""
    factor, lower = result
    return _cholesky_tan(dot, factor, lower) + _triangle(dot, not lower, strict=True), None


def _cho_factor_adj(hat, result):
    """The transpose of `_cho_factor_tan`."""
    factor, lower = result
    return _cholesky_adj(hat[0], factor, lower) + _triangle(hat[0], not lower, strict=True)


def _lu_factor_tan(dot, factors):
    """The change in the result of `lu_factor`."""
    lower, upper = _lu_parts(factors[0])
    inner = _over(np.linalg.solve(lower, np.asarray(dot)[_row_order(factors[1])]), upper)
    return lower @ np.tril(inner, -1) + np.triu(inner) @ upper, None


def _lu_factor_adj(hat, factors):
    """The transpose of `_lu_factor_tan`."""
    lower, upper = _lu_parts(factors[0])
    inner = np.tril(lower.T @ hat[0], -1) + np.triu(hat[0] @ upper.T)
    return _over(np.linalg.solve(lower.T, inner), upper.T)[np.argsort(_row_order(factors[1]))]


# Eigenvalues


def _eigh_tan(dot, result, lower, metric=False):
    """The change in the result of `eigh(a, b)`, for a change in `a` or, with `metric`, in `b`."""
    w, v = result
    inner = _dagger(v) @ _hermitian(dot, lower) @ v
    diagonal = np.real(np.linalg.diagonal(inner))
    if metric:
        w_dot, turn = -w * diagonal, -_mixing(inner * w[..., None, :], w) - _as_diagonal(diagonal / 2)
    else:
        w_dot, turn = diagonal, _mixing(inner, w)
    return w_dot, _rephased(v @ turn, v, _anchors(v, 0 if lower else -1))


def _eigh_adj(hat, result, lower, metric=False):
    """The transpose of `_eigh_tan`."""
    w, v = result
    turn = v.mT @ _rephased(hat[1], _anchors(v, 0 if lower else -1), v)
    inner = _mixing(turn, w, strict=True) + _as_diagonal(hat[0])
    if metric:
        inner = -inner * w[..., None, :] - _as_diagonal(np.real(np.linalg.diagonal(turn)) / 2)
    return _hermitian_adj(np.conj(v) @ inner @ v.mT, lower)


def _eigvalsh_tan(dot, vectors, lower):
    """The change in the eigenvalues that belong to these vectors."""
    return np.sum(np.conj(vectors) * (_hermitian(dot, lower) @ vectors), axis=-2).real


def _eigvalsh_adj(hat, vectors, lower):
    """The transpose of `_eigvalsh_tan`."""
    return _hermitian_adj(np.conj(vectors) * hat[..., None, :] @ vectors.mT, lower)


def _modes_tan(dot, result, lower, metric):
    """The change in the eigenvectors from `eigh(a, b)`."""
    return _eigh_tan(dot, _real_pair(result), lower, metric)[1]


def _modes_adj(hat, result, lower, metric):
    """The transpose of `_modes_tan`."""
    return _eigh_adj((np.zeros_like(result[0]), hat), _real_pair(result), lower, metric)


def _real_pair(result):
    """The result of `eigh(a, b)`, which must be real."""
    if np.iscomplexobj(result[1]):
        raise ValueError("eigenvectors of a complex pair (a, b) have no rule; reduce it by cholesky(b)")
    return result


def _eigvals_tan(dot, a, values):
    """The change in the eigenvalues of `a`."""
    v = _eigenvectors(a, values)
    return np.linalg.diagonal(np.linalg.solve(v, dot @ v)).astype(values.dtype)


def _eigvals_adj(hat, a, values):
    """The transpose of `_eigvals_tan`."""
    v = _eigenvectors(a, values)
    return np.linalg.solve(v.mT, hat[..., None] * v.mT)


def _eigenvectors(a, values):
    """The eigenvectors of `a`, in the order of `values`."""
    found, vectors = np.linalg.eig(a)
    distances = np.abs(values[..., :, None] - found[..., None, :])
    order = np.empty(values.shape, dtype=int)
    for k in range(values.shape[-1]):
        order[..., k] = np.argmin(distances[..., k, :], axis=-1)
        distances = np.where(np.arange(values.shape[-1]) == order[..., k, None, None], np.inf, distances)
    return np.take_along_axis(vectors, order[..., None, :], axis=-1)


def _eig_tan(dot, result):
    """The change in the result of `eig`. Each vector keeps its unit length, and its largest entry real."""
    w, v = result
    inner = np.linalg.solve(v, dot @ v)
    v_dot = v @ _mixing(inner, w if np.iscomplexobj(v) else w.real)
    v_dot = v_dot - v * np.sum(np.conj(v) * v_dot, axis=-2, keepdims=True).real
    return np.linalg.diagonal(inner).astype(w.dtype), _rephased(v_dot, v, _anchors(v))


def _eig_adj(hat, result):
    """The transpose of `_eig_tan`."""
    w, v = result
    v_hat = _rephased(hat[1], _anchors(v), v)
    v_hat = v_hat - np.conj(v) * np.sum(v * v_hat, axis=-2, keepdims=True).real
    return np.linalg.solve(v.mT, (_mixing(v.mT @ v_hat, w, strict=True) + _as_diagonal(hat[0])) @ v.mT)


# Singular values


def _svdvals_tan(dot, a):
    """The change in the singular values of `a`."""
    u, _, vh = np.linalg.svd(a, full_matrices=False)
    return np.sum(np.conj(u) * (dot @ _dagger(vh)), axis=-2).real


def _svdvals_adj(hat, a):
    """The transpose of `_svdvals_tan`."""
    u, _, vh = np.linalg.svd(a, full_matrices=False)
    return np.conj(u * hat[..., None, :] @ vh)


def _thin_svd(result):
    """The thin factors of an SVD, U above V, and the anchors of that stack: a row of the square factor."""
    u, s, vh = result
    u, v = u[..., : s.shape[-1]], _dagger(vh)[..., : s.shape[-1]]
    both = np.concatenate([u, v], axis=-2)
    return u, s, v, both, _anchors(both, 0 if u.shape[-2] < v.shape[-2] else u.shape[-2])


def _outside(dot, basis, s, strict=False):
    """The part of each column of `dot` that is orthogonal to `basis`, over its singular value."""
    if basis.shape[-2] == basis.shape[-1]:
        return 0 * dot
    return _over_gaps(dot - basis @ (_dagger(basis) @ dot), s[..., None, :], s, strict)


def _svd_tan(dot, result):
    """The change in the result of `svd`."""
    u, s, v, both, anchors = _thin_svd(result)
    inner = _dagger(u) @ dot @ v
    together = _mixing((inner + _dagger(inner)) / 2, s)
    apart = _over_gaps((inner - _dagger(inner)) / 2, s[..., None, :] + s[..., :, None], s, False)
    u_dot = u @ (together + apart) + _outside(dot @ v, u, s)
    v_dot = v @ (together - apart) + _outside(_dagger(dot) @ u, v, s)
    dots = _rephased(np.concatenate([u_dot, v_dot], axis=-2), both, anchors)
    u_dot = _padded_with_nan(dots[..., : u.shape[-2], :], result[0])
    v_dot = _padded_with_nan(dots[..., u.shape[-2] :, :], result[2].mT)
    return u_dot, np.linalg.diagonal(inner).real.copy(), _dagger(v_dot)


def _svd_adj(hat, result):
    """The transpose of `_svd_tan`."""
    u, s, v, both, anchors = _thin_svd(result)
    u, v, count = np.conj(u), np.conj(v), s.shape[-1]
    hats = np.concatenate([_determined(hat[0], count), _determined(_dagger(hat[2]), count)], axis=-2)
    hats = _rephased(hats, anchors, both)
    u_hat, v_hat = hats[..., : u.shape[-2], :], hats[..., u.shape[-2] :, :]
    left, right = _dagger(u) @ u_hat, _dagger(v) @ v_hat
    left, right = (left - _dagger(left)) / 2, (right - _dagger(right)) / 2
    inner = _mixing(left + right, s, strict=True) + _as_diagonal(hat[1])
    inner = inner + _over_gaps(left - right, s[..., None, :] + s[..., :, None], s, True)
    return (u @ inner + _outside(u_hat, u, s, True)) @ _dagger(v) + u @ _dagger(_outside(v_hat, v, s, True))


def _pinv_tan(dot, a, rank):
    """The change in the pseudo-inverse that keeps the `rank` largest singular values of `a`."""
    u, s, vh = np.linalg.svd(a, full_matrices=False)
    kept = np.arange(s.shape[-1]) < np.expand_dims(rank, -1)
    f = kept / np.where(kept, s, 1)
    si, sj, fi, fj = s[..., :, None], s[..., None, :], f[..., :, None], f[..., None, :]
    # Divided differences of f, which is 1 / s or zero. Only a kept value and a dropped one need a gap.
    mixed = kept[..., :, None] != kept[..., None, :]
    minus = np.where(mixed, (fi - fj) / np.where(mixed, si - sj, 1), -fi * fj)
    plus = np.where(mixed, (fi + fj) / np.where(mixed, si + sj, 1), fi * fj)
    inner = _dagger(u) @ dot @ _dagger(vh)
    change = u @ (minus * (inner + _dagger(inner)) + plus * (inner - _dagger(inner))) @ vh / 2
    if u.shape[-2] > s.shape[-1]:
        change = change + (dot @ _dagger(vh) - u @ inner) * fj**2 @ vh
    if vh.shape[-1] > s.shape[-1]:
        change = change + u @ (fi**2 * (_dagger(u) @ dot - inner @ vh))
    return _dagger(change)


def _rank_of_pinv(a, inverse):
    """The number of singular values that a pseudo-inverse kept."""
    return np.rint(np.sum(inverse.mT * a, axis=(-2, -1)).real)


def _least_squares(a, b, rank):
    """The shortest least-squares solution that uses the `rank` largest singular values of `a`."""
    u, s, vh = np.linalg.svd(a, full_matrices=False)
    return _dagger(vh[:rank]) / s[:rank] @ (_dagger(u[:, :rank]) @ b)


def _misfit_tan(dot, residual, misfit):
    """The change in the sums of squares from `lstsq`, which it may have left empty."""
    if np.size(misfit) == 0:
        return 0 * misfit
    return 2 * np.sum(np.conj(residual) * dot, axis=0).real.reshape(np.shape(misfit))[()]


def _misfit_adj(hat, residual):
    """The transpose of `_misfit_tan`."""
    return 2 * np.conj(residual) * (hat if np.size(hat) else 0.0)


# QR


def _qr_tan(dot, result):
    """The change in the result of `qr`."""
    count = min(result[1].shape[-2:])
    q, r, dot = result[0][..., :count], result[1][..., :count, :], np.asarray(dot)
    moved = _over(dot[..., :count], r[..., :count])
    inner = _dagger(q) @ moved
    turn = _half(inner, True) - _dagger(_half(inner, True))
    r_dot = np.zeros_like(result[1])
    r_dot[..., :count, :] = np.triu(_dagger(q) @ dot - turn @ r)
    return _padded_with_nan(moved + q @ (turn - inner), result[0]), r_dot


def _qr_r_tan(dot, a):
    """The change in the triangular factor of `a`."""
    return _qr_tan(dot, np.linalg.qr(a))[1]


def _qr_r_adj(hat, a):
    """The transpose of `_qr_r_tan`."""
    q, r = np.linalg.qr(a)
    return _qr_adj((np.zeros_like(q), hat), (q, r))


def _qr_adj(hat, result):
    """The transpose of `_qr_tan`."""
    count = min(result[1].shape[-2:])
    q, r = np.conj(result[0][..., :count]), np.conj(result[1][..., :count, :])
    q_hat, r_hat = _determined(hat[0], count), np.triu(hat[1][..., :count, :])
    inner = _dagger(q) @ q_hat
    turn = inner - r_hat @ _dagger(r)
    moved = q_hat + q @ (_half(turn - _dagger(turn), True) - inner)
    a_hat = q @ r_hat
    a_hat[..., :count] += _over(moved, _dagger(r[..., :count]))
    return a_hat
