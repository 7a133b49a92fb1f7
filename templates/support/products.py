"""Support for the transposes of products. In each, `c` has the shape of the product of `a` and `b`."""

import numpy as np

from templates.support.arrays import _unbroadcast


def _matmul_left(c, b, like):
    """The transpose of `a @ b` in `a`, which has the shape of `like`."""
    if np.ndim(b) == 1:
        return np.multiply.outer(c, b)
    if np.ndim(b) == 2:
        return c @ np.transpose(b)
    rows = c[..., None, :] if np.ndim(like) == 1 else c
    return _unbroadcast(rows @ np.swapaxes(b, -1, -2), like)


def _matmul_right(c, a, like):
    """The transpose of `a @ b` in `b`, which has the shape of `like`."""
    if np.ndim(a) == 2:
        return np.transpose(a) @ c
    if np.ndim(a) == 1:
        return np.multiply(c, a) if np.ndim(like) == 1 else np.reshape(a, (-1, 1)) * c[..., None, :]
    if np.ndim(like) <= 2:
        return np.tensordot(a, c, [range(np.ndim(a) - 1)] * 2)
    return _unbroadcast(np.swapaxes(a, -1, -2) @ c, like)


def _dense(a):
    """A sparse matrix as an array, and anything else as it is."""
    return a.toarray() if hasattr(a, "toarray") else a


def _dot(a, b):
    """`np.dot`, also for sparse matrices."""
    return _dense(a.dot(b)) if hasattr(a, "toarray") else np.dot(a, _dense(b))


def _dot_left(c, b, like):
    """The transpose of `np.dot(a, b)` in `a`, which has the shape of `like`."""
    if np.ndim(like) == 0 or np.ndim(b) == 0:
        return _unbroadcast(np.multiply(c, _dense(b)), like)
    return _matmul_left(c, b, like) if np.ndim(b) <= 2 else _tensordot_left(c, b, like, (-1, -2))


def _dot_right(c, a, like):
    """The transpose of `np.dot(a, b)` in `b`, which has the shape of `like`."""
    if np.ndim(a) == 0 or np.ndim(like) == 0:
        return _unbroadcast(np.multiply(c, _dense(a)), like)
    return _matmul_right(c, a, like) if np.ndim(like) <= 2 else _tensordot_right(c, a, like, (-1, -2))


def _is_matrix_product(a, b):
    """Whether `a * b` means `a @ b`, as it does for SciPy's sparse matrices but not its sparse arrays."""
    from scipy.sparse import spmatrix

    if not isinstance(a, spmatrix):
        return isinstance(b, spmatrix) and isinstance(a, np.ndarray) and a.ndim > 0
    return np.ndim(b) > 0


def _times(a, b, is_matrix_product):
    """`a * b` as an array, where a factor is sparse or stands for one that is."""
    return _dense(a @ b) if is_matrix_product else np.multiply(_dense(a), _dense(b))


def _times_left(c, b, like, is_matrix_product):
    """The transpose of `_times` in `a`."""
    return _matmul_left(c, b, like) if is_matrix_product else _unbroadcast(c * _dense(b), like)


def _times_right(c, a, like, is_matrix_product):
    """The transpose of `_times` in `b`."""
    return _matmul_right(c, a, like) if is_matrix_product else _unbroadcast(c * _dense(a), like)


def _contraction(axes, *ranks):
    """For each factor of a `tensordot`, the axes that are summed and those that are kept."""
    pair = axes if np.iterable(axes) else (range(-axes, 0), range(axes))
    summed = [[k % rank for k in np.atleast_1d(side)] for side, rank in zip(pair, ranks)]
    return [(side, [k for k in range(rank) if k not in side]) for side, rank in zip(summed, ranks)]


def _tensordot_left(c, b, like, axes):
    """The transpose of `np.tensordot(a, b, axes)` in `a`, which has the shape of `like`."""
    (a_summed, a_kept), (b_summed, b_kept) = _contraction(axes, np.ndim(like), np.ndim(b))
    a = np.tensordot(c, np.transpose(b, b_kept + b_summed), len(b_kept))
    return np.transpose(a, np.argsort(a_kept + a_summed))[()]


def _tensordot_right(c, a, like, axes):
    """The transpose of `np.tensordot(a, b, axes)` in `b`, which has the shape of `like`."""
    (a_summed, a_kept), (b_summed, b_kept) = _contraction(axes, np.ndim(a), np.ndim(like))
    b = np.tensordot(np.transpose(a, a_summed + a_kept), c, len(a_kept))
    return np.transpose(b, np.argsort(b_summed + b_kept))[()]


def _swapped(a, wanted):
    """`a` with its last two axes swapped, if it has two, which turns `np.inner` into `np.dot`."""
    return np.swapaxes(a, -1, -2) if wanted and np.ndim(a) > 1 else a


def _cross_left(c, b, like, axis=None):
    """The transpose of `np.cross(a, b)` in `a`. A vector of two elements has a third of zero."""
    axis = -1 if axis is None else axis
    b, like = np.moveaxis(b, axis, -1), np.moveaxis(like, axis, -1)
    if b.shape[-1] == like.shape[-1] == 2:
        c = np.stack([np.zeros_like(c), np.zeros_like(c), c], axis)
    if b.shape[-1] == 2:
        b = np.concatenate([b, np.zeros_like(b[..., :1])], -1)
    a = np.cross(b, np.moveaxis(c, axis, -1))[..., : like.shape[-1]]
    return np.moveaxis(_unbroadcast(a, like), -1, axis)


def _kron_blocks(c, outer, inner):
    """A Kronecker product of factors with these shapes, rearranged as their outer product."""
    rank = np.ndim(c)
    pairs = zip(((1,) * rank + outer)[len(outer) :], ((1,) * rank + inner)[len(inner) :])
    c = np.reshape(c, [size for pair in pairs for size in pair])
    return c.transpose([*range(0, 2 * rank, 2), *range(1, 2 * rank, 2)]).reshape(outer + inner)


def _fitted(a, like, start=0):
    """Sum or repeat `a` to the shape of `like`. Axes that only one of them has begin at `start`."""
    if np.shape(a) == np.shape(like):
        return a
    extra = np.ndim(a) - np.ndim(like)
    a = np.expand_dims(np.sum(a, tuple(range(start, start + extra))), tuple(range(start, start - extra)))
    summed = tuple(k for k, size in enumerate(np.shape(like)) if size == 1)
    return np.broadcast_to(np.sum(a, summed, keepdims=True), np.shape(like)).copy()[()]


def _einsum_hat(subscripts, k, like, c, *others):
    """The transpose of `np.einsum` in operand `k`, which has the shape of `like`."""
    given, arrow, output = subscripts.replace(" ", "").partition("->")
    if not arrow:
        output = "..." + "".join(sorted(s for s in given if s.isalpha() and given.count(s) == 1))
    terms = given.split(",")
    term = terms.pop(k)
    labels = list(dict.fromkeys(term.replace("...", "")))
    a = np.zeros(np.shape(like), np.result_type(c, *map(np.asarray, others), 0.0))
    target = np.einsum(f"{term}->...{''.join(labels)}", a)  # a view, of a diagonal if a label is repeated
    sources = ",".join([output, *terms])
    alone = [j - len(labels) for j, label in enumerate(labels) if label not in sources]
    total = np.einsum(f"{sources}->...{''.join(s for s in labels if s in sources)}", c, *others)
    (target if a.ndim else a)[...] = _fitted(np.expand_dims(total, alone), target)
    return a[()]
