"""Support for linear solves, determinants and norms. Transposes are plain, never conjugate."""

import numpy as np

from templates.support.reductions import _with_axes

# The part of a matrix that a routine reads


def _triangle(a, lower, strict=False):
    """The lower or the upper triangle of `a`."""
    return np.tril(a, -int(strict)) if lower else np.triu(a, int(strict))


def _half(a, lower):
    """One triangle of `a`, with half of the diagonal."""
    return (_triangle(a, lower) + _triangle(a, lower, strict=True)) / 2


def _hermitian(a, lower):
    """The Hermitian matrix for which one triangle of `a` stands."""
    half = _half(a, lower)
    return half + np.conj(half).mT


def _hermitian_adj(hat, lower):
    """The transpose of `_hermitian`."""
    return _half(hat + np.conj(hat).mT, lower)


def _unstacked(a):
    """`a`, a matrix or the result of its factorisation, which must not be a stack."""
    is_factored = isinstance(a, (tuple, list)) and np.ndim(a[0]) > np.ndim(a[-1])
    if np.ndim(a[0] if is_factored else a) > 2:
        raise ValueError(
            "this SciPy routine is differentiated for one matrix, not a stack; call it in a loop"
        )
    return a


# Solves. With `vector`, the right-hand sides are vectors, even where they are stacked.


def _solve(a, b, vector):
    """`np.linalg.solve`, also for a stack of vectors."""
    return np.linalg.solve(a, np.expand_dims(b, -1))[..., 0] if vector else np.linalg.solve(a, b)


def _applied(a, x, vector):
    """`a @ x`, also for a stack of vectors."""
    return (a @ x[..., None])[..., 0] if vector else a @ x


def _outer_sum(y, x, vector):
    """The sum of the outer products of the columns of `y` and `x`."""
    return y[..., :, None] * x[..., None, :] if vector else y @ x.mT


def _columns(x):
    """A vector as one column, or a matrix as it is."""
    return np.reshape(_unstacked(x), (len(x), -1))


def _matrix_times(a, x):
    """`a @ x`, for one matrix `a`."""
    return a @ np.asarray(_unstacked(x))


def _outer_columns(y, x):
    """`y @ x.T`, where a vector is one column."""
    return _columns(y) @ _columns(x).T


def _cho_times(dot, factor, x):
    """The change in `a @ x`, for a change in the result of `cho_factor(a)`."""
    c, c_dot = _triangle(_unstacked(factor[0]), factor[1]), _triangle(dot[0], factor[1])
    if not factor[1]:
        c, c_dot = np.conj(c).T, np.conj(c_dot).T
    return c_dot @ (np.conj(c).T @ x) + c @ (np.conj(c_dot).T @ x)


def _cho_times_adj(hat, factor, x):
    """The transpose of `_cho_times`."""
    c, y, x = _triangle(_unstacked(factor[0]), factor[1]), _columns(hat), _columns(x)
    c = c if factor[1] else np.conj(c).T
    c_hat = y @ (x.T @ np.conj(c)) + np.conj(x @ (y.T @ c))
    return _triangle(c_hat if factor[1] else np.conj(c_hat).T, factor[1]), None


def _row_order(pivots):
    """The order in which LAPACK's row swaps leave the rows."""
    order = np.arange(len(pivots))
    for row, pivot in enumerate(pivots):
        order[row], order[pivot] = order[pivot], order[row]
    return order


def _lu_parts(lu):
    """L and U, from the first result of `lu_factor`."""
    if np.ndim(lu) != 2 or len(lu) != np.shape(lu)[1]:
        raise ValueError("the LU factorisation is differentiated only for one square matrix")
    return np.tril(lu, -1) + np.eye(len(lu), dtype=bool), np.triu(lu)


def _lu_times(dot, factors, x, transposed):
    """The change in `a @ x` or in `a.T @ x`, for a change in the result of `lu_factor(a)`."""
    (lower, upper), order = _lu_parts(factors[0]), _row_order(factors[1])
    lower_dot, upper_dot, x = np.tril(dot[0], -1), np.triu(dot[0]), _unstacked(x)
    if transposed:
        return upper_dot.T @ (lower.T @ x[order]) + upper.T @ (lower_dot.T @ x[order])
    return (lower_dot @ (upper @ x) + lower @ (upper_dot @ x))[np.argsort(order)]


