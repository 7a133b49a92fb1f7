"""Support for the transposes of operations that rearrange, join and select elements."""

import numpy as np

from templates.support.arrays import _unbroadcast


def _positions(like):
    """1, 2, 3, ... in the shape of `like`. Rearranged, they tell where each element came from."""
    return np.arange(1, np.size(like) + 1).reshape(np.shape(like))


def _sent_back(a, sources, like):
    """Add each element of `a` to the position in `like` that it came from. Position 0 is nowhere."""
    total = np.zeros(np.size(like) + 1, np.result_type(a, 0.0))
    np.add.at(total, np.ravel(sources), np.ravel(a))
    return total[1:].reshape(np.shape(like))[()]


def _fetched(a, sources):
    """The elements of `a` at these positions: the transpose of `_sent_back`."""
    return np.insert(a, 0, 0.0)[sources]


def _flat_index(shape, index):
    """The index into an array of this shape that `.flat[index]` stands for."""
    size = np.prod(shape, dtype=int)
    is_basic = isinstance(index, (int, np.integer, slice))
    return np.unravel_index(np.asarray((range(size) if is_basic else np.arange(size))[index], int), shape)


def _along_axis(shape, indices, axis):
    """The index into an array of this shape that `np.put_along_axis` stores at."""
    index = list(np.ix_(*map(range, shape)))
    index[axis] = indices
    return tuple(index)


def _inverse_axes(axes):
    """The permutation that undoes `np.transpose(a, axes)`."""
    return None if axes is None else np.argsort(np.mod(axes, np.size(axes)))


def _sequence_like(like, items):
    """`items` as an array, a tuple or a list, whichever `like` is."""
    return (
        np.array(items)
        if isinstance(like, np.ndarray)
        else tuple(items)
        if isinstance(like, tuple)
        else items
    )


