"""Rules for the distributions of `scipy.stats`.

Each family states the derivatives of its standard log-density. Those of the density, of the
distribution function and of its inverse follow, also by location and scale.
"""

from __future__ import annotations

import re

from adjgen.ir.expressions import Op
from adjgen.ir.types import FLOAT
from adjgen.rules.define import elementwise
from adjgen.rules.forms import refuse, variant
from adjgen.rules.results import fixed, pointwise
from adjgen.rules.table import RULES, Bound, Formula, composite, nonlinear

REAL = pointwise(FLOAT, FLOAT)
SHAPE = refuse("a shape parameter of this distribution function or its inverse")
FROZEN = refuse(
    "a frozen distribution that is kept", "pass the parameters to the method: `norm.logpdf(x, mu, sigma)`"
)
Z = "((x - loc) / scale)"


def _method(family: str, signature: str, partials: dict[str, Formula]) -> None:
    elementwise(f"scipy.stats.{family}.{signature}", REAL, **partials, cheap=False)


def _spelled(text: str, z: str = Z) -> str:
    return re.sub(r"\bz\b", z, text).replace("psi(", "scipy.special.digamma(")


def _densities(family: str, names: tuple[str, str], parameters: str, scores: dict[str, str]) -> None:
    scores = {name: _spelled(text) for name, text in scores.items()}
    nonlinear(
        f"scipy.stats.{family}(*args, **options)", fixed("unknown"), args=FROZEN, options=FROZEN, cheap=True
    )
    _method(family, f"{names[0]}({parameters})", dict(scores))
    _method(family, f"{names[1]}({parameters})", {name: f"ans * ({text})" for name, text in scores.items()})


def _continuous(family: str, slope: str, **shapes: str) -> None:
    """The log-density's derivatives: `slope` by the standardised variable `z`, and one for each shape."""
    own = "".join(f"{name}, " for name in shapes)
    parameters = f"{own}loc=0, scale=1"
    scores = {
        "x": f"({slope}) / scale",
        "loc": f"-({slope}) / scale",
        "scale": f"-(1 + z * ({slope})) / scale",
    }
    _densities(family, ("logpdf", "pdf"), f"x, {parameters}", {**scores, **shapes})

    drift = DRIFTS.get(family)

    def by_shapes(factor: str, z: str) -> dict[str, Formula]:
        return dict.fromkeys(shapes, f"{factor} * scale * ({_spelled(drift, z)})" if drift else SHAPE)

    density = f"scipy.stats.{family}.pdf(x, {own}loc=loc, scale=scale)"
    hazard = f"np.exp({density.replace('.pdf', '.logpdf')} - ans)"
    for name, rate in {"cdf": density, "sf": f"-{density}", "logcdf": hazard, "logsf": f"-{hazard}"}.items():
        # At an infinite limit the density is zero, and so is its product with z.
        z = "((np.where(np.isinf(x), 0.0, x) - loc) / scale)"
        slopes: dict[str, Formula] = {"x": rate, "loc": f"-{rate}", "scale": f"-{rate} * {z}"}
        _method(family, f"{name}(x, {parameters})", slopes | by_shapes(f"-{rate}", z))
    for name, sign in (("ppf", 1), ("isf", -1)):
        slopes = {
            "q": f"{sign} / {density.replace('(x,', '(ans,')}",
            "loc": "1",
            "scale": "(ans - loc) / scale",
        }
        _method(family, f"{name}(q, {parameters})", slopes | by_shapes("1", "((ans - loc) / scale)"))


# Outside the support and at its ends, these stay finite, so that a zero density has a zero derivative.
LOG_Z, OVER_Z = "_log_of_base(z)", "/ _nonzero(z)"


def _box_cox(c: str) -> tuple[str, str, str]:
    """`1 + c z`, then `log(1 + c z) / c` and its derivative by `c`, in forms that hold at `c == 0`."""
    base = f"np.where({c} * z > -1, 1 + {c} * z, 1.0)"
    log = f"(z / scipy.special.exprel(np.log({base})))"
    return base, log, f"(-({log} ** 2) * scipy.special.hyp1f1(2, 3, np.log({base})) / 2 / {base})"


