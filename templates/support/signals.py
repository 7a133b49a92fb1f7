"""Support for interpolation, quadrature, convolution, polynomials and bins."""

import numpy as np

from templates.support.arrays import _unbroadcast


def _interp_cells(x, xp):
    """The knot at the start of each point's cell, and that cell's width, which is never zero."""
    cell = np.clip(np.searchsorted(xp, x, side="right") - 1, 0, max(len(xp) - 2, 0))
    width = np.take(xp, cell + 1, mode="clip") - np.take(xp, cell)
    return cell, width + (width == 0)


def _interp_slope(x, xp, fp):
    """The slope of `np.interp` at `x`. At a knot it is that of the next cell, if there is one."""
    cell, width = _interp_cells(x, xp)
    rise = np.take(fp, cell + 1, mode="clip") - np.take(fp, cell)
    return np.where(np.less(x, xp[0]) | np.greater(x, xp[-1]), 0.0, rise / width)[()]


def _interp_hat(c, x, xp):
    """The transpose of `np.interp` in `fp`: share each element of `c` between the two knots around it."""
    cell, width = _interp_cells(x, xp)
    weight = np.where(np.greater_equal(x, xp[-1]), 1.0, np.maximum(x - np.take(xp, cell), 0.0) / width)
    fp = np.zeros(len(xp), np.result_type(c, 0.0))
    np.add.at(fp, cell, (1 - weight) * c)
    np.add.at(fp, np.minimum(cell + 1, len(xp) - 1), weight * c)
    return fp


def _midpoints(a, axis=-1):
    """The mean of each two neighbours along `axis`."""
    a = np.swapaxes(a, axis, 0)
    return np.swapaxes(0.5 * (a[1:] + a[:-1]), 0, axis)


def _unmidpoints(a, axis=-1):
    """The transpose of `_midpoints`."""
    widths = np.zeros((a.ndim, 2), int)
    widths[axis] = 1
    return _midpoints(np.pad(a, widths), axis)


def _trapezoid_hat(c, steps, like, axis=-1):
    """The transpose of `np.trapezoid` in the heights, which have the shape of `like`."""
    intervals = list(np.shape(like))
    intervals[axis] = max(intervals[axis] - 1, 0)
    areas = steps * np.expand_dims(c, axis)
    areas = np.broadcast_to(areas, np.broadcast_shapes(areas.shape, intervals))
    return _unbroadcast(_unmidpoints(areas, axis), like)


def _laid_along(a, like, axis):
    """A vector turned to lie along an axis of `like`. Anything else is left as it is."""
    shape = [1] * np.ndim(like)
    shape[axis] = -1
    return np.reshape(a, shape) if np.ndim(a) == 1 else a


def _as_full(a, first, second):
    """Pad a convolution of arrays with these two shapes with zeros, to the size that mode "full" gives."""
    missing = np.add(first, second) - 1 - np.shape(a)
    return np.pad(a, [(count // 2, count - count // 2) for count in missing])


def _middle(a, shape):
    """The middle part of `a`, in this shape."""
    return a[tuple(slice((n - m) // 2, (n + m) // 2) for n, m in zip(a.shape, shape))]


def _correlation_span(n, m, mode):
    """The part of a full correlation, of vectors with these lengths, that `np.correlate` returns."""
    short, long = sorted((n, m))
    start = {"full": 0, "same": (short - (n >= m)) // 2, "valid": short - 1}[mode]
    return slice(start, {"full": None, "same": start + long, "valid": long}[mode])


def _lagged_products(c, x, like, axis):
    """The transpose of `lfilter(like, 1, x, axis)` in its coefficients."""
    c, x = np.moveaxis(c, axis, 0), np.moveaxis(x, axis, 0)
    return np.reshape(
        [np.sum(c[k:] * x[: max(len(x) - k, 0)]) for k in range(np.size(like))], np.shape(like)
    )[()]


def _polyder(p):
    """`np.polyder`, also for a polynomial in each column."""
    p = np.asarray(p)
    return (p[:-1].T * np.arange(len(p) - 1, 0, -1, dtype=np.int16)).T


def _polyval_hat(c, x, like):
    """The transpose of `np.polyval` in its coefficients, which have the shape of `like`."""
    p = np.zeros(np.shape(like), np.result_type(c, np.asarray(x), 0.0))
    for k in reversed(range(len(p))):
        p[k] = _unbroadcast(c, p[k])
        c = np.multiply(c, x)
    return p


def _unreduceat(a, indices, like, axis):
    """The transpose of `np.add.reduceat`: each sum goes back to all of its terms."""
    whole = np.zeros(np.shape(like), a.dtype)
    counts = np.maximum(np.diff(indices, append=whole.shape[axis]), 1)
    terms = np.arange(counts.sum()) + np.repeat(indices - np.cumsum(counts) + counts, counts)
    np.add.at(np.moveaxis(whole, axis, 0), terms, np.repeat(np.moveaxis(a, axis, 0), counts, axis=0))
    return whole


def _squareform(a):
    """SciPy's `squareform`, without its checks."""
    from scipy.spatial.distance import squareform

    return squareform(np.asarray(a), checks=False)


def _curve_slope(curve, x, nu):
    """The derivative of `curve(x, nu)`, for a polynomial or one of SciPy's interpolators in one variable."""
    if hasattr(curve, "deriv"):
        return curve.deriv()(x)
    if np.shape(curve(x)) != np.shape(x):
        raise ValueError("this interpolator is differentiated for one-dimensional data only")
    if type(curve).__name__ != "interp1d":
        slope = curve(x, nu + 1)
        if getattr(curve, "ext", 0) != 3:
            return slope
        ends = curve.get_knots()  # beyond them, the value stays as it is
    else:
        ends = curve.x
        if hasattr(curve, "_spline"):
            slope = curve._spline(x, 1).reshape(np.shape(x))
        else:
            slope = _interp_slope(np.clip(x, ends[0], ends[-1]), ends, curve.y) * (curve._kind == "linear")
        if isinstance(curve.fill_value, str):
            return slope
    return np.where(np.less(x, ends[0]) | np.greater(x, ends[-1]), 0.0, slope)


def _as_curve(curve):
    """Marks a global as an interpolator or a polynomial."""
    return curve


def _curve(maker, order, *args, **options):
    """One of SciPy's interpolators, or its derivative of this order."""
    curve = maker(*args, **options)
    return curve.derivative(order) if order else curve
