"""SciPy's interpolators, as closures over plain arrays.

The parameter `original` of each closure says how to make the library's own object, for any use but a call.
Its other keyword-only parameters are that object's members.
"""

# ruff: noqa: B008

import functools
from typing import Any

import numpy as np
import scipy.interpolate
import scipy.linalg

from templates.support.signals import _curve

Array = Any
Function = Any


def cell_of(knots: Array, points: Array) -> Array:
    """The knot before each point. Points outside belong to the first or the last cell."""
    return np.clip(np.searchsorted(knots, points, side="right") - 1, 0, len(knots) - 2)


def in_place_of(values: Array, count: int, axis: int) -> Array:
    """Move the last `count` axes, which are those of the points, to where the data had `axis`."""
    own = np.arange(count)
    return np.moveaxis(values, own - count, own + axis % (np.ndim(values) - count + 1))


def line_at(knots: Array, rows: Array, points: Array) -> Array:
    k = cell_of(knots, points)
    return rows[..., k] + (rows[..., k + 1] - rows[..., k]) / (knots[k + 1] - knots[k]) * (points - knots[k])


def cubic_at(knots: Array, rows: Array, slopes: Array, points: Array, nu: int) -> Array:
    """The derivative of order `nu` of the cubics with these values and slopes at the knots."""
    k = cell_of(knots, points)
    h, t, slope = knots[k + 1] - knots[k], points - knots[k], slopes[..., k]
    chord = (rows[..., k + 1] - rows[..., k]) / h
    third = (slope + slopes[..., k + 1] - 2 * chord) / h**2
    second = (chord - slope) / h - third * h
    if nu == 0:
        return rows[..., k] + t * (slope + t * (second + t * third))
    if nu == 1:
        return slope + t * (2 * second + 3 * t * third)
    return (nu == 2) * (2 * second + 6 * t * third) + (nu == 3) * 6 * third


def end_condition(kind: Any, h: Array, chords: Array, side: int) -> Any:
    """`(a, b, c)` of `a * slope + b * next_slope == c`. The cells `h` and `chords` run from that end."""
    zero = 0.0 * chords[..., 0]
    if not isinstance(kind, str):
        if kind[0] == 1:
            return 1.0, 0.0, zero + kind[1]
        return 2.0, 1.0, 3 * chords[..., 0] + side * h[0] * kind[1] / 2
    if kind == "natural":
        return 2.0, 1.0, 3 * chords[..., 0]
    if kind == "clamped" or kind == "periodic":
        return 1.0, 0.0, zero
    if len(h) == 1:
        return 1.0, 0.0, 1.0 * chords[..., 0]
    both = h[0] + h[1]
    return 1.0 * h[1], both, ((h[0] + 2 * both) * h[1] * chords[..., 0] + h[0] ** 2 * chords[..., 1]) / both


def spline_slopes(knots: Array, rows: Array, left: Any, right: Any) -> Array:
    """The slopes at the knots that make the second derivative continuous."""
    h = np.diff(knots)
    chords = np.diff(rows) / h
    a, b, first = end_condition(left, h, chords, -1)
    c, d, last = end_condition(right, h[::-1], chords[..., ::-1], 1)
    if len(h) == 2 and left == "not-a-knot" and right == "not-a-knot":  # the same twice: take the parabola
        c, d, last = 1.0, 1.0, 2 * chords[..., -1]
    bands = np.stack([np.r_[0.0, b, h[:-1]], np.r_[a, 2 * (h[:-1] + h[1:]), c], np.r_[h[1:], d, 0.0]])
    inner = 3 * (h[1:] * chords[..., :-1] + h[:-1] * chords[..., 1:])
    loads = np.concatenate((np.expand_dims(first, -1), inner, np.expand_dims(last, -1)), axis=-1)
    columns = scipy.linalg.solve_banded((1, 1), bands, np.reshape(loads, (-1, len(knots))).T)
    slopes = np.reshape(columns.T, rows.shape)
    if left == "periodic":  # tilt both ends alike, until their second derivatives agree
        tilt = scipy.linalg.solve_banded((1, 1), bands, np.r_[1.0, np.zeros(len(h) - 1), 1.0])
        start = (3 * chords[..., :1] - slopes[..., 1:2]) / h[0]
        end = (3 * chords[..., -1:] - slopes[..., -2:-1]) / h[-1]
        slopes = slopes + tilt * (start + end) / ((2 + tilt[1]) / h[0] + (2 + tilt[-2]) / h[-1])
    return slopes


