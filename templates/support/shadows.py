"""Support for variables that share memory, whose derivatives must share it in the same way."""

import numpy as np

from templates.support.arrays import _laid_out_like, _surviving, _unbroadcast, _zeros
from templates.support.entry import _leaves
from templates.support.trees import _Entries, _Items, _mirrored, _zero_tree


def _shadow(like, values=None):
    """New derivatives, zero by default, laid out in memory as `like` is."""
    twins = {}

    def twin(leaf, value):
        if not isinstance(leaf, np.ndarray) or leaf.dtype.kind not in "biufc":
            return _zero_tree(leaf) if value is None else value
        if id(leaf) not in twins:
            twins[id(leaf)] = _laid_out_like(leaf, _zeros(leaf) if value is None else value + _zeros(leaf))
        return twins[id(leaf)]

    return _mirrored(twin, like, values, shares=True)


def _view(derivative, value, base):
    """The derivative of `value`: a view if `value` is one of `base`, and otherwise a copy."""
    if isinstance(value, (list, tuple)):
        return _Items([_view(part, piece, base) for part, piece in zip(derivative, value)], value)
    if not (
        isinstance(base, np.ndarray) and isinstance(value, np.ndarray) and np.may_share_memory(value, base)
    ):
        return _shadow(value, derivative)
    derivative.flags.writeable = True  # a diagonal is not, at first
    return derivative


def _is_view(hat, base):
    """Whether `_view` gave a view, so that what was added to it is in `base` already."""
    return (
        any(_is_view(part, base) for part in hat)
        if isinstance(hat, list)
        else isinstance(base, np.ndarray) and np.may_share_memory(hat, base)
    )


def _holder(hats, like):
    """These very hats, in a container that can add."""
    if isinstance(hats, dict):
        return _Entries(hats)
    return _Items(hats, like)


def _assigned(old, new):
    """`new`, in the memory of `old` if that is an array: `x += y` changes an array and rebinds a scalar."""
    if not isinstance(old, np.ndarray):
        return new
    old[...] = new
    return old


def _reverted(current, old):
    """Take back `x += y`."""
    return _assigned(current, old) if isinstance(old, np.ndarray) else old


def _grown(derivative, value):
    """The derivative of `x` after `x += y`, which may have made an array of a scalar."""
    return derivative if isinstance(derivative, np.ndarray) else _shadow(value, derivative + _zeros(value))


def _before(holder, key, deletes=False):
    """A function that takes back the coming store into `holder[key]`, or its deletion, and returns what it finds there."""
    if isinstance(holder, list) and (deletes or isinstance(key, slice)):
        span = range(len(holder))[key]
        span = span if isinstance(span, range) else range(span, span + 1)
        if span.step == 1:
            old, others = holder[span.start : span.stop], len(holder) - len(span)
            return lambda: _exchanged(holder, slice(span.start, span.start + len(holder) - others), old)
    if deletes and hasattr(holder, "popleft"):
        place, former = range(len(holder))[key], holder[key]
        return lambda: holder.insert(place, former)
    if isinstance(holder, dict) and key not in holder:
        return lambda: holder.pop(key)
    if deletes:
        order, removed = list(holder.keys()), holder[key]
        return lambda: holder.update({name: holder.pop(name, removed) for name in order})
    if isinstance(key, str) and not isinstance(holder, dict):  # an attribute, which may be a new one
        former = getattr(holder, key, 0)
        return lambda: (getattr(holder, key), setattr(holder, key, former))[0]
    old = np.array(holder[key]) if isinstance(holder, np.ndarray) else holder[key]
    return lambda: _exchanged(holder, key, old)


def _exchanged(holder, key, value):
    found, holder[key] = holder[key], value
    return found


def _put(hat, key, item_hat):
    """Mirror `holder[key] = item`: a container refers to its item, but an array only copies it."""
    if isinstance(hat, np.ndarray):
        return None
    undo = _before(hat, key)
    hat[key] = item_hat
    return undo


def _take(hat, key, undo):
    """Take back `_put`, and return the hat of the item that was stored."""
    if undo:
        return undo()
    item_hat = _surviving(hat, key)
    hat[key] = 0.0
    return item_hat


def _stored_hat(hat, like):
    """The hat of a stored item, which an array may have broadcast."""
    return (
        hat if isinstance(hat, (list, dict, str)) or hat is None or hat is like else _unbroadcast(hat, like)
    )


def _set_aside(*hats):
    """Zero the shadows, as a forward sweep expects to find them. Returns a function that refills them."""
    kept = [(hat, hat.copy()) for hat in _leaves(hats) if isinstance(hat, np.ndarray)]
    for hat, _ in kept:
        hat[...] = 0.0
    return lambda: [np.copyto(hat, values) for hat, values in kept]
