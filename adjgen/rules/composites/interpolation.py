"""SciPy's interpolators, as closures over plain arrays.

The parameter `original` of each closure says how to make the library's own object, for any use but a call.
"""

# ruff: noqa: B008

import functools
from typing import Any

import numpy as np
import scipy.interpolate
import scipy.linalg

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


def CubicSpline(
    x: Array,
    y: Array,
    axis: int = 0,
    bc_type: Any = "not-a-knot",
    extrapolate: Any = None,
) -> Function:
    knots, rows = 1.0 * np.asarray(x), 1.0 * np.moveaxis(y, axis, -1)
    if np.any(np.diff(knots) <= 0):
        raise ValueError("`x` must be a strictly increasing sequence")
    outside = extrapolate if extrapolate is not None else "periodic" if bc_type == "periodic" else True
    if isinstance(bc_type, str):
        slopes = spline_slopes(knots, rows, bc_type, bc_type)
    else:
        slopes = spline_slopes(knots, rows, bc_type[0], bc_type[1])
    data, options = (
        np.moveaxis(rows, -1, axis),
        {"axis": axis, "bc_type": bc_type, "extrapolate": extrapolate},
    )

    def spline(
        x: Array,
        nu: int = 0,
        *,
        original: Any = functools.partial(scipy.interpolate.CubicSpline, knots, data, **options),
    ) -> Array:
        points = np.asarray(x)
        if outside == "periodic":
            points = knots[0] + (points - knots[0]) % (knots[-1] - knots[0])
        values = cubic_at(knots, rows, slopes, points, nu)
        if not outside:
            values = np.where((points < knots[0]) | (points > knots[-1]), np.nan, values)
        return in_place_of(values, np.ndim(points), axis)

    return spline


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
