"""Rules for `scipy.special`."""

from __future__ import annotations

from adjgen.ir.types import COMPLEX, FLOAT
from adjgen.rules.define import elementwise, same_as
from adjgen.rules.forms import always, refuse
from adjgen.rules.reductions import AXES, log_total
from adjgen.rules.results import as_number, fixed, pointwise, promoted, reduced, several, shaped
from adjgen.rules.table import Bound, Formula, constant, nonlinear, rule

ORDER = refuse("the order or shape parameter of this special function")


def _special(signature: str, **partials: Formula) -> None:
    """In the partial derivatives, `S` stands for `scipy.special`."""
    names, _, parameters = signature.partition("(")
    paths = " ".join("scipy.special." + name for name in names.split())
    spelled = {k: p.replace("S.", "scipy.special.") if isinstance(p, str) else p for k, p in partials.items()}
    elementwise(f"{paths}({parameters}", **spelled, cheap=False)


# Error functions and the normal distribution
_special("erf(x)", x="2 / math.sqrt(math.pi) * np.exp(-(x**2))")
_special("erfc(x)", x="-2 / math.sqrt(math.pi) * np.exp(-(x**2))")
_special("erfi(x)", x="2 / math.sqrt(math.pi) * np.exp(x**2)")
_special("erfcx(x)", x="2 * x * ans - 2 / math.sqrt(math.pi)")
_special("erfinv(x)", x="math.sqrt(math.pi) / 2 * np.exp(ans**2)")
_special("erfcinv(x)", x="-math.sqrt(math.pi) / 2 * np.exp(ans**2)")
_special("dawsn(x)", x="1 - 2 * x * ans")
_special("ndtr(x)", x="np.exp(-0.5 * x**2) / math.sqrt(2 * math.pi)")
_special("log_ndtr(x)", x="math.sqrt(2 / math.pi) / S.erfcx(-x / math.sqrt(2))")
_special("ndtri(x)", x="math.sqrt(2 * math.pi) * np.exp(0.5 * ans**2)")
_special("ndtri_exp(y)", y="math.sqrt(math.pi / 2) * S.erfcx(-ans / math.sqrt(2))")
_special(
    "owens_t(h, a)",
    h="-np.exp(-0.5 * h**2) * S.erf(a * h / math.sqrt(2)) / math.sqrt(8 * math.pi)",
    a="np.exp(-0.5 * h**2 * (1 + a**2)) / (2 * math.pi * (1 + a**2))",
)
elementwise(
    "scipy.special.wofz(z)", pointwise(COMPLEX), z="2j / math.sqrt(math.pi) - 2 * z * ans", cheap=False
)

# Gamma and beta functions
_special("gamma(x)", x="ans * S.digamma(x)")
_special("gammaln loggamma(x)", x="S.digamma(x)")
_special("rgamma(x)", x="-ans * S.digamma(x)")
_special("factorial(n)", n="ans * S.digamma(n + 1)")
_special("digamma psi(x)", x="S.zeta(2, x)")  # polygamma(1, x), but it keeps float32
_special("polygamma(n, x)", n=ORDER, x="S.polygamma(n + 1, x)")
_special("zeta(x, q=None)", x=ORDER, q="-x * S.zeta(x + 1, q)")
_special(
    "beta(a, b)", a="ans * (S.digamma(a) - S.digamma(a + b))", b="ans * (S.digamma(b) - S.digamma(a + b))"
)
_special("betaln(a, b)", a="S.digamma(a) - S.digamma(a + b)", b="S.digamma(b) - S.digamma(a + b)")
_special("poch(z, m)", z="ans * (S.digamma(z + m) - S.digamma(z))", m="ans * S.digamma(z + m)")
_special(
    "binom(n, k)",
    n="ans * (S.digamma(n + 1) - S.digamma(n - k + 1))",
    k="ans * (S.digamma(n - k + 1) - S.digamma(k + 1))",
)
GAMMA_DENSITY = "np.exp(S.xlogy(a - 1, {x}) - {x} - S.gammaln(a))"
BETA_DENSITY = "np.exp(S.xlogy(a - 1, {x}) + S.xlog1py(b - 1, -{x}) - S.betaln(a, b))"
_special("gammainc(a, x)", a=ORDER, x=GAMMA_DENSITY.format(x="x"))
_special("gammaincc(a, x)", a=ORDER, x="-" + GAMMA_DENSITY.format(x="x"))
_special("gammaincinv(a, y)", a=ORDER, y="1 / " + GAMMA_DENSITY.format(x="ans"))
_special("betainc(a, b, x)", a=ORDER, b=ORDER, x=BETA_DENSITY.format(x="x"))
_special("gammainccinv(a, y)", a=ORDER, y="-1 / " + GAMMA_DENSITY.format(x="ans"))
_special("betaincc(a, b, x)", a=ORDER, b=ORDER, x="-" + BETA_DENSITY.format(x="x"))
_special("betaincinv(a, b, y)", a=ORDER, b=ORDER, y="1 / " + BETA_DENSITY.format(x="ans"))
nonlinear(
    "scipy.special.multigammaln(a, d)",
    shaped("a", low=FLOAT),
    a="np.sum(scipy.special.digamma(np.expand_dims(a, -1) - np.arange(d) / 2), axis=-1) * dot",
)
constant("scipy.special.gammasgn", pointwise(FLOAT, FLOAT), "x", elementwise=True)

