"""Support for Fourier transforms. Transposes are plain, never conjugate."""

import numpy as np


def _cropped_or_padded(a, shape):
    """`a`, cut off or filled up with zeros at the end of each axis."""
    if a.shape == shape:
        return a
    common = tuple(slice(min(old, new)) for old, new in zip(a.shape, shape))
    resized = np.zeros(shape, a.dtype)
    resized[common] = a[common]
    return resized


def _opposite_norm(norm):
    """The `norm` under which the inverse transform has the scale that the forward one has under this."""
    return {None: "forward", "backward": "forward", "forward": "backward"}.get(norm, norm)


def _transform_axes(shape, sizes, axes):
    """The lengths and the axes of a transform, from its `s` and `axes` or its `n` and `axis`."""
    if axes is None:
        axes = range(-len(shape) if sizes is None else -np.size(sizes), 0)
    axes = np.ravel(axes).tolist()
    sizes = [-1] * len(axes) if sizes is None else np.ravel(sizes).tolist()
    return [shape[axis] if size in (-1, None) else size for size, axis in zip(sizes, axes)], axes


def _mode_counts(length, axis, rank):
    """How often each mode of a half spectrum occurs in the whole: twice, but for the mean and Nyquist."""
    counts = np.full(length // 2 + 1, 2, np.float32)
    counts[0] = 1
    counts[-1] = 1 + (length % 2 and length > 1)
    return counts.reshape((-1,) + (1,) * (rank - 1 - axis % rank))


def _rfft_adj(hat, shape, sizes=None, axes=None, norm=None):
    """The transpose of `rfft` or `rfftn` of an array of this shape."""
    sizes, axes = _transform_axes(shape, sizes, axes)
    spectrum = np.conj(hat) / _mode_counts(sizes[-1], axes[-1], len(shape))
    return _cropped_or_padded(np.fft.irfftn(spectrum, sizes, axes, _opposite_norm(norm)), shape)


def _irfft_adj(hat, shape, sizes=None, axes=None, norm=None):
    """The transpose of `irfft` or `irfftn` of an array of this shape."""
    _, axes = _transform_axes(shape, sizes, axes)
    spectrum = np.conj(np.fft.rfftn(hat, None, axes, _opposite_norm(norm)))
    return _cropped_or_padded(spectrum * _mode_counts(hat.shape[axes[-1]], axes[-1], len(shape)), shape)


def _scaled_ends(a, factor, ends, sizes=None, axes=None):
    """`a`, with these ends of each transformed axis multiplied by `factor`."""
    a = np.array(a)
    for axis in _transform_axes(a.shape, sizes, axes)[1]:
        np.moveaxis(a, axis, 0)[list(ends)] *= factor
    return a