def _split_like(a, like, axis):
    """Cut `a` into the pieces, shaped as those of `like`, that were joined along `axis` to make it."""
    axis = min(axis or 0, a.ndim - 1)
    across = a.size // a.shape[axis] if a.size else 1
    parts = np.split(a, np.cumsum([np.size(piece) // across for piece in like])[:-1], axis)
    return _sequence_like(like, [_unbroadcast(p.reshape(np.shape(q))[()], q) for p, q in zip(parts, like)])


def _whole(parts, like, axis):
    """Join pieces along `axis` in the shape of `like`: the transpose of `_split_like`."""
    if like.size == 0:
        return np.zeros(like.shape)
    shape = list(like.shape)
    axis = min(axis or 0, like.ndim - 1)
    shape[axis] = -1
    return np.concatenate([np.reshape(part, shape) for part in parts], axis)


def _blocks(a, like):
    """Cut `a` into the nested lists of blocks, shaped as those of `like`, that `np.block` joined."""
    if not isinstance(like, list):
        return _unbroadcast(a.reshape(np.shape(like))[()], like)
    corners, axis = like, -1
    while isinstance(corners[0], list):
        corners, axis = [row[0] for row in corners], axis - 1
    ends = np.cumsum([((1,) * a.ndim + np.shape(corner))[axis] for corner in corners])
    return [_blocks(part, item) for part, item in zip(np.split(a, ends[:-1], axis), like)]


def _linear_mode(mode):
    """A mode of `np.pad`, checked to be one whose derivative is known."""
    if mode not in ("constant", "edge", "wrap", "reflect", "symmetric", "mean", "linear_ramp"):
        raise NotImplementedError(f"no derivative for np.pad with {mode=}")
    return mode


def _unpad(a, pad_width, mode="constant", reflect_type="even"):
    """The transpose of `np.pad`: the interior of `a`, with the margins added to where they came from."""
    for axis, (before, after) in enumerate(np.broadcast_to(pad_width, (a.ndim, 2))):
        a = np.moveaxis(a, axis, 0)
        size = len(a) - before - after
        inner = a[before : before + size]
        if mode != "constant":
            inner, margins = inner.copy(), np.r_[:before, before + size : len(a)]
            for sources, weights in _pad_sources(size, (before, after), mode, reflect_type):
                np.add.at(inner, sources[margins], (weights[margins] * a[margins].T).T)
            if mode == "mean":
                inner += a[margins].sum(axis=0) / size
        a = np.moveaxis(inner, 0, axis)
    return a


def _pad_sources(size, widths, mode, reflect_type):
    """Each padded element is a weighted sum of others. For each term: their indices and weights."""
    indices, ones = np.arange(size), np.ones(size + sum(widths))
    if mode == "mean":
        return []
    if mode == "linear_ramp":
        return [(np.pad(indices, widths, "edge"), np.pad(np.ones(size), widths, mode))]
    if mode in ("edge", "wrap", "reflect", "symmetric") and reflect_type == "even":
        return [(np.pad(indices, widths, mode), ones)]
    if reflect_type == "odd" and max(widths) < size:
        return [(np.pad(indices, widths, "edge"), 2 * ones), (np.pad(indices, widths, mode), -ones)]
    raise NotImplementedError(f"no adjoint for np.pad with {mode=}, {reflect_type=} and these widths")


def _undiff(a, n=1, axis=-1):
    """The transpose of `np.diff`."""
    a = np.swapaxes(a, axis, 0)
    for _ in range(n):
        longer = np.zeros_like(a, shape=(len(a) + 1, *a.shape[1:]))
        longer[1:] = a
        longer[:-1] -= a
        a = longer
    return np.swapaxes(a, 0, axis)


def _end_piece(end, like, axis):
    """The `prepend` or `append` of `np.diff`, with a scalar spread over one layer of `like`."""
    shape = list(np.shape(like))
    shape[axis] = 1
    return end if np.ndim(end) else np.broadcast_to(end, shape)


def _on_diagonal(a, like, offset=0, axis1=0, axis2=1):
    """Zeros in the shape of `like`, with `a` on a diagonal."""
    whole = np.zeros(np.shape(like), np.result_type(a, np.asarray(like), 0.0))
    diagonal = np.diagonal(whole, offset, axis1, axis2)
    diagonal.flags.writeable = True
    diagonal[...] = a
    return whole


def _undiag(a, like, k=0):
    """The transpose of `np.diag(like, k)`."""
    return np.diag(a, k) if np.ndim(like) == 1 else _on_diagonal(a, like, k)


def _unchoose(a, index, like, mode="raise"):
    """The transpose of `np.choose(index, like)`: each choice's share of `a`."""
    chosen = np.choose(index, range(len(like)), mode=mode)
    return _sequence_like(like, [_unbroadcast(np.where(chosen == k, a, 0.0), c) for k, c in enumerate(like)])


def _nonzero_span(a, trim):
    """The index of what `np.trim_zeros` keeps."""
    ends = [(found.min(), found.max() + 1) if found.size else (0, 0) for found in np.nonzero(a)]
    front, back = "f" in trim.lower(), "b" in trim.lower() or not np.any(a)
    spans = tuple(slice(start if front else None, stop if back else None) for start, stop in ends)
    return spans if len(spans) > 1 else spans[0]


def _origins(shuffled, a, axis):
    """The indices that take `a` to `shuffled`, which has the same elements along `axis`."""
    last = -1 if axis is None else axis
    ranks = np.argsort(np.argsort(shuffled, last, kind="stable"), last)
    return np.take_along_axis(np.argsort(a, axis, kind="stable"), ranks, last)


def _vander_powers(rows, columns, increasing):
    """The exponent of each column of `np.vander`."""
    powers = np.arange(rows if columns is None else columns)
    return powers if increasing else powers[::-1]


def _unless_none(given, a, default):
    """`a`, or `default` if the argument `given` is None."""
    return np.asarray(default if given is None else a)


def _mgrid(grid, bounds):
    """`grid[...]`, with each slice written as a list. Unlike an index, its bounds may be floats."""
    parts = [
        slice(*part) if isinstance(part, list) else part
        for part in (bounds if isinstance(bounds, tuple) else [bounds])
    ]
    return grid[tuple(parts) if isinstance(bounds, tuple) else parts[0]]
