"""Support for sparse matrices. The dot and the hat of one are dense arrays."""

import numpy as np


def _entry_places(source, matrix):
    """The rows and columns of the entries in `(data, (rows, columns))` or `(data, indices, pointers)`."""
    if len(source) == 2:
        return tuple(np.asarray(index, np.intp) for index in source[1])
    major = np.repeat(np.arange(len(source[2]) - 1), np.diff(source[2]))
    minor = np.asarray(source[1], np.intp)
    return (major, minor) if matrix.format == "csr" else (minor, major)


def _assembled_tan(dot, source, matrix):
    """The dot of a sparse `matrix` that was built from `source`: its entries, or another matrix."""
    dense = np.zeros(matrix.shape, np.result_type(matrix.dtype, 0.0))
    if not isinstance(source, tuple):
        dense[...] = dot
    elif np.ndim(source[0]):  # otherwise it is a shape
        np.add.at(dense, _entry_places(source, matrix), dot[0])
    return dense


def _assembled_adj(hat, source, matrix):
    """The transpose of `_assembled_tan`."""
    if not isinstance(source, tuple):
        return hat.reshape(np.shape(source))
    entries = hat[_entry_places(source, matrix)] if np.ndim(source[0]) else None
    return (entries,) + (None,) * (len(source) - 1)


def _diags_tan(dot, offsets, shape):
    """`scipy.sparse.diags`, as a dense array."""
    from scipy.sparse import diags

    return diags(dot, offsets, shape).toarray()


def _diags_adj(hat, diagonals, offsets):
    """The transpose of `_diags_tan`. A diagonal may be one number, or longer than is needed."""
    if np.ndim(offsets) == 0:
        found = hat.diagonal(offsets)
        if np.size(diagonals) == 1:
            return found.sum().reshape(np.shape(diagonals))[()]
        return np.pad(found, (0, np.size(diagonals) - len(found)))
    hats = [_diags_adj(hat, diagonal, offset) for diagonal, offset in zip(diagonals, offsets)]
    return np.array(hats) if isinstance(diagonals, np.ndarray) else hats


def _spdiags_tan(dot, offsets, shape):
    """`scipy.sparse.spdiags`, as a dense array."""
    from scipy.sparse import dia_array

    return dia_array((dot, offsets), shape).toarray()


def _spdiags_adj(hat, shape, offsets):
    """The transpose of `_spdiags_tan`, for data of this shape."""
    rows = np.zeros((np.size(offsets), shape[-1]), hat.dtype)
    for row, offset in zip(rows, np.ravel(offsets)):
        found, stored = hat.diagonal(offset), row[max(offset, 0) :]
        stored[: len(found)] = found[: len(stored)]
    return rows.reshape(shape)


def _block_places(blocks):
    """For each block of a grid that is not None: its row and column, and its part of the whole matrix."""
    sizes = [[(0, 0) if block is None else np.shape(block) for block in row] for row in blocks]
    tops, lefts = np.cumsum([0, *np.max(sizes, 1)[:, 0]]), np.cumsum([0, *np.max(sizes, 0)[:, 1]])
    cells = [(i, j) for i, row in enumerate(blocks) for j, block in enumerate(row) if block is not None]
    return [(i, j, np.s_[tops[i] : tops[i + 1], lefts[j] : lefts[j + 1]]) for i, j in cells]


def _bmat_tan(dot, blocks, matrix):
    """The dot of `matrix`, which is `scipy.sparse.bmat(blocks)`."""
    dense = np.zeros(matrix.shape, np.result_type(matrix.dtype, 0.0))
    for i, j, place in _block_places(blocks):
        dense[place] = 0.0 if dot[i][j] is None else dot[i][j]
    return dense


def _bmat_adj(hat, blocks):
    """The transpose of `_bmat_tan`."""
    hats = [[None] * len(row) for row in blocks]
    for i, j, place in _block_places(blocks):
        hats[i][j] = hat[place]
    return hats


def _sparse_stack_tan(dot, blocks, axis):
    """The dot of `scipy.sparse.vstack(blocks)`, or of `hstack` for axis 1."""
    return np.concatenate(dot, axis)


def _sparse_stack_adj(hat, blocks, axis):
    """The transpose of `_sparse_stack_tan`."""
    return np.split(hat, np.cumsum([np.shape(block)[axis] for block in blocks[:-1]], dtype=int), axis)


def _superlu_solve(factors, b, trans):
    """`factors.solve(b, trans)`, where `factors` must come from `splu` or `factorized`."""
    factors = getattr(factors, "__self__", factors)
    if type(factors).__name__ != "SuperLU":
        raise TypeError(
            f"the method `solve` of a {type(factors).__name__} has no known derivative; "
            "call it from a function marked `# adjgen: custom` or `# adjgen: implicit`"
        )
    return factors.solve(np.asarray(b), trans)
