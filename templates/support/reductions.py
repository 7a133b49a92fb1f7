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


def _first(mask, axis):
    """`mask` with only its first True along the axes, so that a tie counts once."""
    if np.all(np.sum(mask, axis) <= 1):
        return mask
    order = np.arange(mask.size).reshape(mask.shape)
    return order == np.min(order, axis, keepdims=True, where=mask, initial=mask.size)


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
    lone = np.sum(a * is_zero, axis, keepdims=True) - a * is_zero
    return others * np.where(zeros == 0, 1.0, np.where(zeros == 1, lone, 0.0))


def _cumprod_tangent(change, a, axis):
    """The tangent of `np.cumprod`, by its recurrence where there are zeros."""
    if axis is None:
        change, a, axis = np.ravel(change), np.ravel(a), 0
    products = np.cumprod(a, axis)
    if np.all(products):
        return products * np.cumsum(np.divide(change, a), axis)
    a, products = np.moveaxis(a, axis, 0), np.moveaxis(products, axis, 0)
    total = np.moveaxis(change, axis, 0) + np.zeros_like(products)
    for k in range(1, len(a)):
        total[k] = total[k - 1] * a[k] + products[k - 1] * total[k]
    return np.moveaxis(total, 0, axis)


def _cumprod_adjoint(hat, a, axis):
    """The adjoint of `np.cumprod`, by its recurrence where there are zeros."""
    along = 0 if axis is None else axis
    factors = np.moveaxis(np.reshape(a, np.shape(hat)), along, 0)
    products = np.cumprod(factors, 0)
    total = np.moveaxis(hat, along, 0) + np.zeros_like(products)
    if np.all(products):
        total = np.cumsum((total * products)[::-1], 0)[::-1] / factors
    else:
        for k in range(len(factors) - 1, 0, -1):
            total[k - 1] += total[k] * factors[k]
            total[k] *= products[k - 1]
    return np.reshape(np.moveaxis(total, 0, along), np.shape(a))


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
