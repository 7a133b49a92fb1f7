"""Support for reductions and running products. Generated files get the functions they use."""

import math

import numpy as np


def _with_axes(a, axis, keepdims):
    """The result of a reduction, made to broadcast against what was reduced."""
    return a if keepdims or axis is None else np.expand_dims(a, axis)


def _from_end(a, axis):
    """The reduced axes as a tuple of negative numbers."""
    rank = np.ndim(a)
    return tuple(int(k) % rank - rank for k in (range(rank) if axis is None else np.atleast_1d(axis)))


def _count(a, axis):
    """The number of elements that are reduced to each result."""
    return math.prod(np.shape(a)[k] for k in _from_end(a, axis))


def _count_where(mask, a, axis, keepdims):
    """The number of elements that the mask lets into each result, in the precision of `a`."""
    precision = np.finfo(np.result_type(np.asarray(a), 0.0)).dtype
    return np.sum(np.broadcast_to(mask, np.shape(a)), axis, precision, keepdims=keepdims)


def _first_equal(a, value, axis, where=True):
    """A mask of the first element along the axes that equals `value`, so that a tie counts once."""
    mask = np.equal(a, value) & where
    if np.all(np.sum(mask, axis) <= 1):
        return mask
    order = np.arange(mask.size).reshape(mask.shape)
    return order == np.min(order, axis, keepdims=True, where=mask, initial=mask.size)


def _first_max(a, axis):
    return _first_equal(a, np.max(a, axis, keepdims=True), axis)


def _first_min(a, axis):
    return _first_equal(a, np.min(a, axis, keepdims=True), axis)


def _less_mean(change, weights, axis):
    """`change` less its weighted mean along the axes."""
    return change - np.sum(weights * change, axis, keepdims=True)


def _record_holders(records, axis):
    """The index at which each running extremum was first reached."""
    rows = np.moveaxis(records, axis, -1)
    is_new = rows != np.roll(rows, 1, -1)
    return np.moveaxis(np.maximum.accumulate(is_new * np.arange(rows.shape[-1]), -1), -1, axis)


def _product_of_others(a, axis):
    """For each element, the product of the others along the axes. Zeros are never divided by."""
    a = np.asarray(a)
    is_zero = a == 0
    nonzero = a + is_zero
    others = np.prod(nonzero, axis, keepdims=True) / nonzero
    if not np.any(is_zero):
        return others
    # A lone zero among the others stays as a factor, so that second derivatives are right too.
    zeros = np.sum(is_zero, axis, keepdims=True) - is_zero
    zero_part = np.where(is_zero, a, 0.0)
    lone = np.sum(zero_part, axis, keepdims=True) - zero_part
    return others * np.where(zeros == 0, 1.0, np.where(zeros == 1, lone, 0.0))


def _previous(a, first, axis):
    """`a` moved one place on along the axis, with `first` in front."""
    moved = np.roll(a, 1, axis)
    np.moveaxis(moved, axis or 0, 0)[:1] = first
    return moved


def _recurrence(terms, factors, axis):
    """`y` such that `y[k] = factors[k] * y[k - 1] + terms[k]` along the axis."""
    products = np.cumprod(factors, axis)
    limit = np.finfo(np.result_type(products, 0.0)).max ** 0.25
    if np.all((np.abs(products) < limit) & (np.abs(products) > 1 / limit)):
        return products * np.cumsum(terms / products, axis)
    # Without dividing: each pass doubles the number of terms that every element has taken in.
    y = np.moveaxis(terms + np.zeros_like(products), axis or 0, 0)
    gain, reach = np.moveaxis(np.array(factors, y.dtype), axis or 0, 0), 1
    while reach < len(y):
        y[reach:] += gain[reach:] * y[:-reach]
        gain[reach:] *= gain[:-reach]
        reach *= 2
    return np.moveaxis(y, 0, axis or 0)


def _quantile_weights(a, q, axis):
    """The weight of each element in each quantile. NaN has none."""
    axes = _from_end(a, axis)
    last = range(-len(axes), 0)
    moved = np.moveaxis(a, axes, last)
    rows = moved.reshape(*moved.shape[: moved.ndim - len(axes)], -1)
    ranks = np.argsort(np.argsort(rows, kind="stable")).reshape(moved.shape)
    position = np.multiply.outer(q, np.sum(~np.isnan(a), axes, keepdims=True) - 1)
    weights = np.maximum(1 - np.abs(np.moveaxis(ranks, last, axes) - position), 0)
    return weights.astype(np.result_type(moved, 0.0))
