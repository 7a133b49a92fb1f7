"""Support for the derivatives of tuples, lists, dicts and records."""

import copy

import numpy as np

from templates.support.arrays import _not_joined, _unbroadcast, _zeros


class _Items(list):
    """The derivatives of the items of a list, a tuple or a record. `+=` adds item by item."""

    _names, _like = (), None

    def __init__(self, items=(), like=None):
        super().__init__(items)
        names = getattr(like, "_names" if isinstance(like, _Items) else "_fields", None) or _fields(like)
        self.__dict__.update(_like=like, _names=list(names))

    def _position(self, key):
        if isinstance(key, str) and key not in self._names:
            raise AttributeError(f"`{key}` has no derivative: it is not a stored field")
        return self._names.index(key) if isinstance(key, str) else key

    def __getitem__(self, key):
        found = super().__getitem__(self._position(key))
        return _Items(found) if isinstance(key, slice) else found

    def __setitem__(self, key, value):
        if isinstance(self._like, type):
            return
        if isinstance(key, str) and key not in self._names:
            self._names.append(key)
            self.append(0)
        super().__setitem__(self._position(key), value)

    def __add__(self, other):  # as the values are joined, which may be tuples
        return _Items([*self, *other]) if isinstance(other, (list, tuple)) else NotImplemented

    def __radd__(self, other):
        return _Items([*other, *self]) if isinstance(other, (list, tuple)) else NotImplemented

    def __iadd__(self, other):
        return _merged(self, other)

    def __isub__(self, other):
        return _merged(self, np.negative(other))

    def copy(self):
        twin = _Items(self)
        vars(twin).update(vars(self), _names=list(self._names))
        return twin

    def __getattribute__(self, name):  # a field may be called `index` or `count`
        is_field = name in super().__getattribute__("_names")
        return self[name] if is_field else super().__getattribute__(name)

    def __getattr__(self, name):
        like = vars(self).get("_like")
        if name.startswith("_") or not (hasattr(like, "_value_") or isinstance(like, type)):
            raise AttributeError(f"`{name}` has no derivative: it is not a stored field")
        return _zero_tree(getattr(like, name))  # a class, or an enum's member, is a constant

    __setattr__ = __setitem__


class _Entries(dict):
    """The derivatives of a dict's values."""

    def __iadd__(self, other):
        return _merged(self, other)

    def copy(self):
        return _Entries(self)


def _fields(value):
    """The attributes of a dataclass or another plain object."""
    is_builtin_callable = callable(value) and not hasattr(type(value).__call__, "__code__")
    is_tool = type(value).__module__ in ("builtins", "logging")  # a module would lead to every other
    if (
        is_builtin_callable
        or is_tool
        or any(hasattr(value, name) for name in ("__getitem__", "__array__", "toarray"))
    ):
        return {}
    slots = getattr(value, "__slots__", ())
    names = dict.fromkeys([*getattr(value, "__dict__", ()), *([] if isinstance(slots, str) else slots)])
    return {name: getattr(value, name, None) for name in names}


def _mirrored(leaf, like, other=None, seen=None, shares=False):
    """`leaf(a, b)` for each leaf of `like` and its counterpart in `other`, in containers that can add.

    With `shares`, a container that occurs twice has one mirror.
    """
    seen = {} if seen is None else seen
    if id(like) in seen:
        return seen[id(like)]

    def child(item, key):
        if other is None or isinstance(other, dict):
            return _mirrored(leaf, item, other and other.get(key), seen, shares)
        return _mirrored(
            leaf, item, getattr(other, key) if isinstance(key, str) else other[key], seen, shares
        )

    if isinstance(like, dict):
        found = _Entries({key: child(item, key) for key, item in like.items()})
    elif isinstance(like, (list, tuple)) or getattr(like, "maxlen", 0) is None:  # or an unbounded deque
        if other is not None and len(other) != len(like):
            raise ValueError(f"a derivative has {len(other)} items where {len(like)} belong")
        found = _Items([child(item, key) for key, item in enumerate(like)], like)
    elif (fields := _fields(like)) or (
        isinstance(like, type) or (shares and getattr(like, "__dict__", None) == {} and not callable(like))
    ):
        seen[id(like)] = None  # it may refer to itself
        found = _Items([child(item, key) for key, item in fields.items()], like)
        del seen[id(like)]
    else:
        return leaf(like, other)
    if shares and not isinstance(like, tuple):
        seen[id(like)] = found
    return found


def _zero_tree(like):
    """Zeros in the structure of `like`. An integer's stays the integer 0 until something is added."""

    def zeros(leaf, _):
        if isinstance(leaf, (np.ndarray, np.inexact, float, complex)):
            return _zeros(leaf)
        leaf = leaf.U if hasattr(leaf, "perm_r") else leaf  # SuperLU stands for its matrix
        return np.zeros(leaf.shape, np.result_type(leaf.dtype, 0.0)) if hasattr(leaf, "toarray") else 0

    return _mirrored(zeros, like)


