"""Sums, products, extrema and statistics along axes."""

import numpy as np

INPUTS = {
    "holed": np.array([[0.9, 0.5, 0.7, 1.2], [0.6, 0.0, 1.1, 0.8], [0.0, 1.3, 0.0, 0.4]]),
    "gappy": np.array([[0.9, 0.5, np.nan, 1.2], [0.6, 0.3, 1.1, 0.8], [np.nan, 1.3, 0.2, np.nan]]),
    "keep": True,
}
AXES = ["", ", 0", ", axis=1", ", axis=-1", ", axis=(0, 2)", ", axis=one", ", axis=-2, keepdims=True"]
REDUCTIONS = "sum mean prod var std max min".split()

CASES = [
    *(f"np.{name}(cube{axis})" for name in [*REDUCTIONS, "median"] for axis in AXES),
    *(f"x.{name}(), a.{name}(-1), np.{name}(s) + s, np.{name}([s, t, 0.5])" for name in REDUCTIONS),
    *(f"np.{name}(a, axis=0, keepdims=keep), np.{name}(x, keepdims=True)" for name in REDUCTIONS),
    *(
        f"np.nan{name}(gappy), np.nan{name}(gappy, axis=1)"
        for name in [*REDUCTIONS, "median", "cumsum", "cumprod"]
    ),
    *(f"np.{name}(zm, axis=1), np.{name}(z)" for name in "sum mean prod var std cumsum cumprod".split()),
    *(f"np.{name}(a, axis=1, where=mask)" for name in "sum mean prod var std".split()),
    *(f"np.{name}(x), np.{name}(a), a.{name}(1), np.{name}(cube, one)" for name in ("cumsum", "cumprod")),
    "np.sum(a, 1, initial=s), np.sum(x, dtype=float), np.mean(x, dtype=np.float64)",
    "np.max(a, axis=0, initial=t), np.min(a, axis=1, where=mask, initial=s), np.max(x[:0], initial=s)",
    "np.amax(a, 1), np.amin(x), np.ptp(a, axis=0), np.ptp(x)",
    "np.max(np.abs(x[:, None] - x)), np.min(np.stack([x, x]), axis=0), np.max(np.full(3, s))",
    "np.var(a, axis=1, ddof=1), np.std(a, correction=1), np.std(np.full(4, s)) + s",
    "np.prod(holed, axis=1), np.prod(holed[1]), np.prod(holed), np.prod(x[:0]) * s",
    "np.cumprod(holed, axis=1), np.cumprod(holed, axis=0), np.cumprod(holed)",
    "np.cumprod(np.repeat(x, 150)), np.cumprod(np.append(holed[2], z)), np.cumprod(x[:0])",
    *(["np.cumulative_sum(a, axis=1), np.cumulative_prod(x)"] if hasattr(np, "cumulative_sum") else []),
    "np.median(v), np.median(np.concatenate([v, v])), np.quantile(x, 0.3), np.percentile(a, 100, axis=0)",
    "np.quantile(cube, [0.1, 0.75], axis=(0, 2)), np.percentile(a, [0, 40, 90], axis=1, keepdims=True)",
    "np.nanquantile(gappy, 0.3, axis=1), np.nanpercentile(gappy, [20, 70])",
    "np.average(a), np.average(x, weights=y), np.average(a, 0, v), np.average(a, axis=1, weights=b)",
    "np.average(a, axis=1, weights=x, returned=True), np.average(cube, (1, 2), a, keepdims=True)",
    "np.cov(a), np.cov(x), np.cov(x, y), np.cov(a, rowvar=False, ddof=0), np.cov(zm, bias=True)",
    "np.corrcoef(a), np.corrcoef(x, y), np.corrcoef(a, b, rowvar=False)",
    *(
        f"np.{name}.reduce(a), np.{name}.reduce(cube, axis=-1, keepdims=True)"
        for name in "add multiply maximum minimum fmax fmin hypot logaddexp".split()
    ),
    *(
        f"np.{name}.accumulate(x), np.{name}.accumulate(a, 1)"
        for name in "add multiply maximum minimum".split()
    ),
    *(f"np.{name}.outer(x, v), np.{name}.outer(v, a)" for name in "subtract multiply power maximum".split()),
]

PASSIVE = [
    "np.sum(mask), np.mean(index), np.max(mask), np.cumsum(mask), np.median(index), np.sum(x, dtype=int)"
]

SECOND_ORDER = [
    "np.prod(holed, axis=1)",
    "np.cumprod(holed, axis=1)",
    "np.cumprod(x)",
    "np.cumprod(holed, one)",
    "np.std(a, axis=0) * np.max(a, axis=0) * np.median(a) + np.sum(np.mean(a**2, axis=one))",
    "np.nanstd(gappy, axis=1)",
]

SINGLE = [
    *(
        f"np.{name}(a, axis=1)"
        for name in [*REDUCTIONS, "median", "cumsum", "cumprod", "nanmean", "nanstd", "average"]
    ),
    "np.quantile(a, 0.3, axis=0) + np.mean(cube, axis=(0, one)) + np.prod(holed, 0)",
]

REFUSED = {"np.quantile(x, s)": "level of a quantile"}