# Logistic functions and entropies
_special("expit(x)", x="ans * (1 - ans)")
_special("log_expit(x)", x="S.expit(-x)")
_special("logit(x)", x="1 / (x * (1 - x))")
_special("softplus(x)", x="S.expit(x)")
_special("log1p(x)", x="1 / (1 + x)")
_special("expm1(x)", x="np.exp(x)")
_special("exp10(x)", x="math.log(10) * ans")
_special("exp2(x)", x="math.log(2) * ans")
_special("cosm1(x)", x="-np.sin(x)")
same_as("scipy.special.sinc(x)", "np.sinc(x)")
_special("cbrt(x)", x="1 / (3 * ans**2)")
_special("xlogy(x, y)", x="_log_of_base(y)", y="x / (y + ((x == 0) & (y == 0)))")
_special("xlog1py(x, y)", x="np.log1p(y + (y == -1))", y="x / (1 + y + ((x == 0) & (y == -1)))")
_special("entr(x)", x="-1 - _log_of_base(x)")
_special("rel_entr(x, y)", x="1 + _log_of_base(x / _nonzero(y))", y="-x / _nonzero(y)")
_special("kl_div(x, y)", x="_log_of_base(x / _nonzero(y))", y="1 - x / _nonzero(y)")
_special("huber(delta, r)", delta="np.maximum(np.abs(r) - delta, 0)", r="np.clip(r, -delta, delta)")
_special(
    "pseudo_huber(delta, r)",
    delta="2 * ans / delta - r**2 / np.hypot(delta, r)",
    r="r * delta / np.hypot(delta, r)",
)

# Box-Cox transforms. By `lmbda`, the slope of `exprel` stands for a quotient that cancels near zero.
BY_POWER = "{log} ** 2 * S.hyp1f1(2, 3, lmbda * {log}) / 2"
for _suffix, _base, _log in (
    ("", "{x}", "_log_of_base({x})"),
    ("1p", "(1 + {x})", "np.log1p({x} + ({x} == -1))"),
):
    _by_power = f"({BY_POWER.format(log=_log)} + ({_base} == 0) / _nonzero(lmbda) ** 2)"
    _special(
        f"boxcox{_suffix}(x, lmbda)",
        x=f"np.power({_base.format(x='x')}, lmbda - 1.0)",
        lmbda=_by_power.format(x="x"),
    )
    _slope = f"np.power({_base.format(x='ans')}, 1.0 - lmbda)"
    _special(f"inv_boxcox{_suffix}(y, lmbda)", y=_slope, lmbda=f"-{_slope} * {_by_power.format(x='ans')}")

# Bessel functions
_special("j0(x)", x="-S.j1(x)")
_special("y0(x)", x="-S.y1(x)")
_special("i0(x)", x="S.i1(x)")
_special("k0(x)", x="-S.k1(x)")
_special("j1(x)", x="(S.j0(x) - S.jv(2, x)) / 2")
_special("y1(x)", x="S.y0(x) - ans / x")
_special("i1(x)", x="(S.i0(x) + S.iv(2, x)) / 2")
_special("k1(x)", x="-S.k0(x) - ans / x")
_special("i0e(x)", x="S.i1e(x) - np.sign(x) * ans")
_special("i1e(x)", x="(S.i0e(x) + S.ive(2, x)) / 2 - np.sign(x) * ans")
_special("k0e(x)", x="ans - S.k1e(x)")
_special("k1e(x)", x="ans - S.k0e(x) - ans / x")
for _name in ("jv", "jn", "yv", "yn"):
    _special(f"{_name}(v, x)", v=ORDER, x=f"(S.{_name}(v - 1, x) - S.{_name}(v + 1, x)) / 2")
