"""Support for making records, and for the checks that a run makes on objects and dicts."""

import types

import numpy as np

from templates.support.trees import _Entries, _fields, _Items, _zero_tree


def _instance(cls, /, **fields):
    """An instance with these attributes, made without calling its `__init__`."""
    instance = object.__new__(cls)
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
    return instance


class _Closure:
    """A `function`, with what it captures as fields that can have derivatives, and a `label` to know it by."""

    def __call__(self, *args, **keywords):
        return self.function(*args, **keywords)

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(vars(self)["function"], name)


def _label(function):
    return function.label if isinstance(function, _Closure) else None


def _parts(**derivatives):
    """The derivative of a record."""
    parts = _Items(derivatives.values())
    vars(parts)["_names"] = list(derivatives)
    return parts


def _namespace(fields):
    return types.SimpleNamespace(**fields)


def _as_parts(entries):
    """The derivative of a record, from that of the dict of its fields."""
    return _parts(**entries)


def _as_entries(parts):
    return _Entries(zip(parts._names, parts))


def _keys(a):
    """What a loop over `a` gives: for a dict its keys, which may have been computed from active values."""
    return list(a)


def _key_dots(dots, like):
    if not isinstance(like, dict):
        return list(dots)
    _key_hats([1.0] * len(like), like)
    return _zero_tree(list(like))


def _key_hats(hat, like):
    """Zeros, since a key has nowhere to keep a derivative. It is an error if a float among them needs one."""

    def is_lost(key, part):
        if isinstance(key, tuple):
            return any(map(is_lost, key, part if np.iterable(part) else [part] * len(key)))
        return isinstance(key, (float, complex, np.inexact)) and np.any(part)

    if not isinstance(like, dict):
        return hat
    if any(map(is_lost, like, hat)):
        raise TypeError("the keys of a dict have no derivative: keep these numbers among its values")
    return _zero_tree(like)


def _holds(tree, part, seen):
    """Whether `part` is `tree`, something inside it, or a view of an array there."""
    if isinstance(tree, np.ndarray):
        return isinstance(part, np.ndarray) and np.may_share_memory(tree, part)
    if np.isscalar(tree) or np.isscalar(part) or id(tree) in seen:
        return False
    seen.add(id(tree))
    named = vars(tree) if isinstance(tree, type) else tree if isinstance(tree, dict) else _fields(tree)
    items = named.values() if named or not hasattr(tree, "__reversed__") else tree
    return tree is part or any(_holds(item, part, seen) for item in items)


def _is_global(part, *variables):
    return any(_holds(variable, part, set()) for variable in variables)


def _is_set(instance, name):
    return getattr(instance, name, None) is not None


def _is_record(value):
    return hasattr(value, "_fields") or bool(_fields(value))


def _definer(instance, name=None):
    """The name of the class that gives an instance its method `name`, or else of its own class.

    None if the instance has a value of its own, other than what a `cached_property` left there.
    """
    classes = type(instance).__mro__
    found = next((cls for cls in classes if not name or name in vars(cls)), None)
    is_replaced = found and name in _fields(instance) and not hasattr(vars(found)[name], "attrname")
    return found.__name__ if found and not is_replaced else None
