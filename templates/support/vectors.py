"""Nested values as flat real vectors, for the directives."""

import numpy as np

from templates.support.trees import _mirrored, _public


def _each_number(change, like, tree=None):
    """`like`, with `change(array, the same part of tree)` for its numbers and None for its other leaves."""

    def visit(leaf, given):
        leaf = leaf.toarray() if hasattr(leaf, "toarray") else leaf
        if (
            isinstance(leaf, (int, float, complex, np.number, np.ndarray))
            and np.asarray(leaf).dtype.kind in "iufc"
        ):
            return change(np.asarray(leaf, np.result_type(leaf, 0.0)), given)
        return None

    return _public(_mirrored(visit, like, tree), like)


def _conformed(like, derivative):
    """A copy of a dot or a hat, with the shapes and dtypes of `like` and zeros in place of None."""

    def conform(leaf, given):
        fresh = np.zeros_like(leaf)
        if given is not None:
            given = given.toarray() if hasattr(given, "toarray") else given
            if np.shape(given) != leaf.shape and (np.ndim(given) or given != 0):
                raise ValueError(f"a derivative has shape {np.shape(given)}, but its value has {leaf.shape}")
            fresh[...] = given if np.iscomplexobj(leaf) else np.real(given)
        return fresh[()] if fresh.ndim == 0 else fresh

    return _each_number(conform, like, derivative)


def _real_pieces(like, tree):
    """A real vector for each leaf of `tree`, which is shaped as `like` is. Complex entries take two places."""
    pieces = []

    def collect(leaf, given):
        pieces.append(np.ravel(given).astype(complex if np.iscomplexobj(leaf) else float).view(float))

    _each_number(collect, like, _conformed(like, tree))
    return pieces


def _as_vector(like, tree):
    """`tree`, which is shaped as `like` is, as one real vector."""
    return np.concatenate([np.zeros(0), *_real_pieces(like, tree)])


def _from_vector(like, vector):
    """The inverse of `_as_vector`."""
    rest = np.array(vector, float).ravel()

    def take(leaf, _):
        nonlocal rest
        dtype, width = (complex, 2) if np.iscomplexobj(leaf) else (float, 1)
        piece, rest = rest[: width * leaf.size], rest[width * leaf.size :]
        return piece.view(dtype).reshape(leaf.shape).astype(leaf.dtype)[()]

    return _each_number(take, like)


def _holds_floats(tree):
    """Whether there is a floating-point number anywhere in `tree`."""
    leaves = []
    _mirrored(lambda leaf, _: leaves.append(leaf), tree)
    return any(np.issubdtype(getattr(leaf, "dtype", type(leaf)), np.inexact) for leaf in leaves)
