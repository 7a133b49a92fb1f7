"""SciPy's image filters, in plain NumPy: pad as the boundary mode says, then convolve."""

from typing import Any

import numpy as np
import scipy.signal

Array = Any


def extended(image: Array, before: Array, after: Array, mode: str, value: Array) -> Array:
    widths = np.stack([before, after], axis=-1)
    if mode in ("constant", "grid-constant", "fill"):
        return np.pad(image, widths, constant_values=value)
    if mode in ("reflect", "grid-mirror", "symm"):
        return np.pad(image, widths, "symmetric")
    if mode in ("wrap", "grid-wrap"):
        return np.pad(image, widths, "wrap")
    if mode == "mirror":
        return np.pad(image, widths, "reflect")
    assert mode == "nearest", "unknown boundary mode"
    return np.pad(image, widths, "edge")


def convolve2d(
    in1: Array, in2: Array, mode: str = "full", boundary: str = "fill", fillvalue: Array = 0
) -> Array:
    reach = (np.array(np.shape(in2)) - 1) * (mode != "valid")
    before, after = (reach - reach // 2, reach // 2) if mode == "same" else (reach, reach)
    return scipy.signal.convolve(extended(in1, before, after, boundary, fillvalue), in2, "valid")


def correlate2d(
    in1: Array, in2: Array, mode: str = "full", boundary: str = "fill", fillvalue: Array = 0
) -> Array:
    reach = (np.array(np.shape(in2)) - 1) * (mode != "valid")
    before, after = (reach // 2, reach - reach // 2) if mode == "same" else (reach, reach)
    found = scipy.signal.correlate(extended(in1, before, after, boundary, fillvalue), in2, "valid")
    # SciPy swaps the arguments if the second is larger, and so conjugates the other one.
    return np.conj(found) if mode == "valid" and np.size(in2) > np.size(in1) else found


def convolve(
    input: Array, weights: Array, *, mode: str = "reflect", cval: Array = 0.0, origin: Array = 0
) -> Array:
    reach = np.array(np.shape(weights)) - 1
    before = reach // 2 - origin
    return scipy.signal.convolve(extended(input, before, reach - before, mode, cval), weights, "valid")


def correlate(
    input: Array, weights: Array, *, mode: str = "reflect", cval: Array = 0.0, origin: Array = 0
) -> Array:
    reach = np.array(np.shape(weights)) - 1
    after = reach // 2 - origin
    return scipy.signal.correlate(extended(input, reach - after, after, mode, cval), weights, "valid")


def convolve1d(
    input: Array, weights: Array, axis: int = -1, *, mode: str = "reflect", cval: Array = 0.0, origin: int = 0
) -> Array:
    is_along = np.arange(np.ndim(input)) == axis % np.ndim(input)
    kernel = np.reshape(weights, np.where(is_along, -1, 1))
    return convolve(input, kernel, mode=mode, cval=cval, origin=origin * is_along)


def correlate1d(
    input: Array, weights: Array, axis: int = -1, *, mode: str = "reflect", cval: Array = 0.0, origin: int = 0
) -> Array:
    is_along = np.arange(np.ndim(input)) == axis % np.ndim(input)
    kernel = np.reshape(weights, np.where(is_along, -1, 1))
    return correlate(input, kernel, mode=mode, cval=cval, origin=origin * is_along)


def laplace(input: Array, *, mode: str = "reflect", cval: Array = 0.0) -> Array:
    total = 0.0
    for axis in range(np.ndim(input)):
        margin = 1 * (np.arange(np.ndim(input)) == axis)
        total = total + np.diff(extended(input, margin, margin, mode, cval), 2, axis)
    return total


def gaussian_filter1d(
    input: Array,
    sigma: Array,
    axis: int = -1,
    *,
    mode: str = "reflect",
    cval: Array = 0.0,
    truncate: float = 4.0,
) -> Array:
    radius = int(truncate * sigma + 0.5)
    bell = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    weights = (bell / np.sum(bell)).astype(np.result_type(np.asarray(input).dtype, 0.0))
    return convolve1d(input, weights, axis, mode=mode, cval=cval)


def gaussian_filter(
    input: Array, sigma: Array, *, mode: str = "reflect", cval: Array = 0.0, truncate: float = 4.0
) -> Array:
    sigmas = np.broadcast_to(sigma, (np.ndim(input),))
    image = np.array(input)
    for axis in range(np.ndim(input)):
        if sigmas[axis] > 1e-15:
            image = gaussian_filter1d(image, sigmas[axis], axis, mode=mode, cval=cval, truncate=truncate)
    return image


def uniform_filter1d(
    input: Array, size: int, axis: int = -1, *, mode: str = "reflect", cval: Array = 0.0
) -> Array:
    return correlate1d(input, np.ones(size, np.float32), axis, mode=mode, cval=cval) / size


def uniform_filter(input: Array, size: Array = 3, *, mode: str = "reflect", cval: Array = 0.0) -> Array:
    box = np.ones(np.broadcast_to(size, (np.ndim(input),)), np.float32)
    return correlate(input, box, mode=mode, cval=cval) / box.size


def edges(input: Array, axis: int, middle: int, mode: str, cval: Array) -> Array:
    image = correlate1d(input, np.array([-1, 0, 1], np.int8), axis, mode=mode, cval=cval)
    for other in range(np.ndim(input)):
        if other != axis % np.ndim(input):
            image = correlate1d(image, np.array([1, middle, 1], np.int8), other, mode=mode, cval=cval)
    return image


def sobel(input: Array, axis: int = -1, *, mode: str = "reflect", cval: Array = 0.0) -> Array:
    return edges(input, axis, 2, mode, cval)


def prewitt(input: Array, axis: int = -1, *, mode: str = "reflect", cval: Array = 0.0) -> Array:
    return edges(input, axis, 1, mode, cval)


def ranked(input: Array, size: Array, mode: str, cval: Array, share: float) -> Array:
    """The element that lies this `share` of the way up each sorted window."""
    sizes = np.broadcast_to(size, (np.ndim(input),))
    image = extended(input, sizes // 2, (sizes - 1) // 2, mode, cval)
    # adjgen: passive
    places = np.lib.stride_tricks.sliding_window_view(np.arange(image.size).reshape(image.shape), sizes)
    windows = np.ravel(image)[np.reshape(places, np.shape(input) + (-1,))]
    return np.sort(windows)[..., min(int(share * windows.shape[-1]), windows.shape[-1] - 1)]


def minimum_filter(input: Array, size: Array, *, mode: str = "reflect", cval: Array = 0.0) -> Array:
    return ranked(input, size, mode, cval, 0.0)


def median_filter(input: Array, size: Array, *, mode: str = "reflect", cval: Array = 0.0) -> Array:
    return ranked(input, size, mode, cval, 0.5)


def maximum_filter(input: Array, size: Array, *, mode: str = "reflect", cval: Array = 0.0) -> Array:
    return ranked(input, size, mode, cval, 1.0)


def center_of_mass(input: Array) -> Any:
    grids = np.indices(np.shape(input))
    return tuple([np.sum(grids[k] * input) / np.sum(input) for k in range(len(grids))])
