"""Support for `max`, `min` and `sorted` with a key."""

import numpy as np


def _best_place(choose, a, key):
    """Where the item is that `choose(a, key=key)` returns."""
    keys = list(a if key is None else map(key, a))
    return choose(range(len(keys)), key=keys.__getitem__)


def _ranking(a, key, reverse):
    """Where each item of `sorted(a, key=key, reverse=reverse)` came from."""
    keys = list(a if key is None else map(key, a))
    return np.array(sorted(range(len(keys)), key=keys.__getitem__, reverse=reverse), int)


def _permuted(a, order):
    """A list of the items of `a`, in this order."""
    items = list(a)
    return [items[k] for k in order]