def _merged(old, new):
    """`old + new`, in place where possible. What they share is already counted."""
    if isinstance(old, np.ndarray):
        if isinstance(new, list) and old.ndim > 1:  # its rows, which may be views
            for key, row in enumerate(new):
                _merged(old[key], row)
        elif new is not None and not (isinstance(new, np.ndarray) and np.may_share_memory(old, new)):
            old += new if np.ndim(new) <= old.ndim and np.iscomplexobj(old) else _unbroadcast(new, old)
    elif isinstance(old, dict):
        for key in old if isinstance(new, dict) and new is not old else ():
            old[key] = _merged(old[key], new.get(key))
    elif isinstance(old, list):
        if (
            isinstance(old, _Items)
            and old._names
            and not isinstance(old._like, tuple)
            and isinstance(new, (np.ndarray, float))
        ):
            raise TypeError("an object is used as an array: annotate it with its class")
        if isinstance(new, np.ndarray) and new.ndim and len(new) != len(old):
            _not_joined([0] * len(old), new.shape[:1])
        for key in range(len(old)) if new is not old and new is not None else ():
            old[key] = _merged(old[key], new[key] if np.iterable(new) else new)
    elif new is not None and not isinstance(old, str):
        return new if old is None else old + (np.real(new) if isinstance(old, (float, np.floating)) else new)
    return old


def _merge_at(hat, index, value):
    """`hat[index] += value`, for a container, or for an array and an index that may repeat."""
    if not isinstance(hat, np.ndarray):
        hat[index] = _merged(hat[index], value)
    elif not (isinstance(value, np.ndarray) and np.may_share_memory(hat, value)):
        np.add.at(hat, index, value if np.iscomplexobj(hat) else np.real(value))


def _scatter(a, index, like):
    """Zeros in the structure of `like`, with `a` at `index`."""
    whole = _zero_tree(like)
    _merge_at(whole, index, a)
    return whole


def _share(hat, a, b, side):
    """The part of the hat of `a + b` that belongs to one of them: a piece, if they are sequences."""
    if not isinstance(a, (list, tuple)) or not isinstance(b, (list, tuple)):
        return _unbroadcast(np.asarray(hat), np.asarray(b if side else a))
    return hat[len(a) :] if side else hat[: len(a)]


def _fold(hat, a):
    """The hat of the list `a`, from that of `a * n`."""
    total = _Items(hat[: len(a)]) if len(hat) else _zero_tree(a)
    for start in range(len(a), len(hat), len(a) or 1):
        _merged(total, hat[start : start + len(a)])
    return total


def _once_each(hat):
    """A deep copy keeps what its parts share. Their hats are then one object, which must count once."""
    seen = set()

    def first(leaf, _):
        is_new = not isinstance(leaf, np.ndarray) or id(leaf) not in seen
        seen.add(id(leaf))
        return leaf if is_new else np.zeros_like(leaf)

    return _mirrored(first, hat)


def _keyed(hat, a):
    """The hat of a dict, from that of its values."""
    return dict(zip(a, hat))


def _repeat_for(hat, a):
    """The hat of each item of `a`, from that of their sum."""
    return [_unbroadcast(hat, item) + np.zeros(np.shape(item)) for item in a]


def _length(a):
    """The length of something that a loop reads by position."""
    if isinstance(a, (dict, set, frozenset)) or not hasattr(a, "__len__"):
        raise TypeError(f"cannot loop over a {type(a).__name__} here: write `for ... in list(...)`")
    return len(a)


def _public(derivative, like=None, conjugate=False):
    """A derivative in the caller's own kinds of container, with None where there is none."""
    like = getattr(derivative, "_like", None) if like is None and isinstance(derivative, _Items) else like
    if isinstance(derivative, dict):
        return {key: _public(item, like and like.get(key), conjugate) for key, item in derivative.items()}
    if isinstance(derivative, (list, tuple)) and not isinstance(like, np.ndarray):
        fields = _fields(like)
        if isinstance(like, type) or (fields and copy.copy(like) is like):  # an enum's member, say
            return None
        models = list(fields.values()) or (like if like is not None and len(like) == len(derivative) else ())
        items = [_public(item, models[k] if models else None, conjugate) for k, item in enumerate(derivative)]
        if not fields:
            return (
                type(like)(*items)
                if hasattr(like, "_fields")
                else tuple(items)
                if isinstance(like, tuple)
                else items
            )
        record = copy.copy(like)
        for name, item in zip(fields, items):
            object.__setattr__(record, name, item)
        return record
    if conjugate and np.iscomplexobj(derivative):
        return (
            np.conjugate(derivative, out=derivative)
            if isinstance(derivative, np.ndarray)
            else derivative.conjugate()
        )
    return None if type(derivative) is int or isinstance(like, str) else derivative


def _shortest(rows):
    return min(map(len, rows), default=0)


def _groups(groups):
    """The groups of `itertools.groupby`, each read before the next one empties it."""
    return [(key, list(group)) for key, group in groups]


def _drained(iterable):
    """All its items, which must not change as the later ones are made."""
    items, last = [], None
    for item in iterable:
        if last is not None and not np.array_equal(items[-1], last, equal_nan=last.dtype.kind in "fc"):
            raise ValueError("an iterator reuses an array for its items: make it yield copies")
        items.append(item)
        last = item.copy() if isinstance(item, np.ndarray) else None
    return items