def interp1d(
    x: Array,
    y: Array,
    kind: Any = "linear",
    axis: int = -1,
    *,
    bounds_error: Any = None,
    fill_value: Any = np.nan,
    assume_sorted: bool = False,
) -> Function:
    order = np.arange(len(x)) if assume_sorted else np.argsort(x, kind="stable")
    knots, rows = 1.0 * np.take(x, order), 1.0 * np.moveaxis(np.take(y, order, axis), axis, -1)
    slopes = spline_slopes(knots, rows, "not-a-knot", "not-a-knot") if kind == "cubic" else rows
    data = np.moveaxis(rows, -1, axis)
    options = {"kind": kind, "axis": axis, "bounds_error": bounds_error, "fill_value": fill_value}

    def interpolated(
        x_new: Array, *, original: Any = functools.partial(scipy.interpolate.interp1d, knots, data, **options)
    ) -> Array:
        points = np.asarray(x_new)
        if kind == "linear" or kind == "slinear":
            values = line_at(knots, rows, points)
        elif kind == "cubic":
            values = cubic_at(knots, rows, slopes, points, 0)
        elif kind in ("nearest", "nearest-up", "previous", "next", "zero", 0):
            # adjgen: passive
            k = scipy.interpolate.interp1d(knots, np.arange(len(knots)), kind, fill_value="extrapolate")(
                points
            )
            values = rows[..., np.nan_to_num(k).astype(int)] + np.where(np.isnan(k), np.nan, 0.0)
        else:
            degree = 2 if kind == "quadratic" else kind
            values = scipy.interpolate.make_interp_spline(knots, rows, degree, axis=-1)(points)
        if not isinstance(fill_value, str):
            below, above = points < knots[0], points > knots[-1]
            if (bounds_error is None or bounds_error) and np.any(below | above):
                raise ValueError("a value in x_new is outside the range of the interpolation")
            fills = fill_value if isinstance(fill_value, tuple) else (fill_value, fill_value)
            values = np.where(
                below, per_row(fills[0], points), np.where(above, per_row(fills[1], points), values)
            )
        return in_place_of(values, points.ndim, axis)

    return interpolated


def per_row(fill: Array, points: Array) -> Array:
    return np.reshape(fill, np.shape(fill) + (1,) * points.ndim)


def area_to(knots: Array, rows: Array, slopes: Array, points: Array) -> Array:
    """The integral of the cubics from the first knot. Values and slopes at both ends give it exactly."""
    k, h = cell_of(knots, points), np.diff(knots)
    cells = h * (rows[..., :-1] + rows[..., 1:]) / 2 - h**2 * np.diff(slopes) / 12
    t = points - knots[k]
    value, slope = cubic_at(knots, rows, slopes, points, 0), cubic_at(knots, rows, slopes, points, 1)
    before = np.cumsum(cells, axis=-1) - cells
    return before[..., k] + t * (rows[..., k] + value) / 2 - t**2 * (slope - slopes[..., k]) / 12


def integral_of(
    knots: Array,
    rows: Array,
    slopes: Array,
    outside: Any,
    order: int,
    a: Array,
    b: Array,
    extrapolate: Any = None,
) -> Array:
    beyond = outside if extrapolate is None else extrapolate
    points, turns = 1.0 * np.array([a, b, knots[0], knots[-1]]), 0.0
    if beyond == "periodic":
        whole = np.floor((points - knots[0]) / (knots[-1] - knots[0])) * np.array([1, 1, 0, 0])
        points, turns = points - whole * (knots[-1] - knots[0]), whole[1] - whole[0]
    areas = (
        area_to(knots, rows, slopes, points) if order == 0 else rises(knots, rows, slopes, points, order - 1)
    )
    total = areas[..., 1] - areas[..., 0] + turns * (areas[..., 3] - areas[..., 2])
    is_undefined = not beyond and (min(a, b) < knots[0] or max(a, b) > knots[-1])
    return np.asarray(total * (np.nan if is_undefined else 1.0))


def rises(knots: Array, rows: Array, slopes: Array, points: Array, nu: int) -> Array:
    """The derivative of order `nu`, less its jumps at the knots."""
    values = cubic_at(knots, rows, slopes, points, nu)
    if nu != 2:
        return values * (nu < 2)
    k, thirds = cell_of(knots, points), cubic_at(knots, rows, slopes, knots[:-1], 3)
    cells = thirds * np.diff(knots)
    return (np.cumsum(cells, axis=-1) - cells)[..., k] + thirds[..., k] * (points - knots[k])


