"""Finite differences, quadrature, fitting and histograms, in plain NumPy."""

from typing import Any

import numpy as np

Array = Any


def gradient(f: Array, *varargs: Array, axis: Array = None, edge_order: int = 1) -> Array:
    axes = np.arange(np.ndim(f)) if axis is None else np.atleast_1d(axis)
    spacings = (1.0,) if len(varargs) == 0 else varargs
    if len(axes) == 1:
        return gradient_along(f, spacings[0], axes[0], edge_order)
    return tuple(
        [gradient_along(f, spacings[k % len(spacings)], axes[k], edge_order) for k in range(len(axes))]
    )


def gradient_along(f: Array, spacing: Array, axis: int, edge_order: int) -> Array:
    """The slope at each point of the parabola through it and its neighbours."""
    rows = 1.0 * np.moveaxis(f, axis, -1)
    h = np.diff(spacing) if np.ndim(spacing) > 0 else spacing * np.ones(rows.shape[-1] - 1, rows.dtype)
    slope = np.diff(rows) / h
    bend = np.diff(slope) / (h[:-1] + h[1:])
    first, inner, last = slope[..., :1], slope[..., :-1] + h[:-1] * bend, slope[..., -1:]
    if edge_order == 2:
        first = first - h[0] * bend[..., :1]
        last = last + h[-1] * bend[..., -1:]
    return np.moveaxis(np.concatenate((first, inner, last), axis=-1), -1, axis)


def simpson(y: Array, x: Array = None, *, dx: Array = 1.0, axis: int = -1) -> Array:
    """The trapezoid rule, less the area between its chords and Simpson's parabolas."""
    rows = 1.0 * np.moveaxis(y, axis, -1)
    if x is None:
        h = dx * np.ones(rows.shape[-1] - 1, rows.dtype)
    else:
        h = np.diff(np.moveaxis(x, axis if np.ndim(x) > 1 else 0, -1))
    bend = np.diff(np.diff(rows) / h) / (h[..., :-1] + h[..., 1:])
    area = np.sum(h * (rows[..., :-1] + rows[..., 1:]), axis=-1) / 2
    area = area - np.sum(bend[..., ::2] * (h[..., :-1:2] ** 3 + h[..., 1::2] ** 3), axis=-1) / 6
    if rows.shape[-1] % 2 == 0:  # one interval is left over, and takes the last parabola
        area = area - np.sum(bend[..., -1:] * h[..., -1:] ** 3, axis=-1) / 6
    return area


def cumulative_simpson(
    y: Array, *, x: Array = None, dx: Array = 1.0, axis: int = -1, initial: Array = None
) -> Array:
    """Each pair of intervals shares a parabola, as in `simpson`."""
    rows = 1.0 * np.moveaxis(y, axis, -1)
    if x is None:
        h = (np.moveaxis(dx, axis, -1) if np.ndim(dx) > 0 else dx) * np.ones(rows.shape[-1] - 1, rows.dtype)
    else:
        h = np.diff(np.moveaxis(x, axis if np.ndim(x) > 1 else 0, -1))
    areas = h * (rows[..., :-1] + rows[..., 1:]) / 2
    if rows.shape[-1] > 2:
        bend = np.diff(np.diff(rows) / h) / (h[..., :-1] + h[..., 1:])
        areas = areas - bend[..., np.minimum(np.arange(h.shape[-1]) // 2 * 2, h.shape[-1] - 2)] * h**3 / 6
    running = np.moveaxis(np.cumsum(areas, axis=-1), -1, axis)
    return running if initial is None else np.insert(running, 0, 0.0, axis=axis) + initial


def histogram(
    a: Array, bins: Array = 10, range: Array = None, density: Array = None, weights: Array = None
) -> Array:
    # adjgen: passive
    fixed = np.histogram_bin_edges(a, bins, range)
    count = len(fixed) - 1
    if np.ndim(bins) > 0:
        edges = np.asarray(bins)
    else:
        low, high = (np.min(a), np.max(a)) if range is None else (range[0], range[1])
        margin = 0.5 * (low == high)
        edges = np.linspace(low - margin, high + margin, count + 1)
    # The last bin is closed. Two more, at the ends, catch what lies outside.
    cells = np.searchsorted(fixed, np.ravel(a), side="right") - (np.ravel(a) == fixed[-1])
    if weights is None:
        totals = np.bincount(cells, minlength=count + 2)[1:-1]
    else:
        totals = np.bincount(cells, np.ravel(weights), count + 2)[1:-1]
    if density:
        return totals / np.diff(edges) / np.sum(totals), edges
    return totals, edges
