"""Support for the Numba back end."""

import functools
import hashlib
import types
import warnings
from pathlib import Path

import numba
import numpy as np


def _compiled(unrolled=(), **options):
    """Compile on the first call. The cache on disk is keyed by this file's content, so it is never stale.

    Where the sizes do not show that every index is `in_bounds`, a version that checks each one runs.
    The arguments at the positions `unrolled` are lengths, which become constants if they are small.
    """

    def decorate(function):
        source = Path(function.__code__.co_filename)
        digest = hashlib.sha256(source.read_bytes()).hexdigest()[:16] if source.is_file() else ""
        versions = {}

        def version(in_bounds):
            twin = types.FunctionType(function.__code__, function.__globals__)
            twin.__qualname__ += f"_{digest}_{in_bounds}"
            settings = dict(error_model="numpy", nogil=True, boundscheck=not in_bounds, **options)
            try:
                return numba.njit(cache=True, **settings)(twin)
            except RuntimeError:  # there is nowhere to keep a cache
                return numba.njit(**settings)(twin)

        @functools.wraps(function)
        def call(*args, in_bounds=True):
            if in_bounds not in versions:
                versions[in_bounds] = version(bool(in_bounds))
            try:
                if any(2 <= args[k] <= 4 for k in unrolled) and hasattr(versions[in_bounds], "compile"):
                    # Loops over the two or three coordinates of a point are much faster unrolled.
                    signature = (
                        numba.types.literal(a) if k in unrolled and a <= 4 else numba.typeof(a)
                        for k, a in enumerate(args)
                    )
                    return versions[in_bounds].compile(tuple(signature))(*args)
                return versions[in_bounds](*args)
            except numba.core.errors.NumbaError as error:
                warnings.warn(
                    f"Numba could not compile {function.__name__}, so it runs slowly: {error}", stacklevel=2
                )
                versions[in_bounds] = function
                return function(*args)

        return call

    return decorate


@numba.extending.intrinsic(prefer_literal=True)
def _stack_memory(_, count):
    def allocate(context, builder, signature, args):
        number = context.get_data_type(numba.float64)
        return numba.core.cgutils.alloca_once(builder, number, size=count.literal_value)

    return numba.types.CPointer(numba.float64)(count), allocate


def _on_stack(function):
    @numba.extending.overload(function, inline="always", prefer_literal=True)
    def compiled(count):
        return lambda count: numba.carray(_stack_memory(count), count)

    return function


@_on_stack
def _small(count):
    """A short vector. Compiled code has it on the stack, and so can keep it in registers."""
    return np.empty(count)


@numba.njit(inline="always")
def _index(k, length):
    """`k`, checked as NumPy would, and counted from the start."""
    if not -length <= k < length:
        raise IndexError("an index is out of bounds")
    return max(k + length if k < 0 else k, 0)


@numba.njit
def _all_within(indices, length):
    is_outside = False
    for k in indices.flat:
        is_outside |= (k < -length) | (k >= length)
    if is_outside:
        raise IndexError("an index is out of bounds")


@numba.njit
def _same_length(a, b):
    if max(a, 0) != max(b, 0):
        raise ValueError(
            "shapes do not match: compiled code broadcasts only axes that are known to be of length 1"
        )


@numba.njit
def _whole_power(base, exponent):
    """`base ** exponent` of integers, where an int64 can hold Python's answer."""
    if (exponent < 0 and abs(base) != 1) or abs(float(base)) ** exponent >= 2.0**63:
        raise OverflowError("a power of integers is no int64: make its base a float")
    return base ** abs(exponent)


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


def _stack(most):
    """An empty stack, with room for what is expected at most, within reason."""
    stack = np.empty(min(most, 2**26) + 64)
    stack[0] = 0
    return stack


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
    place = stack[top + 1 : top + 1 + array.size].reshape(array.shape)
    for index in np.ndindex(array.shape[:-1]):
        source, row = array[index], place[index]
        for k in range(len(row)):
            row[k] = source[k]
    top += array.size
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
def _matrix_product(a, b, out):
    """A call to BLAS costs more than a small product."""
    if a.size * b.shape[1] > 1024:
        np.dot(np.ascontiguousarray(a), np.ascontiguousarray(b), out)
        return
    for i in range(a.shape[0]):
        for j in range(b.shape[1]):
            total = 0.0
            for k in range(a.shape[1]):
                total += a[i, k] * b[k, j]
            out[i, j] = total