def derivative_of(
    knots: Array, rows: Array, slopes: Array, axis: int, outside: Any, order: int, nu: int = 1
) -> Function:
    if nu < 0:
        raise ValueError("write `antiderivative` for a derivative of negative order")
    data, rates = np.moveaxis(rows, -1, axis), np.moveaxis(slopes, -1, axis)
    made = functools.partial(
        _curve, scipy.interpolate.CubicHermiteSpline, order + nu, knots, data, rates, axis, outside
    )
    return cubics(made, knots, rows, slopes, axis, outside, order + nu)


def cubics(
    made: Any, knots: Array, rows: Array, slopes: Array, axis: int, outside: Any, order: int
) -> Function:
    """The derivative of this `order` of a piecewise cubic. `made` makes SciPy's own."""

    def spline(
        x: Array,
        nu: int = 0,
        *,
        original: Any = made,
        derivative: Any = functools.partial(derivative_of, knots, rows, slopes, axis, outside, order),
        integrate: Any = functools.partial(integral_of, knots, rows, slopes, outside, order),
    ) -> Array:
        points = np.asarray(x)
        if outside == "periodic":
            points = knots[0] + (points - knots[0]) % (knots[-1] - knots[0])
        values = cubic_at(knots, rows, slopes, points, order + nu)
        if not outside:
            values = np.where((points < knots[0]) | (points > knots[-1]), np.nan, values)
        return in_place_of(values, np.ndim(points), axis)

    return spline


def increasing(x: Array) -> Array:
    if np.any(np.diff(x) <= 0):
        raise ValueError("`x` must be a strictly increasing sequence")
    return 1.0 * np.asarray(x)


def CubicSpline(
    x: Array,
    y: Array,
    axis: int = 0,
    bc_type: Any = "not-a-knot",
    extrapolate: Any = None,
) -> Function:
    knots, rows = increasing(x), 1.0 * np.moveaxis(y, axis, -1)
    outside = extrapolate if extrapolate is not None else "periodic" if bc_type == "periodic" else True
    if isinstance(bc_type, str):
        slopes = spline_slopes(knots, rows, bc_type, bc_type)
    else:
        slopes = spline_slopes(knots, rows, bc_type[0], bc_type[1])
    data = np.moveaxis(rows, -1, axis)
    made = functools.partial(
        _curve, scipy.interpolate.CubicSpline, 0, knots, data, axis, bc_type, extrapolate
    )
    return cubics(made, knots, rows, slopes, axis, outside, 0)


def CubicHermiteSpline(x: Array, y: Array, dydx: Array, axis: int = 0, extrapolate: Any = None) -> Function:
    knots, data, rates = increasing(x), 1.0 * np.asarray(y), 1.0 * np.asarray(dydx)
    made = functools.partial(
        _curve, scipy.interpolate.CubicHermiteSpline, 0, knots, data, rates, axis, extrapolate
    )
    outside = True if extrapolate is None else extrapolate
    return cubics(made, knots, np.moveaxis(data, axis, -1), np.moveaxis(rates, axis, -1), axis, outside, 0)


def monotone_end(h: Array, chords: Array) -> Array:
    """The slope of the parabola at one end, held back from overshooting. The cells run from that end."""
    near, far = chords[..., :1], chords[..., 1:2]
    slope = near + (near - far) * h[0] / (h[0] + h[1])
    is_steep = (np.sign(near) != np.sign(far)) & (np.abs(slope) > 3 * np.abs(near))
    return np.where(np.sign(slope) != np.sign(near), 0.0, np.where(is_steep, 3 * near, slope))


def monotone_slopes(knots: Array, rows: Array) -> Array:
    """A weighted harmonic mean of the chords on either side, or zero at a turning point."""
    h = np.diff(knots)
    chords = np.diff(rows) / h
    if len(h) == 1:
        return np.concatenate((chords, chords), axis=-1)
    left, right = chords[..., :-1], chords[..., 1:]
    agree = np.sign(left) * np.sign(right) > 0
    blend = np.where(agree, (2 * h[1:] + h[:-1]) * right + (h[1:] + 2 * h[:-1]) * left, 1.0)
    inner = np.where(agree, 3 * (h[:-1] + h[1:]) * left * (right / blend), 0.0)
    return np.concatenate((monotone_end(h, chords), inner, monotone_end(h[::-1], chords[..., ::-1])), axis=-1)


