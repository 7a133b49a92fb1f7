"""Support for the Numba back end."""

import functools
import hashlib
import warnings
from pathlib import Path

import numba
import numpy as np


def _compiled(**options):
    """Compile on the first call. The cache on disk is keyed by this file's content, so it is never stale."""

    def decorate(function):
        source = Path(function.__code__.co_filename)
        if source.is_file():
            function.__qualname__ += "_" + hashlib.sha256(source.read_bytes()).hexdigest()[:16]
        try:
            chosen = [numba.njit(cache=True, error_model="numpy", nogil=True, **options)(function)]
        except RuntimeError:  # there is nowhere to keep a cache
            chosen = [numba.njit(error_model="numpy", nogil=True, **options)(function)]

        @functools.wraps(function)
        def call(*args):
            try:
                return chosen[0](*args)
            except numba.core.errors.NumbaError as error:
                warnings.warn(
                    f"Numba could not compile {function.__name__}, so it runs slowly: {error}", stacklevel=2
                )
                chosen[0] = function
                return function(*args)

        return call

    return decorate


@numba.njit
def _index(k, length):
    """`k`, checked as NumPy would, and counted from the start."""
    if not -length <= k < length:
        raise IndexError("an index is out of bounds")
    return max(k + length if k < 0 else k, 0)


@numba.njit
def _same_length(a, b):
    if max(a, 0) != max(b, 0):
        raise ValueError(
            "shapes do not match: compiled code broadcasts only axes that are known to be of length 1"
        )


@numba.njit
def _span(length, start, stop, step):
    """The first index and the length of a slice."""
    low, high = (0, length) if step > 0 else (-1, length - 1)
    start = min(max(start + length if start < 0 else start, low), high)
    stop = min(max(stop + length if stop < 0 else stop, low), high)
    return max(start, 0), len(range(start, stop, step))


@numba.njit
def _wrapped(k, length):
    """An index into a periodic axis."""
    return k if 0 <= k < length else k % length


@numba.njit
def _backwards(start, stop, step):
    """`reversed(range(start, stop, step))`."""
    return range(start + (len(range(start, stop, step)) - 1) * step, start - step, -step)


@numba.njit
def _with_room(stack, count):
    """A stack keeps its height in its first entry, and doubles when it is full."""
    height = int(stack[0]) + 1
    if height + count <= len(stack):
        return stack
    larger = np.empty(2 * (height + count), stack.dtype)
    for k in range(height):
        larger[k] = stack[k]
    return larger


@numba.njit(inline="always")
def _push(stack, value):
    if stack[0] + 2 > len(stack):
        stack = _with_room(stack, 1)
    stack[0] += 1
    stack[int(stack[0])] = value
    return stack


@numba.njit(inline="always")
def _pop(stack):
    stack[0] -= 1
    return stack[int(stack[0]) + 1]


@numba.njit
def _push_array(stack, array):
    stack = _with_room(stack, array.size + array.ndim)
    top = int(stack[0])
    for value in array.flat:
        top += 1
        stack[top] = value
    for length in array.shape[::-1]:
        top += 1
        stack[top] = length
    stack[0] = top
    return stack


@numba.njit
def _pop_entries(stack, count):
    stack[0] -= count
    return stack[int(stack[0]) + 1 : int(stack[0]) + 1 + count]


@numba.njit
def _pop_1d(stack):
    return _pop_entries(stack, int(_pop(stack)))


@numba.njit
def _pop_2d(stack):
    rows, columns = int(_pop(stack)), int(_pop(stack))
    return _pop_entries(stack, rows * columns).reshape(rows, columns)


@numba.njit
def _pop_3d(stack):
    layers, rows, columns = int(_pop(stack)), int(_pop(stack)), int(_pop(stack))
    return _pop_entries(stack, layers * rows * columns).reshape(layers, rows, columns)


@numba.njit
def _matrix_times_vector(a, x, out):
    """A call to BLAS costs more than a small product."""
    if a.size > 1024 and (a.flags.c_contiguous or a.flags.f_contiguous):
        np.dot(np.ascontiguousarray(a), np.ascontiguousarray(x), out) if a.flags.c_contiguous else np.dot(
            np.asfortranarray(a), np.ascontiguousarray(x), out
        )
        return
    for i in range(a.shape[0]):
        total = 0.0
        for k in range(a.shape[1]):
            total += a[i, k] * x[k]
        out[i] = total


@numba.njit
def _matrix_times_matrix(a, b, out):
    if a.size * b.shape[1] > 1024:
        np.dot(np.ascontiguousarray(a), np.ascontiguousarray(b), out)
        return
    for i in range(a.shape[0]):
        for j in range(b.shape[1]):
            total = 0.0
            for k in range(a.shape[1]):
                total += a[i, k] * b[k, j]
            out[i, j] = total
