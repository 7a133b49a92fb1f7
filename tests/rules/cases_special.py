"""Special functions and distributions from SciPy."""

import numpy as np
import scipy.special

INPUTS = {"counts": np.array([0, 1, 3, 2])}
UNARY = """
    erf erfc erfi erfcx erfinv erfcinv dawsn ndtr log_ndtr ndtri wofz gamma gammaln rgamma factorial digamma
    expit log_expit logit softplus log1p expm1 exp10 cbrt entr j0 y0 i0 k0 j1 y1 i1 k1 i0e i1e k0e k1e exp1 expi
    ellipk ellipe exprel spence lambertw sici fresnel airy exp2 cosm1 sinc wrightomega shichi
"""
BINARY = "owens_t beta betaln poch binom xlogy xlog1py rel_entr kl_div huber pseudo_huber ellipkinc ellipeinc"
ORDERED = """
    polygamma zeta gammainc gammaincc gammaincinv jv jn yv yn iv kv kve ive spherical_jn spherical_yn
    spherical_in spherical_kn eval_legendre eval_chebyt eval_hermite eval_laguerre expn hankel1 hankel2
    gammainccinv jvp yvp ivp kvp struve modstruve hyp0f1 eval_hermitenorm eval_chebyu
"""
SPECIAL = [
    *(f"S.{name}(x)" for name in UNARY.split() if hasattr(scipy.special, name)),
    *(f"S.{name}(a, x)" for name in BINARY.split()),
    *(f"S.{name}(n, x)" for name in ORDERED.split()),
    "S.erf(z), S.gamma(z), S.loggamma(z), S.jv(1.5, z), S.ive(1, z), S.wofz(z)",
    *(
        f"S.{name}(a, x), S.{name}(a, s - 0.3713), S.{name}(x, 1e-9 * s), S.{name}(x, -0.5)"
        for name in "boxcox boxcox1p inv_boxcox inv_boxcox1p".split()
    ),
    "S.boxcox(counts, s), S.boxcox1p(counts - 1, s), S.boxcox(x, -1), S.boxcox(x, 0)",
    "S.ellipkinc(9 * x, y), S.ellipeinc(-9 * x, y), S.ellipkinc(x, s - 0.3713), S.ellipeinc(x, s - 1)",
    "S.ellipj(x, 0.4), S.ndtri_exp(-x), S.betaincc(2, 1.5, x), S.hyperu(1.5, 2.5, x), S.jvp(1, x, 2)",
    "S.eval_genlaguerre(counts, 1.5, x), S.eval_gegenbauer(counts, 0.7, x), S.eval_jacobi(counts, 0.5, 2, x)",
    "S.lpmv(1, counts + 1, x), S.lpmv(-2, 3, x), S.lpmv(0, counts, x), S.eval_chebyu(counts, x)",
    "S.voigt_profile(x, s, t)",
    "S.log_ndtr(-50 * x), S.i0e(-x), S.i1e(-x), S.j1(x - x) + x, np.i0(x)",
    "S.eval_legendre(counts, x), S.eval_chebyt(counts, x), S.eval_hermite(counts, x)",
    "S.eval_laguerre(counts, x), S.expn(counts, x), S.lambertw(z, -1), S.exprel(x - x[0])",
    "S.xlogy(counts, counts * x), S.entr(counts * x), S.rel_entr(counts * x, counts * y)",
    "S.betainc(2, 1.5, x), S.betaincinv(2, 1.5, x), S.multigammaln(x + 2, n)",
    "S.hyp1f1(1.5, 2, x), S.hyp2f1(0.5, 1, 2.5, x)",
    "S.logsumexp(a), S.logsumexp(a, axis=1), S.logsumexp(cube, axis=(0, 2), keepdims=True)",
    "S.logsumexp(a, axis=one, b=x), S.logsumexp(x, axis=1, b=a), S.logsumexp([s, t])",
    "S.softmax(a), S.softmax(a, axis=1), S.log_softmax(x), S.log_softmax(a, axis=0)",
]

FAMILIES = {
    **dict.fromkeys(
        "norm halfnorm uniform expon laplace logistic cauchy halfcauchy gumbel_r gumbel_l maxwell rayleigh".split(),
        (),
    ),
    **dict.fromkeys(
        "t gamma invgamma chi2 lognorm weibull_min chi lomax fisk invgauss skewnorm".split(), ("y",)
    ),
    **dict.fromkeys("genpareto genextreme invweibull gompertz powerlaw nakagami rice".split(), ("y",)),
    "f": ("y", "b"),
    "beta": ("y", "b"),
    "pareto": ("y",),
}


