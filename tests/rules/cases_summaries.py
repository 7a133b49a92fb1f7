"""The summaries of a sample in `scipy.stats`, for which `D` stands."""

TEXTS = [
    "D.skew(x), D.skew(a, 1, False), D.skew(a, None), D.skew(a, keepdims=True), D.skew([s, t, 1.0])",
    "D.kurtosis(x), D.kurtosis(a, 1, bias=False), D.kurtosis(a, fisher=False, bias=False)",
    "D.moment(x, 3), D.moment(a, [2, 4], axis=1), D.moment(a, order=2, center=s), D.moment(x)",
    "D.sem(x), D.sem(a, None, 0), D.variation(a, ddof=1), D.hmean(a), D.iqr(x), D.iqr(a, 1, (10, 90))",
    "D.trim_mean(a, 0.25, 1), D.trim_mean(a, 0.1, None), D.rankdata(x) * x",
    "D.median_abs_deviation(a), D.median_abs_deviation(x, scale='normal'), D.median_abs_deviation(a, None, scale=s)",
    "D.circmean(9 * x), D.circmean(a, 1 + s, -t, 1), D.circvar(9 * x), D.circvar(a, 1 + s, -t, 1)",
    "D.pearsonr(x, y).statistic, D.pearsonr(x, y, alternative='less')[1], D.pearsonr(x, y).pvalue",
    "tuple(D.pearsonr(v, x[:3])), D.pearsonr(x[:2], y[:2])[1], D.pearsonr(x, 2 * x)[0]",
    "D.linregress(x, y).slope, D.linregress(x, y).intercept, D.linregress(x, y, 'greater').pvalue",
    "tuple(D.linregress(x, y)), D.linregress(x[:2], y[:2])[:3], D.linregress([0, 1, 2], v)[-1]",
    "D.linregress(x, 2 * x + s).slope, D.linregress([0, 1, 2], [1, 3, 4]).intercept_stderr * s",
]
CASES = [text.replace("D.", "scipy.stats.") for text in TEXTS]
SECOND_ORDER = ["scipy.stats.skew(x) + scipy.stats.linregress(x, x**3).slope"]
REFUSED = {"scipy.stats.skew(x, nan_policy='omit')": "no rule for these arguments"}
