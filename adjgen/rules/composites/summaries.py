"""The summaries of a sample in `scipy.stats`, in plain NumPy."""

# mypy: allow-untyped-calls

from typing import Any

import numpy as np
import scipy.special
import scipy.stats

from templates.support.summaries import _result

Array = Any


def count_along(a: Array, axis: Any) -> Any:
    return np.size(a) // np.size(np.sum(a, axis))


def central(a: Array, order: int, axis: Any, keepdims: bool) -> Array:
    return np.mean((np.asarray(a) - np.mean(a, axis, keepdims=True)) ** order, axis, keepdims=keepdims)


def moment(a: Array, order: Array = 1, axis: Any = 0, *, center: Array = None) -> Array:
    if center is not None and np.ndim(center) > 0:
        raise ValueError("moment is differentiated about a scalar `center` only")
    offsets = np.asarray(a) - (np.mean(a, axis, keepdims=True) if center is None else center)
    if np.ndim(order) == 0:
        return np.mean(offsets ** int(order), axis)
    # adjgen: passive
    shape = np.shape(scipy.stats.moment(a, order, axis))
    return np.reshape(np.array([np.mean(offsets ** int(k), axis) for k in np.ravel(order)]), shape)


def skew(a: Array, axis: Any = 0, bias: bool = True, *, keepdims: bool = False) -> Array:
    n = count_along(a, axis)
    biased = central(a, 3, axis, keepdims) / central(a, 2, axis, keepdims) ** 1.5
    return biased if bias or n <= 2 else biased * (n * (n - 1)) ** 0.5 / (n - 2)


def kurtosis(
    a: Array, axis: Any = 0, fisher: bool = True, bias: bool = True, *, keepdims: bool = False
) -> Array:
    n = count_along(a, axis)
    excess = central(a, 4, axis, keepdims) / central(a, 2, axis, keepdims) ** 2 - 3
    if not bias and n > 3:
        excess = ((n + 1) * excess + 6) * (n - 1) / ((n - 2) * (n - 3))
    return excess if fisher else excess + 3


def sem(a: Array, axis: Any = 0, ddof: int = 1) -> Array:
    return np.std(a, axis, ddof=ddof) / count_along(a, axis) ** 0.5


def variation(a: Array, axis: Any = 0, *, ddof: int = 0) -> Array:
    return np.std(a, axis, ddof=ddof) / np.mean(a, axis)


def trim_mean(a: Array, proportiontocut: float, axis: Any = 0) -> Array:
    rows = np.sort(np.ravel(a) if axis is None else np.moveaxis(a, axis, -1))
    cut = int(proportiontocut * rows.shape[-1])
    if 2 * cut > rows.shape[-1]:
        raise ValueError("the proportion to cut is too big")
    return np.mean(rows[..., cut : rows.shape[-1] - cut], axis=-1)


def median_abs_deviation(x: Array, axis: Any = 0, *, scale: Any = 1.0) -> Array:
    spread = np.median(np.abs(np.asarray(x) - np.median(x, axis, keepdims=True)), axis)
    if isinstance(scale, str):  # "normal" is the only name
        return spread / scipy.special.ndtri(0.75)
    return spread / scale


def circmean(samples: Array, high: Array = 2 * np.pi, low: Array = 0, axis: Any = None) -> Array:
    rate = 2 * np.pi / (high - low)
    angles = (np.asarray(samples) - low) * rate
    return np.arctan2(np.sum(np.sin(angles), axis), np.sum(np.cos(angles), axis)) % (2 * np.pi) / rate + low


def circvar(samples: Array, high: Array = 2 * np.pi, low: Array = 0, axis: Any = None) -> Array:
    angles = np.asarray(samples) * (2 * np.pi / (high - low))
    return 1 - np.hypot(np.mean(np.sin(angles), axis), np.mean(np.cos(angles), axis))


def correlation(dx: Array, dy: Array, axis: Any) -> Array:
    return np.clip(np.sum(dx * dy, axis) / np.sqrt(np.sum(dx * dx, axis) * np.sum(dy * dy, axis)), -1.0, 1.0)


def chance_of(r: Array, n: int, alternative: str) -> Array:
    """The p-value of a correlation, which under independence has a beta distribution on (-1, 1)."""
    if alternative not in ("two-sided", "less", "greater"):
        raise ValueError("`alternative` must be 'less', 'greater' or 'two-sided'")
    side = -np.abs(r) if alternative == "two-sided" else r if alternative == "less" else -r
    is_perfect = np.abs(side) == 1  # where the slope may be infinite
    shape = max(n / 2 - 1, 0.5)
    tail = scipy.special.betainc(shape, shape, (1 + np.where(is_perfect, 0.0, side)) / 2)
    return (2 if alternative == "two-sided" else 1) * np.where(is_perfect, 1.0 * (side > 0), tail)


def pearsonr(x: Array, y: Array, *, alternative: str = "two-sided") -> Any:
    dx, dy = np.asarray(x) - np.mean(x, 0), np.asarray(y) - np.mean(y, 0)
    if dx.ndim != dy.ndim:
        raise ValueError("pearsonr is differentiated for samples of equal rank only")
    r = correlation(dx, dy, 0)
    pvalue = chance_of(r, len(dx), alternative) if len(dx) > 2 else 1 + 0 * r
    return _result(statistic=r, pvalue=pvalue)


def linregress(x: Array, y: Array, alternative: str = "two-sided") -> Any:
    dx, dy, n = np.asarray(x) - np.mean(x), np.asarray(y) - np.mean(y), len(x)
    if dx.ndim != 1 or dy.ndim != 1:
        raise ValueError("linregress is differentiated for one-dimensional samples only")
    # adjgen: passive
    known = scipy.stats.linregress(x, y, alternative=alternative)
    slope = (dx @ dy) / (dx @ dx)
    r, pvalue, stderr = float(known.rvalue), float(known.pvalue), float(known.stderr)
    if n > 2 and np.any(dy != 0):  # the others are SciPy's special cases, and constant
        r = correlation(dx, dy, 0)
        pvalue = chance_of(r, n, alternative)
        stderr = np.linalg.norm(dy - slope * dx) / np.sqrt((n - 2) * (dx @ dx))
    intercept = np.mean(y) - slope * np.mean(x)
    return _result(slope=slope, intercept=intercept, rvalue=r, pvalue=pvalue, stderr=stderr)