def _lu_times_adj(hat, factors, x, transposed):
    """The transpose of `_lu_times`."""
    lower, upper = _lu_parts(factors[0])
    y, x = (_columns(x), _columns(hat)) if transposed else (_columns(hat), _columns(x))
    y = y[_row_order(factors[1])]
    return np.tril(y @ (upper @ x).T, -1) + np.triu((lower.T @ y) @ x.T), None


# Banded matrices, stored as `solve_banded` takes them: `bands[upper + i - j, j]` is `a[i, j]`.


def _band_slices(widths, size):
    """For each stored diagonal: its row in the bands, and the rows and columns of the matrix that it spans."""
    spans = []
    for band in range(widths[0] + widths[1] + 1):
        row, column = max(band - widths[1], 0), max(widths[1] - band, 0)
        length = max(size - row - column, 0)
        spans.append((band, slice(row, row + length), slice(column, column + length)))
    return spans


def _transposed_bands(bands, widths):
    """The bands of the transposed matrix."""
    bands = np.asarray(_unstacked(bands))
    transposed = np.zeros_like(bands)
    for band, rows, columns in _band_slices(widths, bands.shape[1]):
        transposed[-1 - band, rows] = bands[band, columns]
    return transposed


def _banded_times(bands, x, widths):
    """The product of a banded matrix with `x`."""
    bands, vectors = np.asarray(_unstacked(bands)), _columns(x)
    product = np.zeros(vectors.shape, np.result_type(bands, vectors))
    for band, rows, columns in _band_slices(widths, len(x)):
        product[rows] += bands[band, columns, None] * vectors[columns]
    return product.reshape(x.shape)


def _banded_outer(y, x, widths):
    """The bands of `y @ x.T`."""
    y, x = _columns(y), _columns(x)
    bands = np.zeros((widths[0] + widths[1] + 1, len(x)), np.result_type(y, x))
    for band, rows, columns in _band_slices(widths, len(x)):
        bands[band, columns] = np.sum(y[rows] * x[columns], axis=1)
    return bands


def _hermitian_bands(half, lower):
    """All the bands of the Hermitian matrix of which `half` holds one triangle."""
    width = len(half) - 1
    bands = np.pad(_unstacked(half), ((width, 0) if lower else (0, width), (0, 0)))
    bands[width] /= 2
    return bands + np.conj(_transposed_bands(bands, (width, width)))


def _hermitian_bands_adj(hat, lower):
    """The transpose of `_hermitian_bands`."""
    width = len(hat) // 2
    bands = hat + np.conj(_transposed_bands(hat, (width, width)))
    bands[width] /= 2
    return bands[width:] if lower else bands[: width + 1]


# Determinants and matrix functions


def _inv_tan(dot, inverse):
    """The change in the inverse of each matrix."""
    return -(inverse @ dot @ inverse)


def _det_tan(dot, a):
    """The change in the determinant of each matrix."""
    return np.sum(_cofactors(a) * dot, axis=(-2, -1))


def _slogdet_tan(dot, a, result):
    """The change in the result of `slogdet`. Only a complex sign can turn."""
    trace = np.linalg.trace(np.linalg.solve(a, dot))
    return result[0] * (trace - trace.real), trace.real


def _slogdet_adj(hat, a, result):
    """The transpose of `_slogdet_tan`."""
    turn = result[0] * hat[0]
    return np.linalg.inv(a).mT * np.expand_dims(hat[1] + (turn - np.real(turn)), (-2, -1))


def _cofactors(a):
    """The derivative of `det(a)` by each entry, also where `a` is singular."""
    det = np.linalg.det(a)
    if np.all(np.abs(det) >= np.finfo(det.dtype).tiny):
        return np.expand_dims(det, (-2, -1)) * np.linalg.inv(a).mT
    u, s, vh = np.linalg.svd(a)
    others = np.prod(np.where(np.eye(s.shape[-1], dtype=bool), 1, s[..., None, :]), axis=-1)
    return np.expand_dims(np.linalg.det(u @ vh), (-2, -1)) * np.conj((u * others[..., None, :]) @ vh)


