"""The less usual keywords, and optional arguments that are None only at run time."""

import numpy as np

INPUTS = {"none": None, "knots": np.array([0.3, 0.42, 0.58, 0.71])}
CASES = [
    "np.concatenate([x, v], dtype=complex), np.stack([x, y], axis=1, dtype=float), np.hstack([s, x], dtype=float)",
    "np.linspace(x, y, 3, axis=1), np.prod(a, axis=0, initial=s), np.meshgrid(x, v, copy=True)",
    "np.amax(x, where=mask, initial=s), np.amin(a, 1, where=mask, initial=1), np.nan_to_num(x, copy=True)",
    "np.cov(a, aweights=x), np.cov(z, w, bias=True, aweights=y)",
    "np.quantile(x, 0.3, method='linear'), np.percentile(a, 40, axis=1, method='linear')",
    *["np.cumulative_sum(a, axis=1, include_initial=True)"] * hasattr(np, "cumulative_sum"),
    "np.trapezoid(y, none), np.trapezoid(a, none, s, axis=0), np.bincount([0, 2, 2], weights=none) * s",
    "scipy.integrate.cumulative_trapezoid(y, none, s), scipy.integrate.cumulative_trapezoid(y, x, initial=none)",
    "np.interp(a, knots, y, left=none, right=none), np.interp(a, knots, y, period=none)",
    "np.ediff1d(x, none, none), np.concatenate([a, m], axis=none), np.append(a, x, axis=none)",
]
REFUSED = {"np.quantile(x, 0.3, method='hazen')": "no rule for these arguments"}