def methods(family, shapes):
    point = "x + 2" if family == "pareto" else "x"
    active, fixed = "".join(f"{name}, " for name in shapes), "1.7, " * len(shapes)
    yield ", ".join(f"D.{family}.{name}({point}, {active}s - 0.3, t + 0.5)" for name in ("logpdf", "pdf"))
    yield ", ".join(
        f"D.{family}.{name}({'x' if name in ('ppf', 'isf') else point}, {fixed}loc=s - 0.3, scale=t + 0.5)"
        for name in "cdf sf logcdf logsf ppf isf".split()
    )


DISTRIBUTIONS = [
    *(case for family, shapes in FAMILIES.items() for case in methods(family, shapes)),
    *(
        ", ".join(
            f"D.{family}.{name}(x, y, s - 0.3, t + 0.5)" for name in "cdf sf logcdf logsf ppf isf".split()
        )
        for family in "lognorm lomax genpareto genextreme weibull_min invweibull fisk gompertz powerlaw".split()
    ),
    "D.pareto.cdf(4 * x, y), D.pareto.ppf(x, y), D.lognorm.cdf([-1.0, 0.0, np.inf], s)",
    *(
        f"D.{family}.logpdf(x, s - 0.3713), D.{family}.ppf(x, s - 0.3713), D.{family}.cdf(9 * x - 4, -s), D.{family}.pdf(9 * x - 4, s)"
        for family in ("genpareto", "genextreme")
    ),
    "D.truncnorm.logpdf(x, -y, 1 + y, s, t), D.truncnorm.pdf(x, -s / t, np.inf, s, t)",
    ", ".join(f"D.truncnorm.{name}(x, -1, 2, s, t)" for name in "cdf sf logcdf logsf ppf isf".split()),
    "D.betabinom.logpmf(counts, n, x, y), D.betabinom.pmf(counts, 5, x, y)",
    "D.poisson.cdf(counts - 0.5, x), D.poisson.sf(counts, x), D.binom.cdf(counts, n, x), D.binom.sf(counts, 4, x)",
    "D.norm(s, t).logpdf(x), D.gamma(2.0, scale=t).cdf(x), D.poisson(x).pmf(counts)",
    "D.norm.logpdf(x), D.norm.cdf(s), D.norm.pdf(counts, scale=t), D.norm.cdf(np.inf, s, t)",
    "D.lognorm.pdf(counts - 1, s, scale=t), D.gamma.pdf(counts - 1, 2 + s), D.expon.pdf(x - 0.5)",
    *(f"D.poisson.{name}(counts, x), D.bernoulli.{name}(counts % 2, x)" for name in ("logpmf", "pmf")),
    *(f"D.binom.{name}(counts, n, x), D.geom.{name}(counts + 1, x)" for name in ("logpmf", "pmf")),
    "D.nbinom.logpmf(counts, y, x), D.nbinom.pmf(counts, y, x), D.poisson.logpmf(counts, counts * x)",
    "D.multivariate_normal.logpdf(a, x, spd), D.multivariate_normal.pdf(y, mean=x, cov=spd)",
    "D.multivariate_normal.logpdf(a, x, y), D.multivariate_normal.logpdf(x, s, t)",
    "D.multivariate_normal.logpdf(x, cov=spd), D.multivariate_normal.logpdf(x, y)",
    "D.zscore(x), D.zscore(a, axis=1, ddof=1), D.entropy(a), D.entropy(x, y, base=2), D.gmean(a, axis=1)",
    "D.dirichlet.logpdf(x / np.sum(x), y), D.dirichlet.logpdf(a / 4, y)",
]


def spelled(text):
    return text.replace("S.", "scipy.special.").replace("D.", "scipy.stats.")


CASES = [spelled(text) for text in SPECIAL + DISTRIBUTIONS]
SECOND_ORDER = [spelled("S.gammaln(x) * S.logsumexp(x) + S.softmax(x) + D.t.logpdf(x, 2 + x)")]
SINGLE = [
    spelled(f"S.{name}(x)") for name in "erf ndtr log_ndtr expit gammaln digamma j1 softmax logsumexp".split()
]
REFUSED = {
    spelled("[D.norm(s, t)][0]"): "pass the parameters",
    spelled("S.jv(s, x)"): "order",
    spelled("D.gamma.cdf(x, s)"): "shape parameter",
}
