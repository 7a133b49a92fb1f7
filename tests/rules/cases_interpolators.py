"""SciPy's interpolators. `I` stands for `scipy.interpolate`."""

import numpy as np

INPUTS = {
    "knots": np.array([0.3, 0.42, 0.58, 0.71]),
    "grid": np.array([0.1, 0.4, 0.9]),
    "ring": np.array([0, 1, 2, 0]),
}
FIXED = "[0.1, 0.3, 0.45, 0.6, 0.7], [1.0, -1.0, 0.5, 2.0, 2.5]"
TEXTS = [
    "I.interp1d(knots, y)(0.3 + a / 2), I.interp1d(x, a, fill_value='extrapolate')(b)",
    "I.interp1d(x, a.T, axis=0, bounds_error=False, fill_value=(s, v))(b)",
    "I.interp1d(x, z, 'cubic', fill_value='extrapolate')(a)",
    "I.interp1d(knots, a, 'nearest')(0.3 + x / 2), I.interp1d(knots, y, 'previous', bounds_error=False, fill_value=s)(a)",
    f"I.interp1d({FIXED}, 'quadratic', bounds_error=False, fill_value=0.0)(a)",
    "I.CubicSpline(knots, y)(a), I.CubicSpline(knots, y)(s, 1)",
    "I.CubicSpline(grid, a)(b, 2), I.CubicSpline(grid[:2], v[:2])(x)",
    "I.CubicSpline(knots, a, 1, 'natural')(b), I.CubicSpline(knots, y, bc_type='clamped')(x, 3)",
    "I.CubicSpline(knots, y, bc_type=((2, s), (1, t)))(x), I.CubicSpline(grid, v, 0, ('not-a-knot', (2, s)))(x)",
    "I.CubicSpline(knots, y[ring], bc_type='periodic')(a), I.CubicSpline(grid, y[ring[:3] % 2], 0, 'periodic')(x)",
    "np.nan_to_num(I.CubicSpline(knots, y, extrapolate=False)(a))",
    f"I.CubicSpline({FIXED}).derivative()(0.5) * s",
    "I.CubicSpline(knots, y).derivative()(a), I.CubicSpline(knots, a, 1).derivative().derivative()(x, 1)",
    "I.CubicSpline(knots, y).integrate(s, t), I.CubicSpline(grid, a).integrate(1 + t, -s)",
    "I.CubicSpline(knots, y[ring], bc_type='periodic').integrate(-s, 3 * t)",
    "np.nan_to_num(I.CubicSpline(knots, y).integrate(s, 2.0, False)) + s",
    *(f"I.PchipInterpolator(knots, y).derivative({order}).integrate(s, t)" for order in (1, 2, 3)),
    "I.PchipInterpolator(knots, y)(a), I.PchipInterpolator(knots, a, 1)(x, 1), I.PchipInterpolator(grid[:2], v[:2])(x)",
    "I.PchipInterpolator(knots, np.cumsum(y))(x), I.pchip_interpolate(grid, cube, x, axis=1)",
    "I.CubicHermiteSpline(knots, x, y)(a), I.CubicHermiteSpline(grid, a, b).integrate(s, t)",
    f"I.PchipInterpolator({FIXED}).derivative()(a), I.CubicSpline({FIXED}).derivative().antiderivative()(0.5) * s",
    *(
        f"I.{name}({FIXED})(a)"
        for name in "PchipInterpolator InterpolatedUnivariateSpline make_interp_spline".split()
    ),
    f"I.UnivariateSpline({FIXED}, ext=3)(a), I.Akima1DInterpolator({FIXED})(s, 1)",
    "I.RegularGridInterpolator((grid, knots), a, bounds_error=False, fill_value=None)((x, s))",
    "I.RegularGridInterpolator((grid[::2], grid[::-1]), cube)([s, t])",
    "I.interpn([grid, knots], a, np.stack([x, y], -1), bounds_error=False, fill_value=s)",
    "scipy.ndimage.map_coordinates(a, [3 * x, 4 * y], order=1, cval=s)",
    "scipy.ndimage.map_coordinates(a, np.stack([6 * b - 2, 5 * b]), order=1, mode='nearest')",
]
CASES = [text.replace("I.", "scipy.interpolate.") for text in TEXTS]
SECOND_ORDER = ["scipy.interpolate.CubicSpline(knots, knots**3)(knots[::-1] / 2)"]
REFUSED = {
    "scipy.interpolate.Akima1DInterpolator(knots, y)(s)": "use `CubicSpline`",
    "scipy.interpolate.CubicSpline(knots, y).c": "used in this way",
    "scipy.ndimage.map_coordinates(a, [x, y])": "no rule for these arguments",
}
