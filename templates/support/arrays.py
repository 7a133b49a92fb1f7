"""Support for broadcasting, indexing and copying. Generated files get the functions they use."""

import numpy as np


def _zeros(like):
    """Floating-point zeros in the shape of a number or an array."""
    if hasattr(like, "toarray"):  # the derivative of a sparse matrix is dense
        return np.zeros(like.shape, np.result_type(like.dtype, 0.0))
    like = np.asarray(like) if hasattr(like, "__len__") else 0.0 if like is None else like
    dtype = np.result_type(like, 0.0)
    return np.zeros_like(like, dtype) if isinstance(like, np.ndarray) else dtype.type(0).item()


def _spread(a, like):
    """A copy of `a`, broadcast against `like`."""
    _not_joined(a, np.shape(like))
    return a + _zeros(like)


def _not_joined(operand, shape):
    """Check that a list has not grown into `shape`, since `+` and `*` were taken for arithmetic."""
    if isinstance(operand, (list, tuple)) and 0 < np.ndim(operand) <= len(shape):
        if len(operand) != shape[-np.ndim(operand)]:
            raise TypeError(
                "a list may have been joined or repeated: write `list(a) + list(b)`, or use arrays"
            )


def _unbroadcast(a, like):
    """Sum `a` over the axes along which `like` was broadcast."""
    if np.iscomplexobj(a) != np.iscomplexobj(like):
        a = np.real(a) if np.iscomplexobj(a) else a + 0j
    shape = np.shape(like)
    if np.shape(a) == shape:
        return a
    _not_joined(like, np.shape(a))
    extra = np.ndim(a) - len(shape)
    axes = tuple(k for k in range(np.ndim(a)) if k < extra or shape[k - extra] == 1)
    return np.sum(a, axis=axes).reshape(shape)[()]


def _guarded(a, weight):
    """`a`, but zero where a zero weight has met an infinity or a NaN."""
    lost = np.isnan(a)
    return np.where(lost & (weight == 0), 0.0, a)[()] if lost.any() else a


def _log_of_base(x):
    """The logarithm in the derivative of `x**y` by `y`, taken as zero where there is none."""
    return np.log(np.where(x != 0 if np.iscomplexobj(x) else np.greater(x, 0), x, 1.0))


def _outline(*like):
    """A stand-in with the shape and dtype of the sum of the arguments, which takes no memory."""
    like = [np.asarray(a) if isinstance(a, (list, tuple)) else a for a in like]
    if len(like) == 1 and not isinstance(like[0], np.ndarray):
        return like[0]
    one, shape = np.result_type(*like).type(1), np.broadcast_shapes(*map(np.shape, like))
    return np.broadcast_to(one, shape) if shape else one


def _surviving(hat, index):
    """`hat[index]`, with zeros for the writes that a later one to the same element replaced."""
    picked = np.array(hat[index])
    order = np.arange(picked.size).reshape(picked.shape)
    winners = np.empty(hat.shape, dtype=np.intp)
    winners[index] = order
    return np.where(winners[index] == order, picked, 0.0)[()]


def _laid_out_like(like, values):
    """A copy of `values` with the strides of `like`, so that the same reshapes of it are views."""
    if not isinstance(like, np.ndarray) or like.size == 0:
        return values
    values = np.array(values, order="C" if like.flags.c_contiguous else "F")
    if like.flags.forc or 0 in like.strides:
        return values
    dtype = np.result_type(values)
    steps = [stride // like.itemsize for stride in like.strides]
    reach = [step * (size - 1) for step, size in zip(steps, like.shape)]
    buffer = np.zeros(1 + sum(abs(far) for far in reach), dtype)
    offset = -sum(far for far in reach if far < 0) * dtype.itemsize
    twin = np.ndarray(like.shape, dtype, buffer, offset, [step * dtype.itemsize for step in steps])
    twin[...] = values
    return twin