for _name in ("scipy.special.hankel1", "scipy.special.hankel2"):
    _slope = f"({_name}(v - 1, z) - {_name}(v + 1, z)) / 2"
    elementwise(f"{_name}(v, z)", pointwise(COMPLEX), v=ORDER, z=_slope, cheap=False)
_special("iv(v, x)", v=ORDER, x="(S.iv(v - 1, x) + S.iv(v + 1, x)) / 2")
_special("kv kn(v, x)", v=ORDER, x="-(S.kv(v - 1, x) + S.kv(v + 1, x)) / 2")
_special("kve(v, x)", v=ORDER, x="ans - (S.kve(v - 1, x) + S.kve(v + 1, x)) / 2")
_special(
    "ive(v, x)",
    v=ORDER,
    x="(S.ive(v - 1, x) + S.ive(v + 1, x)) / 2 * dot - np.sign(np.real(x)) * ans * np.real(dot)",
)
for _name in ("spherical_jn", "spherical_yn", "spherical_in", "spherical_kn"):
    _special(f"{_name}(n, z)", z=f"S.{_name}(n, z, derivative=True)")
for _name in ("jvp", "yvp", "ivp", "kvp"):
    _special(f"{_name}(v, z, n=1)", v=ORDER, z=f"S.{_name}(v, z, n + 1)")
_special("struve(v, x)", v=ORDER, x="S.struve(v - 1, x) - v * ans / x")
_special("modstruve(v, x)", v=ORDER, x="S.modstruve(v - 1, x) - v * ans / x")
elementwise("numpy.i0(x)", x="scipy.special.i1(x)", cheap=False)