def _expm_tan(dot, a):
    """The change in `expm(a)` along `dot`."""
    from scipy.linalg import expm_frechet

    each = np.vectorize(lambda a, e: expm_frechet(a, e, compute_expm=False), signature="(n,n),(n,n)->(n,n)")
    return each(a, dot).astype(np.result_type(np.asarray(a), np.asarray(dot)))


def _logm_tan(dot, a):
    """The change in `logm(a)` along `dot`, which is a corner of the logarithm of a block matrix."""
    from scipy.linalg import logm

    a, dot = np.asarray(_unstacked(a)), np.asarray(dot)
    scale = np.max(np.abs(dot)) / float(np.max(np.abs(a))) or 1.0
    block = np.block([[a, dot / scale], [np.zeros_like(a), a]])
    corner = scale * logm(block)[: len(a), len(a) :]
    return corner.astype(np.result_type(block, 1j if np.iscomplexobj(corner) else 0.0))


def _diagonal_blocks(a, *shapes):
    """The blocks of these shapes along the diagonal of `a`."""
    blocks, row, column = [], 0, 0
    for shape in shapes:
        height, width = ((1, 1) + shape)[-2:]
        blocks.append(_unstacked(a)[row : row + height, column : column + width].reshape(shape)[()])
        row, column = row + height, column + width
    return blocks


# Norms. The change in each is the real part of the sum of `gradient * dot`.


def _norm_tan(dot, gradient, axis=None, keepdims=False):
    """The change in a norm."""
    return np.sum(gradient * dot, axis=axis, keepdims=keepdims).real


def _direction(x, norm, axis, keepdims):
    """The gradient of a Euclidean norm, taken as zero where the norm is."""
    return np.conj(x) / _with_axes(norm + (norm == 0), axis, keepdims)


def _share_of_extreme(sizes, order, axis):
    """Weights that the largest of `sizes` share equally, or the smallest if `order` is negative."""
    tied = sizes == (np.max(sizes, axis, keepdims=True) if order > 0 else np.min(sizes, axis, keepdims=True))
    return (tied / np.sum(tied, axis, keepdims=True)).astype(sizes.dtype)


def _vector_norm_gradient(x, order, axis):
    """The gradient of `np.linalg.vector_norm`, taken as zero at the entries that are zero."""
    size = np.abs(np.multiply(x, 1.0))
    direction = np.conj(x) / (size + (size == 0))
    if order == 0 or np.isinf(order):
        return direction * (_share_of_extreme(size, order, axis) if order else 0.0)
    norm = np.linalg.vector_norm(size, ord=order, axis=axis, keepdims=True)
    counts = (size != 0) & (norm != 0)
    return counts * direction * (np.where(counts, size, 1) / np.where(counts, norm, 1)) ** (order - 1)


def _norm_gradient(x, order, axis):
    """The gradient of `np.linalg.norm`."""
    if order is None or isinstance(order, str) and order != "nuc":
        return _vector_norm_gradient(x, 2, axis)
    if (np.ndim(x) if axis is None else np.size(axis)) == 1:
        return _vector_norm_gradient(x, order, axis)
    axes = (0, 1) if axis is None else axis
    x = np.moveaxis(np.multiply(x, 1.0), axes, (-2, -1))
    if order == "nuc" or abs(order) == 2:
        u, s, vh = np.linalg.svd(x, full_matrices=False)
        weights = s > 0 if order == "nuc" else (s > 0) * _share_of_extreme(s, order, -1)
        gradient = np.conj((u * weights[..., None, :]) @ vh)
    else:
        sums = np.sum(np.abs(x), axis=-2 if abs(order) == 1 else -1, keepdims=True)
        gradient = _vector_norm_gradient(x, 1, None) * _share_of_extreme(sums, order, (-2, -1))
    return np.moveaxis(gradient, (-2, -1), axes)


def _norm_by_order(x, order, axis, norm, any_rank=False):
    """The derivative of `norm` by its order. It is zero where only some orders exist, as for a matrix."""
    is_vector = any_rank or (np.ndim(x) if axis is None else np.size(axis)) == 1
    if not is_vector or order is None or order == 0 or np.isinf(order):
        return 0.0 * norm
    whole = np.linalg.vector_norm(x, ord=order, axis=axis, keepdims=True)
    share = np.abs(x) / (whole + (whole == 0))
    share = share + (share == 0)
    return norm / order * np.sum(share**order * np.log(share), axis).reshape(np.shape(norm))