PARETO, PARETO_LOG, PARETO_BY_C = _box_cox("c")
EXTREME, EXTREME_LOG, EXTREME_BY_C = _box_cox("-c")
# How a standard quantile `z` moves with the shape, for the families where that has a closed form.
DRIFTS = {
    "lognorm": f"z * {LOG_Z} / s",
    "pareto": f"-z * {LOG_Z} / b",
    "lomax": "-(1 + z) * _log_of_base(1 + z) / c",
    "genpareto": f"-{PARETO} * {PARETO_BY_C}",
    "genextreme": f"{EXTREME} * {EXTREME_BY_C}",
    **dict.fromkeys(("weibull_min", "invweibull", "fisk"), f"-z * {LOG_Z} / c"),
    "gompertz": "np.expm1(-np.abs(z)) / c",
    "powerlaw": f"-z * {LOG_Z} / a",
}
_continuous("norm", "-z")
_continuous("halfnorm", "-z")
_continuous("uniform", "0.0")
_continuous("expon", "-1")
_continuous("laplace", "-np.sign(z)")
_continuous("logistic", "-np.tanh(z / 2)")
_continuous("cauchy", "-2 * z / (1 + z**2)")
_continuous("halfcauchy", "-2 * z / (1 + z**2)")
_continuous("gumbel_r", "np.expm1(-z)")
_continuous("gumbel_l", "-np.expm1(z)")
_continuous("maxwell", f"2 {OVER_Z} - z")
_continuous("rayleigh", f"1 {OVER_Z} - z")
_continuous(
    "t",
    "-(df + 1) * z / (df + z**2)",
    df="(psi((df + 1) / 2) - psi(df / 2) - np.log1p(z**2 / df) + (z**2 - 1) / (df + z**2)) / 2",
)
_continuous("gamma", f"(a - 1) {OVER_Z} - 1", a=f"{LOG_Z} - psi(a)")
_continuous("invgamma", f"(1 {OVER_Z} - a - 1) {OVER_Z}", a=f"-{LOG_Z} - psi(a)")
_continuous("chi2", f"(df / 2 - 1) {OVER_Z} - 0.5", df="(_log_of_base(z / 2) - psi(df / 2)) / 2")
_continuous("chi", f"(df - 1) {OVER_Z} - z", df=f"{LOG_Z} - (math.log(2) + psi(df / 2)) / 2")
_continuous("lomax", "-(c + 1) / _nonzero(1 + z)", c="1 / c - _log_of_base(1 + z)")
_continuous(
    "fisk",
    f"-(1 + c * np.tanh(c * {LOG_Z} / 2)) {OVER_Z}",
    c=f"1 / c - {LOG_Z} * np.tanh(c * {LOG_Z} / 2)",
)
_continuous("invgauss", f"(0.5 {OVER_Z} - 1.5) {OVER_Z} - 0.5 / mu**2", mu="(z - mu) / mu**3")
MILLS = "math.sqrt(2 / math.pi) / scipy.special.erfcx(-a * z / math.sqrt(2))"
_continuous("skewnorm", f"a * {MILLS} - z", a=f"z * {MILLS}")
_continuous("lognorm", f"-(1 + {LOG_Z} / s**2) {OVER_Z}", s=f"({LOG_Z} ** 2 / s**2 - 1) / s")
_continuous("pareto", f"-(b + 1) {OVER_Z}", b=f"1 / b - {LOG_Z}")
_continuous(
    "weibull_min", f"(c - 1 - c * np.abs(z) ** c) {OVER_Z}", c=f"1 / c + {LOG_Z} * (1 - np.abs(z) ** c)"
)
_continuous(
    "beta",
    f"(a - 1) {OVER_Z} - (b - 1) / _nonzero(1 - z)",
    a=f"{LOG_Z} - psi(a) + psi(a + b)",
    b="_log_of_base(1 - z) - psi(b) + psi(a + b)",
)
_continuous("genpareto", f"-(1 + c) / {PARETO}", c=f"-{PARETO_LOG} - (1 + c) * {PARETO_BY_C}")
TAIL = f"(np.exp(-{EXTREME_LOG}) + c - 1)"
_continuous("genextreme", f"{TAIL} / {EXTREME}", c=f"{EXTREME_LOG} - {TAIL} * {EXTREME_BY_C}")
INVERSE = f"np.exp(-c * {LOG_Z})"
_continuous("invweibull", f"(c * {INVERSE} - c - 1) {OVER_Z}", c=f"1 / c + {LOG_Z} * ({INVERSE} - 1)")
_continuous("gompertz", "1 - c * np.exp(z)", c="1 / c - np.expm1(z)")
_continuous("powerlaw", f"(a - 1) {OVER_Z}", a=f"1 / a + {LOG_Z}")
_continuous(
    "nakagami", f"(2 * nu - 1) {OVER_Z} - 2 * nu * z", nu=f"np.log(nu) + 1 - psi(nu) + 2 * {LOG_Z} - z**2"
)
BESSEL = "scipy.special.i1e(b * z) / scipy.special.i0e(b * z)"
_continuous("rice", f"1 {OVER_Z} - z + b * {BESSEL}", b=f"z * {BESSEL} - b")
SPREAD = "(dfd + dfn * np.abs(z))"
BY_DEGREES = f"psi((dfn + dfd) / 2) + 1 - np.log({SPREAD})"
_continuous(
    "f",
    f"(dfn / 2 - 1) {OVER_Z} - (dfn + dfd) * dfn / 2 / {SPREAD}",
    dfn=f"({BY_DEGREES} + _log_of_base(dfn * z) - psi(dfn / 2) - (dfn + dfd) * z / {SPREAD}) / 2",
    dfd=f"({BY_DEGREES} + np.log(dfd) - psi(dfd / 2) - (dfn + dfd) / {SPREAD}) / 2",
)
# The density at a bound, which is zero at an infinite one.
AT_BOUND = "scipy.stats.truncnorm.pdf({}, a, b)"
_continuous("truncnorm", "-z", a=AT_BOUND.format("a"), b="-" + AT_BOUND.format("b"))