def PchipInterpolator(x: Array, y: Array, axis: int = 0, extrapolate: Any = None) -> Function:
    knots, data = increasing(x), 1.0 * np.asarray(y)
    made = functools.partial(_curve, scipy.interpolate.PchipInterpolator, 0, knots, data, axis, extrapolate)
    rows, outside = np.moveaxis(data, axis, -1), True if extrapolate is None else extrapolate
    return cubics(made, knots, rows, monotone_slopes(knots, rows), axis, outside, 0)


def pchip_interpolate(xi: Array, yi: Array, x: Array, *, axis: int = 0) -> Array:
    return PchipInterpolator(xi, yi, axis)(x)


def multilinear(values: Array, cells: Array, shares: Array) -> Array:
    """Blend the corners of each point's cell. `cells` and `shares` have a row for each axis of the grid."""
    total = 0.0
    for corner in range(2 ** len(cells)):
        steps = (corner >> np.arange(len(cells))[:, None]) % 2
        weights = np.prod(np.where(steps == 1, shares, 1 - shares), axis=0)
        places = np.ravel_multi_index(cells + steps, values.shape[: len(cells)], mode="clip")
        table = np.reshape(values, (-1, *values.shape[len(cells) :]))
        total = total + (weights * table[places].T).T
    return total


def side_by_side(coordinates: Any) -> Array:
    zeros = np.zeros(np.broadcast_shapes(*[np.shape(c) for c in coordinates]))
    return np.stack([zeros + c for c in coordinates], axis=-1)


def on_linear_grid(points: Any, values: Array, xi: Array, bounds_error: bool, fill_value: Any) -> Array:
    where = side_by_side(xi) if isinstance(xi, tuple) else np.asarray(xi)
    flat = np.reshape(where, (-1, len(points)))
    cells, shares = np.zeros(flat.T.shape, int), np.zeros(flat.T.shape)
    for axis in range(len(points)):
        knots = np.asarray(points[axis])
        direction = 1 if knots[-1] > knots[0] else -1
        k = cell_of(direction * knots, direction * flat[:, axis])
        cells[axis], shares[axis] = k, (flat[:, axis] - knots[k]) / (knots[k + 1] - knots[k])
    found = multilinear(np.asarray(values), cells, shares)
    is_outside = np.any((shares < 0) | (shares > 1), axis=0)
    if bounds_error and np.any(is_outside):
        raise ValueError("one of the requested xi is out of bounds")
    if fill_value is not None:
        found = np.where(is_outside, fill_value, found.T).T
    shape = where.shape[:-1] if where.ndim > 1 or isinstance(xi, tuple) else (-1,)
    return np.reshape(found, shape + found.shape[1:])


def RegularGridInterpolator(
    points: Any,
    values: Array,
    method: str = "linear",
    bounds_error: bool = True,
    fill_value: Any = np.nan,
) -> Function:
    def on_grid(
        xi: Array,
        *,
        original: Any = functools.partial(
            scipy.interpolate.RegularGridInterpolator, points, values, method, bounds_error, fill_value
        ),
    ) -> Array:
        if method != "linear":  # `solver` is no parameter of this composite, so this is the library's own
            return scipy.interpolate.RegularGridInterpolator(
                points, values, method, bounds_error, fill_value, solver=None
            )(xi)
        return on_linear_grid(points, values, xi, bounds_error, fill_value)

    return on_grid


def interpn(
    points: Any,
    values: Array,
    xi: Array,
    method: str = "linear",
    bounds_error: bool = True,
    fill_value: Any = np.nan,
) -> Array:
    return RegularGridInterpolator(points, values, method, bounds_error, fill_value)(xi)


def map_coordinates(
    input: Array, coordinates: Array, *, order: int, mode: str = "constant", cval: Array = 0.0
) -> Array:
    if order != 1 or mode not in ("constant", "nearest"):
        raise ValueError(
            "map_coordinates is differentiated for order=1 only, in the modes 'constant' and 'nearest'"
        )
    image, where = np.asarray(input), np.asarray(coordinates)
    flat, last = np.reshape(where, (image.ndim, -1)), np.array(image.shape)[:, None] - 1
    inside = np.clip(flat, 0, last)
    cells = np.floor(inside).astype(int)
    found = multilinear(image, cells, inside - cells)
    if mode == "constant":
        found = np.where(np.any(inside != flat, axis=0), cval, found)
    if image.dtype.kind in "iu":
        found = np.trunc(found + 0.5 * np.sign(found))
    return np.reshape(found, where.shape[1:]).astype(image.dtype)