# Integrals, hypergeometric functions and polynomials
_special("exp1(x)", x="-np.exp(-x) / x")
_special("expi(x)", x="np.exp(x) / x")
_special("ellipk(m)", m="math.pi / 8 * S.hyp2f1(1.5, 1.5, 2, m)")
_special("ellipe(m)", m="-math.pi / 8 * S.hyp2f1(0.5, 1.5, 2, m)")
DELTA = "np.sqrt(1 - m * np.sin(phi) ** 2)"
# By `m`, Carlson's integral has no quotient that cancels at zero. Each half turn adds a complete integral.
TURNS = "np.round(phi / math.pi)"
CARLSON = f"(np.sin(phi - math.pi * {TURNS}) ** 3 * S.elliprd({{}}) + 2 * {TURNS} * S.elliprd({{}})) / 6"
COSINE, SQUARE, REST = "np.cos(phi) ** 2", "1 - m * np.sin(phi) ** 2", f"np.where({TURNS} == 0, 1.0, 1 - m)"
_special("ellipkinc(phi, m)", phi=f"1 / {DELTA}", m=CARLSON.format(f"{COSINE}, 1, {SQUARE}", f"0, 1, {REST}"))
_special("ellipeinc(phi, m)", phi=DELTA, m="-" + CARLSON.format(f"{COSINE}, {SQUARE}, 1", f"0, {REST}, 1"))
_special("wrightomega(z)", z="ans / (1 + ans)")
_special("expn(n, x)", n=ORDER, x="-np.where(n == 0, (1 + 1 / x) * ans, S.expn(abs(n - 1), x))")
_special("exprel(x)", x="S.hyp1f1(2, 3, x) / 2")
_special("spence(z)", z="-S.hyp2f1(1, 1, 2, 1 - z)")
elementwise("scipy.special.lambertw(z, k=0)", pointwise(COMPLEX), z="np.exp(-ans) / (1 + ans)", cheap=False)
PAIR = several(pointwise(FLOAT), pointwise(FLOAT))
nonlinear("scipy.special.sici(x)", PAIR, x="(np.sinc(x / math.pi) * dot, np.cos(x) / x * dot)")
nonlinear(
    "scipy.special.fresnel(z)", PAIR, z="(np.sin(math.pi / 2 * z**2) * dot, np.cos(math.pi / 2 * z**2) * dot)"
)
nonlinear("scipy.special.shichi(x)", PAIR, x="(scipy.special.spherical_in(0, x) * dot, np.cosh(x) / x * dot)")
nonlinear(
    "scipy.special.ellipj(u, m)",
    several(*[pointwise(FLOAT)] * 4),
    u="(ans[1] * ans[2] * dot, -ans[0] * ans[2] * dot, -m * ans[0] * ans[1] * dot, ans[2] * dot)",
    m=ORDER,
)
nonlinear(
    "scipy.special.airy(z)",
    several(*[pointwise(FLOAT)] * 4),
    z="(ans[1] * dot, z * ans[0] * dot, ans[3] * dot, z * ans[2] * dot)",
)
_special("eval_laguerre(n, x)", n=ORDER, x="-S.eval_genlaguerre(abs(n - 1), 1, x) * (n > 0)")
_special("hyp1f1(a, b, x)", a=ORDER, b=ORDER, x="a / b * S.hyp1f1(a + 1, b + 1, x)")
_special("hyp0f1(v, x)", v=ORDER, x="S.hyp0f1(v + 1, x) / v")
_special("hyperu(a, b, x)", a=ORDER, b=ORDER, x="-a * S.hyperu(a + 1, b + 1, x)")
_special("hyp2f1(a, b, c, x)", a=ORDER, b=ORDER, c=ORDER, x="a * b / c * S.hyp2f1(a + 1, b + 1, c + 1, x)")
_special("eval_legendre(n, x)", n=ORDER, x="S.eval_gegenbauer(abs(n - 1), 1.5, x) * (n > 0)")
_special("eval_chebyt(n, x)", n=ORDER, x="n * S.eval_chebyu(n - 1, x)")
_special("eval_hermite(n, x)", x="2 * n * S.eval_hermite(abs(n - 1), x)")
_special("eval_hermitenorm(n, x)", x="n * S.eval_hermitenorm(abs(n - 1), x)")
_special("eval_chebyu(n, x)", n=ORDER, x="2 * S.eval_gegenbauer(abs(n - 1), 2.0, x) * (n > 0)")
_special(
    "eval_genlaguerre(n, alpha, x)",
    n=ORDER,
    alpha=ORDER,
    x="-S.eval_genlaguerre(abs(n - 1), alpha + 1, x) * (n > 0)",
)
_special(
    "eval_gegenbauer(n, alpha, x)",
    n=ORDER,
    alpha=ORDER,
    x="2 * alpha * S.eval_gegenbauer(abs(n - 1), alpha + 1, x) * (n > 0)",
)
_special(
    "eval_jacobi(n, alpha, beta, x)",
    n=ORDER,
    alpha=ORDER,
    beta=ORDER,
    x="(n + alpha + beta + 1) / 2 * S.eval_jacobi(abs(n - 1), alpha + 1, beta + 1, x) * (n > 0)",
)
_special(
    "lpmv(m, v, x)",
    m=ORDER,
    v=ORDER,
    x="((v + 1) * x * ans - (v - m + 1) * S.lpmv(m, v + 1, x)) / (1 - x**2)",
)

# Along axes


def _scaled_logsumexp(call: Bound) -> str:
    scale = "(1.0 if b is None else b) * " if call.current == "a" else ""
    return f"np.sum({scale}np.exp(a - _finite(_with_axes(ans, axis, keepdims))) * dot, {AXES})"


nonlinear(
    "scipy.special.logsumexp(a, axis=None, b=None, keepdims=False)",
    fixed("numeric"),
    a=_scaled_logsumexp,
    b=_scaled_logsumexp,
)
nonlinear(
    "scipy.special.logsumexp(a, axis=None, *, keepdims=False)", reduced(FLOAT), a=log_total, when=always
)
SAME_SHAPE = shaped("x", low=FLOAT)
nonlinear("scipy.special.softmax(x, axis=None)", SAME_SHAPE, x="ans * _less_mean(dot, ans, axis)")
nonlinear("scipy.special.log_softmax(x, axis=None)", SAME_SHAPE, x="_less_mean(dot, np.exp(ans), axis)")
rule(
    "support._less_mean(change, weights, axis)",
    lambda call: promoted(map(as_number, call.node.args[:2]), as_number(call["weights"]).shape),
    transposes={"change": "hat - weights * np.sum(hat, axis=axis, keepdims=True)"},
    tangents={"weights": "_spread(-np.sum(change * dot, axis=axis, keepdims=True), ans)"},
)
same_as(
    "scipy.special.voigt_profile(x, sigma, gamma)",
    "np.real(scipy.special.wofz((x + 1j * gamma) / sigma / math.sqrt(2))) / sigma / math.sqrt(2 * math.pi)",
)