def _discrete(family: str, parameters: str, **scores: str) -> None:
    """Counts are whole numbers, so they have no derivative."""
    _densities(family, ("logpmf", "pmf"), f"k, {parameters}", scores)


# A count of zero cancels a zero denominator.
_discrete("poisson", "mu", mu="k / (mu + ((k == 0) & (mu == 0))) - 1")
_discrete("bernoulli", "p", p="k / (p + ((k == 0) & (p == 0))) - (1 - k) / (1 - p + ((k == 1) & (p == 1)))")
_discrete("binom", "n, p", p="k / (p + ((k == 0) & (p == 0))) - (n - k) / (1 - p + ((k == n) & (p == 1)))")
_discrete("geom", "p", p="1 / p - (k - 1) / (1 - p + ((k == 1) & (p == 1)))")
_discrete(
    "nbinom", "n, p", n="psi(k + n) - psi(n) + np.log(p)", p="n / p - k / (1 - p + ((k == 0) & (p == 1)))"
)
_discrete(
    "betabinom",
    "n, a, b",
    a="psi(k + a) - psi(n + a + b) - psi(a) + psi(a + b)",
    b="psi(n - k + b) - psi(n + a + b) - psi(b) + psi(a + b)",
)


def _tails(family: str, parameters: str, rate: str) -> None:
    """`rate` is the derivative of the survival function by the last parameter."""
    last = parameters.rpartition(" ")[2]
    _method(family, f"sf(k, {parameters})", {last: rate})
    _method(family, f"cdf(k, {parameters})", {last: f"-{rate}"})


_tails("poisson", "mu", "scipy.stats.poisson.pmf(np.floor(np.minimum(k, 1e15)), mu)")
_tails("binom", "n, p", "n * scipy.stats.binom.pmf(np.floor(k), np.maximum(n - 1, 0), p)")


def _is_frozen(call: Bound) -> bool:
    frozen = call["frozen"]
    return isinstance(frozen, Op) and f"{frozen.op}.{call.node.op.removeprefix('method.')}" in RULES


def _thawed(call: Bound) -> Op:
    """`norm(mu, sigma).logpdf(x)` is `norm.logpdf(x, mu, sigma)`."""
    frozen = call["frozen"]
    assert isinstance(frozen, Op)
    return Op(call.node.op.replace("method", frozen.op), (call["x"], *frozen.args), frozen.keywords)


METHODS = "pdf logpdf pmf logpmf cdf logcdf sf logsf ppf isf"
variant(" ".join(f"method.{name}" for name in METHODS.split()) + "(frozen, x)", _thawed, when=_is_frozen)
composite("scipy.stats.multivariate_normal.logpdf", "statistics", "multivariate_normal_logpdf")
composite("scipy.stats.multivariate_normal.pdf", "statistics", "multivariate_normal_pdf")
composite("scipy.stats.dirichlet.logpdf", "statistics", "dirichlet_logpdf")
for _name in ("zscore", "entropy", "gmean"):
    composite(f"scipy.stats.{_name}", "statistics", _name)
