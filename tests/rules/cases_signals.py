"""Interpolation, quadrature, filters, polynomials, bins and distances."""

import numpy as np

INPUTS = {
    "knots": np.array([0.3, 0.42, 0.58, 0.71]),
    "grid": np.array([0.1, 0.4, 0.9, 1.1, 1.7]),
    "wave": np.array([0.5, -0.3, 0.8, 0.1, -0.9]),
    "cells": np.array([2, 0, 2, 3]),
}
MODES = ("full", "same", "valid")
BOUNDARIES = ("reflect", "constant", "nearest", "mirror", "wrap")
SERIES = "polynomial.poly chebyshev.cheb legendre.leg laguerre.lag hermite.herm hermite_e.herme".split()
METRICS = "euclidean sqeuclidean cityblock chebyshev cosine".split()

CALCULUS = [
    "scipy.integrate.cumulative_simpson(a, dx=s), scipy.integrate.cumulative_simpson(a, x=np.cumsum(v), axis=0, initial=t)",
    "scipy.integrate.cumulative_simpson(cube.ravel()[:7], initial=0), scipy.integrate.cumulative_simpson(x[:2])",
    "np.interp(a, knots, y), np.interp(s, knots, z), np.interp([s, t], [0.0, 0.5, 1.0], v)",
    "np.interp(a, knots, y, left=s, right=2.0), np.interp(x, knots[:1], y[:1]), np.interp(knots, knots, y)",
    "np.interp(5 * a, knots, y, period=t)",
    "np.gradient(wave), np.gradient(wave, s), np.gradient(wave, grid), np.gradient(x[:2])",
    "np.gradient(wave, grid, edge_order=2), np.gradient(a, s, axis=0), np.gradient(cube, knots, axis=-1)",
    "np.gradient(a)",
    "np.gradient(a, s, knots, edge_order=2)",
    "np.gradient(cube, s, axis=(0, 2))[1]",
    "np.trapezoid(x), np.trapezoid(wave, grid), np.trapezoid(a, dx=s, axis=0), np.trapezoid([s, t, s])",
    "np.trapezoid(a, v, axis=0), np.trapezoid(a, b, axis=0), scipy.integrate.trapezoid(cube, knots)",
    "scipy.integrate.cumulative_trapezoid(wave, grid), scipy.integrate.cumulative_trapezoid(a, v, axis=0, initial=0)",
    "scipy.integrate.simpson(wave, x=grid), scipy.integrate.simpson(a, x=knots), scipy.integrate.simpson(x[:2])",
    "scipy.integrate.simpson(a, dx=s, axis=0), scipy.integrate.simpson(a.T, x=np.cumsum(b.T, 0), axis=0)",
    "np.unwrap(20 * a, axis=0), np.unwrap(5 * x, period=t)",
]
FILTERS = [
    "scipy.ndimage.prewitt(a, 0), scipy.ndimage.center_of_mass(a), scipy.ndimage.median_filter(a, size=(2, 3))",
    "scipy.ndimage.maximum_filter(a, 2, mode='wrap'), scipy.ndimage.minimum_filter(x, 3, mode='constant', cval=s)",
    *(
        f"np.{name}(wave, x, {mode!r}), np.{name}(z, wave, {mode!r}), np.{name}(v, w, {mode!r})"
        for name in ("convolve", "correlate")
        for mode in MODES
    ),
    "np.convolve(x, [s, 0.5]), np.correlate(x, z), np.correlate(x, z, 'same')",
    *(
        f"scipy.signal.{name}(m, a[:2, :3], {mode!r}), scipy.signal.{name}(a[:2, :3], zm, {mode!r})"
        for name in "convolve fftconvolve correlate convolve2d correlate2d".split()
        for mode in MODES
    ),
    "scipy.signal.convolve2d(m, a, 'same', 'wrap'), scipy.signal.correlate2d(m, a, boundary='symm')",
    "scipy.signal.convolve2d(m, a, fillvalue=s)",
    "scipy.signal.lfilter(v, [1.0, s], wave), scipy.signal.lfilter(x, v, a, axis=0), scipy.signal.lfilter(v, 1, z)",
    *(
        f"scipy.ndimage.convolve(m, a, mode={mode!r}), scipy.ndimage.laplace(a, mode={mode!r})"
        for mode in BOUNDARIES
    ),
    "scipy.ndimage.sobel(a), scipy.ndimage.sobel(cube, 0, mode='constant', cval=s)",
    "scipy.signal.detrend(a), scipy.signal.detrend(a, 0, 'constant'), scipy.signal.detrend(z)",
    "scipy.signal.hilbert(x), scipy.signal.hilbert(a, axis=0), scipy.signal.hilbert(wave, 8)",
    "scipy.signal.savgol_filter(a.ravel(), 5, 2), scipy.signal.savgol_filter(a.ravel(), 4, 2, 1, s)",
    "scipy.signal.savgol_filter(a.T, 3, 1, axis=0, mode='mirror')",
    "scipy.signal.sosfilt([[s, t, 0.2, 1.0, s, 0.1], [1.0, 0.5, t, 1.0, 0.3, s]], a)",
    "scipy.signal.filtfilt(v, [1.0, s], a.ravel()), scipy.signal.filtfilt(v, y, a.T, 0, 'even', 2)",
    "scipy.signal.filtfilt(v, y, x, padtype=None), scipy.signal.filtfilt(v, y, x, -1, 'constant', 3)",
    "scipy.ndimage.correlate(m, a, mode='constant', cval=s, origin=1), scipy.ndimage.convolve(m, a, origin=-1)",
    "scipy.ndimage.convolve1d(a, x, axis=0), scipy.ndimage.correlate1d(a, x, origin=1)",
    "scipy.ndimage.gaussian_filter(a, t), scipy.ndimage.gaussian_filter(a, (0, 2.0), mode='nearest')",
    "scipy.ndimage.gaussian_filter1d(a, s, 0), scipy.ndimage.uniform_filter(a), scipy.ndimage.uniform_filter1d(x, 2)",
]
POLYNOMIALS = [
    "np.polyval(v, x), np.polyval(x, s), np.polyval([s, 2.0, t], a), np.polyval(m, z), np.polyval(x[:1], s)",
    "np.polyder(x), np.polyder(x, 2), np.polyint(x), np.polyint(v, 2), np.polyadd(x, v), np.polysub(v, x)",
    *(
        f"np.polynomial.{name}val(x, v), np.polynomial.{name}val(s, a), np.polynomial.{name}val(a, b)"
        for name in SERIES
    ),
    *(f"np.polynomial.{name}der(a), np.polynomial.{name}vander(x, n)" for name in SERIES),
    "np.polymul(x, v), np.polymul(z, [s, 1.0]), np.polyint(v, k=s), np.poly1d(v)(a), np.poly1d([s, 2.0])(t)",
    "np.polynomial.Polynomial(v)(a), np.polynomial.polynomial.polyval2d(x, y, a)",
    "np.roots(x), np.roots([s, 3.0, t]), np.roots(z), np.polynomial.polynomial.polyroots(x)",
    "np.polynomial.polynomial.polyfromroots(x), np.polynomial.polynomial.polyfit(x, a.T, 2, w=y)",
    "np.polynomial.chebyshev.chebfit(x, y, 2), np.polynomial.legendre.legfit(x, y, 1)",
]
BINS = [
    *(
        f"scipy.spatial.distance.{name}(x, y), scipy.spatial.distance.cdist(a, b, '{name}')"
        for name in "chebyshev minkowski braycurtis canberra correlation".split()
    ),
    "scipy.spatial.distance.mahalanobis(x, y, spd), scipy.spatial.distance.minkowski(x, y, 3)",
    "scipy.spatial.distance_matrix(a, b), scipy.spatial.distance_matrix(a, b, 1)",
    "np.bincount(cells, x), np.bincount([0, 0, 1], weights=v, minlength=4), np.bincount(cells) * x",
    "np.histogram(x, 3, weights=y)",
    "np.histogram(a, knots, weights=b, density=True)",
    "np.histogram(a, n, range=(s, t), density=True)",
    "np.add.reduceat(x, [0, 2]), np.add.reduceat(a, cells, axis=1), np.add.reduceat(wave, [1, 3, 0])",
    *(
        f"scipy.spatial.distance.cdist(a, m, {metric!r}), scipy.spatial.distance.pdist(a, {metric!r})"
        for metric in METRICS
    ),
    "scipy.spatial.distance.cdist(a, a), scipy.spatial.distance.cdist(a, m, 'minkowski', p=3)",
    ", ".join(f"scipy.spatial.distance.{metric}(x, y)" for metric in METRICS if metric != "chebyshev"),
    "scipy.spatial.distance.squareform(v), scipy.spatial.distance.squareform(m, checks=False)",
]
CASES = CALCULUS + FILTERS + POLYNOMIALS + BINS

SECOND_ORDER = [
    "np.interp(x, [0.0, 0.5, 1.0, 2.0], x**2)",
    "np.interp([0.35, 0.6], knots, knots**2)",
    "np.gradient(grid**3, grid)",
    "np.trapezoid(grid**3, grid)",
    "np.convolve(x, x[:2], 'same')",
    "scipy.signal.lfilter(x[:2], x[2:], x)",
    "np.polyval(x, x)",
    "np.polynomial.chebyshev.chebval(x, x)",
    "np.add.reduceat(x, [0, 2]) * np.bincount([0, 1, 1, 0], x)",
]
REFUSED = {"scipy.spatial.distance.cdist(a, b, 'jaccard')": "euclidean"}
