"""Support for functions of each element. Generated files get the functions they use."""

import math

import numpy as np

from templates.support.arrays import _unbroadcast, _zeros


def _cast(a, dtype):
    """`a` as this dtype, or zeros for an integer one, since truncation has no slope."""
    if dtype is None:
        return a
    if not np.issubdtype(dtype, np.inexact):
        return _zeros(a)
    return np.asarray(a if np.issubdtype(dtype, np.complexfloating) else np.real(a), dtype)


def _nonzero(x):
    """`x` with ones for its zeros, to divide by."""
    return x + (x == 0)


def _finite(x):
    """`x` with zeros for -inf, so that exp(-inf - x) is zero."""
    return np.where(x == -np.inf, 0.0, x)


def _sign_tangent(change, x):
    """The tangent of `np.sign`, which is zero unless `x` is complex."""
    if not np.iscomplexobj(x):
        return _zeros(change)
    return 1j * np.sign(x) * np.imag(change / _nonzero(x))


def _sinc_slope(x):
    """The derivative of `np.sinc`, by its series where the quotient would cancel."""
    t = np.pi * np.asarray(x)
    small = np.abs(t) < 0.1
    series = t * (-1 / 3 + t**2 * (1 / 30 + t**2 * (-1 / 840 + t**2 / 45360)))
    return np.pi * np.where(small, series, (np.cos(t) - np.sinc(x)) / np.where(small, 1.0, t))


def _digamma(x):
    """The derivative of `math.lgamma`: reflect, step up to 16, then use the asymptotic series."""
    shift = 0.0
    if x < 0:
        shift, x = -math.pi / math.tan(math.pi * x), 1 - x
    while x < 16:
        shift, x = shift - 1 / x, x + 1
    r = 1 / (x * x)
    return (
        shift + math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r / 132))))
    )


def _select_adjoint(hat, conditions, choices):
    """The hat of each choice of `np.select`."""
    hats = []
    for k in range(len(conditions)):
        hats.append(_unbroadcast(np.where(conditions[k], hat, 0.0), choices[k]))
        hat = np.where(conditions[k], 0.0, hat)
    return hats


def _draw_shape(size, *parameters):
    """The `size` of a random draw, which by default is the shape of its parameters."""
    return (np.broadcast(*parameters).shape or None) if size is None else size
