"""Nested values as flat real vectors, for the directives."""

import numpy as np


def _members_of(tree):
    """The members of a container or a record by key, or None for a leaf."""
    if isinstance(tree, (tuple, list)):
        return dict(enumerate(tree))
    if hasattr(type(tree), "__dataclass_fields__"):
        return {name: getattr(tree, name) for name in tree.__dataclass_fields__}
    return (
        tree if isinstance(tree, dict) else vars(tree) if type(tree).__name__ == "SimpleNamespace" else None
    )


def _each_number(change, like, tree=None):
    """`like`, with `change(array, the same part of tree)` for its numbers and None for its other leaves."""
    import copy

    members = _members_of(like)
    if members is None:
        leaf = like.toarray() if hasattr(like, "toarray") else like
        if not isinstance(leaf, (int, float, complex, np.number, np.ndarray)):
            return None
        if np.asarray(leaf).dtype.kind not in "iufc":
            return None
        return change(np.asarray(leaf, np.result_type(leaf, 0.0)), tree)
    given = _members_of(list(tree) if isinstance(tree, np.ndarray) else tree)
    if tree is not None and (given is None or (isinstance(like, (tuple, list)) and len(given) != len(like))):
        raise ValueError(f"a derivative lacks the structure of its value, a {type(like).__name__}")
    members = {key: _each_number(change, member, (given or {}).get(key)) for key, member in members.items()}
    if isinstance(like, (tuple, list)):
        return getattr(like, "_make", type(like))(members.values())
    if isinstance(like, dict):
        return members
    record = copy.copy(like)
    for name, member in members.items():
        object.__setattr__(record, name, member)
    return record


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
    if (members := _members_of(tree)) is not None:
        return any(map(_holds_floats, members.values()))
    return isinstance(tree, (float, complex)) or np.issubdtype(getattr(tree, "dtype", int), np.inexact)


def _overwrite_tree(old, new):
    """Write `new` into the arrays and containers of `old`, and return what now holds it."""
    if isinstance(old, np.ndarray) and old.shape == np.shape(new):
        old[...] = new
        return old
    before, after = _members_of(old), _members_of(new)
    if before is None or after is None:
        return new
    members = {key: _overwrite_tree(before.get(key), member) for key, member in after.items()}
    if isinstance(old, tuple):
        return getattr(old, "_make", tuple)(members.values())
    if isinstance(old, list):
        old[:] = members.values()
    elif isinstance(old, dict):
        old.clear()
        old.update(members)
    else:
        for name, member in members.items():
            object.__setattr__(old, name, member)
    return old
