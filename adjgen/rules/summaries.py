"""Rules for the summaries of a sample in `scipy.stats`."""

from __future__ import annotations

from adjgen.rules.define import same_as
from adjgen.rules.results import fixed
from adjgen.rules.table import composite, constant, linear

for _name in """
    moment skew kurtosis sem variation trim_mean median_abs_deviation circmean circvar pearsonr linregress
""".split():
    composite(f"scipy.stats.{_name}", "summaries", _name)
same_as("scipy.stats.hmean(a, axis=0)", "1 / np.mean(1 / np.asarray(a), axis=axis)")
same_as(
    "scipy.stats.iqr(x, axis=None, rng=(25, 75))",
    "np.percentile(x, max(rng), axis=axis) - np.percentile(x, min(rng), axis=axis)",
)
constant("scipy.stats.rankdata", fixed("array"), cheap=False)
linear(
    "support._result(**fields)",
    fixed("unknown"),
    fields=lambda call: f"hat[{call.given.index(call.current)}]",
    joint=True,
    view=True,
)
