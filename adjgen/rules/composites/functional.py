"""Functions that take functions, and Python's operators and statistics, as plain loops and expressions."""

# ruff: noqa: B008

import functools
from typing import Any

import numpy as np

Array = Any
Function = Any


def add(a: Any, b: Any) -> Any:
    return a + b


def sub(a: Any, b: Any) -> Any:
    return a - b


def mul(a: Any, b: Any) -> Any:
    return a * b


def truediv(a: Any, b: Any) -> Any:
    return a / b


def matmul(a: Any, b: Any) -> Any:
    return a @ b


def power(a: Any, b: Any) -> Any:
    return a**b


def neg(a: Any) -> Any:
    return -a


# The length of `*others` is known while parsing, so only one arm of each test on it is read.


def reduce(function: Function, iterable: Any, *initial: Any) -> Any:
    items = list(iterable)
    total = initial[0] if len(initial) else items[0]
    for k in range(1 - len(initial), len(items)):
        total = function(total, items[k])
    return total


def accumulate(iterable: Any, func: Function = add, *, initial: Any = None) -> Any:
    totals = [] if initial is None else [initial]
    for item in list(iterable):
        if len(totals) == 0:
            totals.append(item)
        else:
            totals.append(func(totals[-1], item))
    return totals


def mapped(function: Function, first: Any, *others: Any) -> Any:
    if len(others):
        return mapped_together(function, first, *others)
    return [function(item) for item in list(first)]


def mapped_together(function: Function, first: Any, second: Any, *others: Any) -> Any:
    if len(others):
        return [function(*items) for items in zip(first, second, *others)]
    return [function(a, b) for a, b in zip(first, second)]


def starmap(function: Function, iterable: Any) -> Any:
    return [function(*items) for items in list(iterable)]


def filtered(function: Function, iterable: Any) -> Any:
    return [item for item in list(iterable) if (function(item) if callable(function) else item)]


def fromfunction(function: Function, shape: Any, *, dtype: Any = float) -> Array:
    return function(*np.indices(shape, dtype))


def vectorize(pyfunc: Function, otypes: Any = None) -> Function:
    """`original` works as it does in `interpolation.py`."""

    def vectorized(
        *arrays: Array, original: Any = functools.partial(np.vectorize, pyfunc, otypes), **options: Any
    ) -> Array:
        shape = np.broadcast_shapes(*[np.shape(array) for array in arrays])
        values = each_element(functools.partial(pyfunc, **options), shape, *arrays)
        # As in NumPy, the first value decides the dtype.
        dtype = np.asarray(values[0]).dtype if otypes is None else otypes[0]
        return np.reshape(np.array(values).astype(dtype), shape)

    return vectorized


def elements(array: Array, shape: Any) -> Any:
    return np.broadcast_to(array, shape).ravel().tolist()


def each_element(function: Function, shape: Any, first: Array, *others: Array) -> Any:
    if len(others):
        return each_together(function, shape, first, *others)
    return [function(item) for item in elements(first, shape)]


def each_together(function: Function, shape: Any, first: Array, second: Array, *others: Array) -> Any:
    if len(others):
        columns = [elements(array, shape) for array in (first, second, *others)]
        return [function(*[column[k] for column in columns]) for k in range(len(columns[0]))]
    return mapped_together(function, elements(first, shape), elements(second, shape))


def apply_along_axis(func1d: Function, axis: int, arr: Array, *args: Any) -> Array:
    rows = np.moveaxis(arr, axis, -1)
    flat = np.reshape(rows, (-1, rows.shape[-1]))
    values = [np.array(func1d(flat[k], *args)) for k in range(len(flat))]
    stacked = np.reshape(np.array(values).astype(values[0].dtype), rows.shape[:-1] + values[0].shape)
    # The axes of each value take the place of `axis`.
    own = np.arange(values[0].ndim)
    return np.moveaxis(stacked, own + rows.ndim - 1, own + axis % rows.ndim)


def piecewise(x: Array, condlist: Any, funclist: Any, *args: Any) -> Array:
    points = np.ravel(x)
    masks = np.reshape(np.array(condlist, bool), (-1, len(points)))
    if len(funclist) not in (len(masks), len(masks) + 1):
        raise ValueError("piecewise needs a function for each condition, and at most one more")
    masks = np.vstack((masks, ~np.any(masks, axis=0)))
    return np.reshape(with_pieces(np.zeros_like(points), points, masks, args, *funclist), np.shape(x))


def with_pieces(before: Array, points: Array, masks: Array, args: Any, piece: Any, *others: Any) -> Array:
    values = np.copy(before)
    if callable(piece):
        if np.any(masks[0]):
            values[masks[0]] = piece(points[masks[0]], *args)
    else:
        values[masks[0]] = piece
    if len(others):
        return with_pieces(values, points, masks[1:], args, *others)
    return values


def combined_at(function: Function, a: Array, indices: Any, b: Array) -> None:
    places = np.arange(a.size).reshape(a.shape)[indices]
    for place, value in zip(np.ravel(places), np.ravel(np.broadcast_to(b, np.shape(places)))):
        a.flat[place] = function(a.flat[place], value)


def multiply_at(a: Array, indices: Any, b: Array) -> None:
    combined_at(np.multiply, a, indices, b)


def maximum_at(a: Array, indices: Any, b: Array) -> None:
    combined_at(np.maximum, a, indices, b)


def minimum_at(a: Array, indices: Any, b: Array) -> None:
    combined_at(np.minimum, a, indices, b)


def fixed_quad(func: Function, a: Any, b: Any, args: Any = (), n: int = 5) -> Any:
    nodes, weights = np.polynomial.legendre.leggauss(n)
    half = (b - a) / 2
    return half * np.sum(weights * func(a + half * (nodes + 1), *args), axis=-1), None
