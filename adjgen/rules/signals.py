"""Rules for sampled functions: interpolation, quadrature, filters, polynomials, bins and distances."""

from __future__ import annotations

from adjgen.ir.expressions import Const, Expr
from adjgen.ir.shapes import broadcast, unknown_shape
from adjgen.ir.types import FLOAT, INT, Type, some
from adjgen.rules.define import same_as
from adjgen.rules.forms import always, is_none, may_be_none, or_else, variant
from adjgen.rules.joining import differenced
from adjgen.rules.results import as_number, fixed, promoted, shaped
from adjgen.rules.semantics import type_of
from adjgen.rules.shaping import LIKE, like_model, of_rank, same_rank, sent_back
from adjgen.rules.table import Bound, Unsupported, composite, constant, linear, nonlinear, rule

# Interpolation


def _interpolated(call: Bound) -> Type:
    return promoted([as_number(call["fp"])], as_number(call["x"]).shape, FLOAT).but(single=False)


def _periodic(period: str) -> str:
    order = f"np.pad(np.argsort(np.mod(xp, {period})), 1, 'wrap')"
    turns = "np.pad(np.zeros(len(xp)), 1, constant_values=(-1, 1))"
    knots = f"np.mod(xp, {period})[{order}] + {period} * {turns}"
    return f"np.interp(np.mod(x, {period}), {knots}, np.take(fp, {order}))"


def _beyond_the_ends(call: Bound) -> str:
    if not is_none(call, "period") and not may_be_none(call, "period"):
        return _periodic("period")
    text = "np.interp(x, xp, fp)"
    for name, test, end in (("left", "np.less(x, xp[0])", 0), ("right", "np.greater(x, xp[-1])", -1)):
        if not is_none(call, name):
            text = f"np.where({test}, {or_else(call, name, f'fp[{end}]')}, {text})"
    if may_be_none(call, "period"):
        text = f"_unless_none(period, {_periodic(or_else(call, 'period', '1.0'))}, {text})"
    return text if type_of(call["x"]).kind == "array" else f"np.positive({text})"  # a scalar stays one


same_as("numpy.interp(x, xp, fp, left=None, right=None, period=None)", _beyond_the_ends)
rule(
    "numpy.interp(x, xp, fp)",
    _interpolated,
    tangents={
        "x": "_interp_slope(x, xp, fp) * dot",
        "xp": "-_interp_slope(x, xp, fp) * np.interp(x, xp, dot)",
    },
    transposes={"fp": "_interp_hat(hat, x, xp)"},
    when=always,
)

# Differentiation and integration


def _steps(call: Bound, x: str = "x", dx: str = "dx") -> str:
    if is_none(call, "x"):
        return dx
    return f"np.diff({x})" if call["axis"] == Const(-1) else f"np.diff(_laid_along({x}, y, axis), axis=axis)"


def _integral(call: Bound) -> Type:
    steps, y = as_number(call["dx" if is_none(call, "x") else "x"]), as_number(call["y"])
    is_simple = y.rank and steps.rank is not None and steps.rank <= y.rank
    return promoted([y, steps], unknown_shape((y.rank or 0) - 1 if is_simple else None), FLOAT)


def _between(call: Bound) -> Type:
    return promoted([as_number(call["a"])], differenced(call).shape, FLOAT).but(kind="array")


def _by_steps(call: Bound) -> str:
    if call.current == "dx" and not is_none(call, "x"):
        return "0.0"
    return f"np.sum({_steps(call, 'dot', 'dot')} * _midpoints(y, axis=axis), axis=axis)"


def _running_areas(call: Bound) -> str:
    running = f"np.cumsum({_steps(call)} * _midpoints(y, axis=axis), axis=axis)"
    if may_be_none(call, "initial"):  # SciPy takes no other value than zero
        return f"np.insert({running}, np.zeros(int(initial is not None), int), 0.0, axis=axis)"
    return running if is_none(call, "initial") else f"np.insert({running}, 0, initial, axis=axis)"


def _on_given_points(call: Bound) -> Expr:
    return call.replacing({"x": call.fill(or_else(call, "x", "dx * np.arange(np.shape(y)[axis])"))})


TRAPEZOID = "numpy.trapezoid numpy.trapz scipy.integrate.trapezoid(y, x=None, dx=1.0, axis=-1)"
RUNNING_TRAPEZOID = "scipy.integrate.cumulative_trapezoid(y, x=None, dx=1.0, axis=-1, initial=None)"
rule(
    TRAPEZOID,
    _integral,
    tangents={"x": _by_steps, "dx": _by_steps},
    transposes={"y": lambda call: f"_trapezoid_hat(hat, {_steps(call)}, y, axis=axis)"},
)
rule(
    "support._trapezoid_hat(c, steps, like, axis=-1)",
    like_model,
    transposes={
        "c": "_unbroadcast(np.sum(steps * _midpoints(hat, axis=axis), axis=axis), c)",
        "steps": "_unbroadcast(np.expand_dims(c, axis) * _midpoints(hat, axis=axis), steps)",
    },
    **LIKE,
)
same_as(RUNNING_TRAPEZOID, _running_areas)
for _signature in (TRAPEZOID, RUNNING_TRAPEZOID):
    variant(_signature, _on_given_points, lambda call: may_be_none(call, "x"))
linear("support._midpoints(a, axis=-1)", _between, a="_unmidpoints(hat, axis=axis)")
linear("support._unmidpoints(a, axis=-1)", same_rank, a="_midpoints(hat, axis=axis)")
linear(
    "support._laid_along(a, like, axis)", of_rank(None), a="np.reshape(hat, np.shape(a))", view=True, **LIKE
)
nonlinear(
    "numpy.unwrap(p, discont=None, axis=-1, *, period)",
    shaped("p", low=FLOAT),
    p="np.asarray(dot)",
    period="(ans - p) / period * dot",
    when=always,
)
composite("numpy.gradient", "calculus", "gradient")
composite("scipy.integrate.simpson", "calculus", "simpson")
composite("scipy.integrate.cumulative_simpson", "calculus", "cumulative_simpson")

# Convolution. Every mode is the middle of the full convolution, whose transpose is a valid correlation.


def _convolved(call: Bound) -> Type:
    factors = [as_number(call[name]) for name in call.differentiable()]
    rank = 1 if call.node.op == "numpy.convolve" else factors[0].rank or factors[1].rank or None
    return promoted(factors, unknown_shape(rank))


def _unconvolve(call: Bound) -> str:
    first, second = (name for name in call.rule.transposes)
    other = second if call.current == first else first
    full = "hat" if call["mode"] == Const("full") else f"_as_full(hat, np.shape({first}), np.shape({second}))"
    return f"{call.node.op.replace('numpy', 'np')}({full}, np.flip({other}), 'valid')"


def _reversed(call: Bound, name: str) -> str:
    return f"np.flip({name})" if as_number(call[name]).is_real else f"np.conj(np.flip({name}))"


def _correlate(call: Bound) -> str:
    if call.constant("mode") in ("full", "valid"):
        return f"np.convolve(a, {_reversed(call, 'v')}, mode)"
    return f"np.convolve(a, {_reversed(call, 'v')})[_correlation_span(len(a), len(v), mode)]"


linear("numpy.convolve(a, v, mode='full')", _convolved, a=_unconvolve, v=_unconvolve)
linear(
    "scipy.signal.convolve(in1, in2, mode='full', method='auto')",
    _convolved,
    in1=_unconvolve,
    in2=_unconvolve,
)
linear(
    "scipy.signal.fftconvolve scipy.signal.oaconvolve(in1, in2, mode='full')",
    _convolved,
    in1=_unconvolve,
    in2=_unconvolve,
)
linear("support._as_full(a, first, second)", same_rank, a="_middle(hat, np.shape(a))")
linear("support._middle(a, shape)", same_rank, a=sent_back, view=True)
same_as("numpy.correlate(a, v, mode='valid')", _correlate)
constant("support._correlation_span", fixed("unknown", INT))
same_as(
    "scipy.signal.correlate(in1, in2, mode='full', method='auto')",
    lambda call: f"scipy.signal.convolve(in1, {_reversed(call, 'in2')}, mode, method=method)",
)
for _name in ("convolve2d", "correlate2d"):
    composite(f"scipy.signal.{_name}", "filters", _name)
for _name in """
    convolve correlate convolve1d correlate1d laplace sobel prewitt gaussian_filter gaussian_filter1d
    uniform_filter uniform_filter1d median_filter maximum_filter minimum_filter center_of_mass
""".split():
    composite(f"scipy.ndimage.{_name}", "filters", _name)
for _name in "detrend hilbert savgol_filter sosfilt filtfilt sosfiltfilt".split():
    composite(f"scipy.signal.{_name}", "signals", _name)
for _name in "freqz freqs sosfreqz welch periodogram".split():
    composite(f"scipy.signal.{_name}", "spectra", _name)
composite("scipy.signal.freqz_sos", "spectra", "sosfreqz")


def _filtered(call: Bound) -> Type:
    return promoted([as_number(call[name]) for name in "bax"], as_number(call["x"]).shape, FLOAT).but(
        single=False
    )


BACKWARDS = "np.flip(scipy.signal.lfilter({}, a, np.flip(hat, axis), axis=axis), axis)"
rule(
    "scipy.signal.lfilter(b, a, x, axis=-1)",
    _filtered,
    tangents={"a": "-scipy.signal.lfilter(dot, a, ans, axis=axis)"},
    transposes={"x": BACKWARDS.format("b"), "b": f"_lagged_products({BACKWARDS.format([1.0])}, x, b, axis)"},
)
linear(
    "support._lagged_products(c, x, like, axis)",
    like_model,
    c="scipy.signal.lfilter(hat, [1.0], x, axis=axis)",
    x="np.flip(scipy.signal.lfilter(hat, [1.0], np.flip(c, axis), axis=axis), axis)",
    **LIKE,
)

# Polynomials


def _polyval(call: Bound) -> Type:
    p, x = as_number(call["p"]), as_number(call["x"])
    return promoted([p, x], x.shape if p.rank == 1 else broadcast(x.shape, unknown_shape()))


def _polyval_slope(call: Bound) -> str:
    return f"np.polyval({'np.polyder' if as_number(call['p']).rank == 1 else '_polyder'}(p), x) * dot"


def _series_value(call: Bound) -> Type:
    c, x = as_number(call["c"]), as_number(call["x"])
    return promoted([c, x], x.shape if c.rank == 1 else unknown_shape(), FLOAT)


def _series(module: str, prefix: str) -> None:
    """Evaluation, differentiation and the basis, for one family in `numpy.polynomial`."""
    path = f"polynomial.{module}.{prefix}"
    val, der, vander = (f"np.{path}{suffix}" for suffix in ("val", "der", "vander"))
    by_point = "np.reshape(hat, (*np.shape(c)[1:], np.size(x)))"
    rule(
        f"numpy.{path}val(x, c)",
        _series_value,
        tangents={"x": f"{val}(x, {der}(c)) * dot"},
        transposes={"c": f"np.tensordot({vander}(np.ravel(x), len(c) - 1), {by_point}, (0, -1))"},
    )
    linear(f"numpy.{path}der(c, m=1)", same_rank, c=f"np.tensordot({der}(np.eye(len(c)), m), hat, (0, 0))")
    slopes = f"{val}(np.atleast_1d(x), {der}(np.eye(deg + 1)))"
    nonlinear(f"numpy.{path}vander(x, deg)", shaped(low=FLOAT), x=f"np.moveaxis({slopes} * dot, 0, -1)")


rule(
    "numpy.polyval(p, x)",
    _polyval,
    tangents={"x": _polyval_slope},
    transposes={"p": "_polyval_hat(hat, x, p)"},
)
linear(
    "numpy.polyder(p, m=1)",
    shaped(rank=1),
    p="np.pad(hat * np.polyder(np.ones(len(p)), m), (0, len(p) - len(hat)))",
    view=True,
)
linear(
    "numpy.polyint(p, m=1)",
    shaped(rank=1, low=FLOAT),
    p="(hat * np.polyint(np.ones(len(p)), m))[: len(p)]",
    view=True,
)
linear("numpy.polyadd(a1, a2)", shaped(rank=1), a1="hat[-len(a1) :]", a2="hat[-len(a2) :]", joint=True)
linear("numpy.polysub(a1, a2)", shaped(rank=1), a1="hat[-len(a1) :]", a2="-hat[-len(a2) :]", joint=True)
nonlinear(
    "numpy.polymul(a1, a2)",  # it drops leading zeros
    shaped(rank=1),
    a1="np.convolve(dot, a2)[-len(ans) :]",
    a2="np.convolve(a1, dot)[-len(ans) :]",
)
ROOTS = some("array", 1, low=FLOAT)
nonlinear("numpy.roots(p)", lambda _: ROOTS, p="-np.polyval(dot, ans) / np.polyval(np.polyder(p), ans)")
nonlinear(
    "numpy.polynomial.polynomial.polyroots(c)",
    lambda _: ROOTS,
    c="-np.polyval(np.flip(dot), ans) / np.polyval(np.polyder(np.flip(c)), ans)",
)
for _path in """
    poly polynomial.polynomial.polyval2d polynomial.polynomial.polyfromroots polynomial.polynomial.polyfit
    polynomial.chebyshev.chebfit polynomial.legendre.legfit polynomial.polynomial.polyint
    polynomial.chebyshev.chebint polynomial.legendre.legint
""".split():
    composite(f"numpy.{_path}", "polynomials", _path.rpartition(".")[2])
composite("numpy.poly1d", "series", "poly1d")
for _name in ("Polynomial", "Chebyshev", "Legendre"):
    for _path in (f"numpy.polynomial.{_name}", f"numpy.polynomial.{_name.lower()}.{_name}"):
        composite(_path, "series", _name)
        composite(f"{_path}.fit", "series", f"{_name}_fit")
FAMILIES = {
    "polynomial": "poly",
    "chebyshev": "cheb",
    "legendre": "leg",
    "laguerre": "lag",
    "hermite": "herm",
    "hermite_e": "herme",
}
for _module, _prefix in FAMILIES.items():
    _series(_module, _prefix)

# Bins


def _counts(call: Bound) -> Type:
    dtype = INT if is_none(call, "weights") else FLOAT
    return some("array", 1, dtype if as_number(call["weights"]).is_arraylike else INT, dtype)


def _uncount(call: Bound) -> str:
    return "hat[x]" if as_number(call["x"]).low == INT else "np.take(hat, x)"


linear("numpy.bincount(x, weights=None, minlength=0)", _counts, weights=_uncount)
variant(
    "numpy.bincount(x, weights, minlength=0)",
    lambda call: f"np.bincount(x, {or_else(call, 'weights', 'np.ones(len(x))')}, minlength)",
    lambda call: may_be_none(call, "weights"),
)
composite("numpy.histogram", "calculus", "histogram")
linear("numpy.add.reduceat(a, indices, axis=0)", same_rank, a="_unreduceat(hat, indices, a, axis)")
linear(
    "support._unreduceat(a, indices, like, axis)", like_model, a="np.add.reduceat(hat, indices, axis)", **LIKE
)

# Distances

METRICS = {
    "euclidean": "np.linalg.norm({u} - {v}, axis=-1)",
    "sqeuclidean": "np.sum(({u} - {v}) ** 2, axis=-1)",
    "cityblock": "np.sum(np.abs({u} - {v}), axis=-1)",
    "chebyshev": "np.max(np.abs({u} - {v}), axis=-1)",
    "minkowski": "np.linalg.norm({u} - {v}, p, axis=-1)",
    "cosine": "1 - np.sum({u} * {v}, axis=-1) / np.linalg.norm({u}, axis=-1) / np.linalg.norm({v}, axis=-1)",
    "braycurtis": "np.sum(np.abs({u} - {v}), axis=-1) / np.sum(np.abs({u} + {v}), axis=-1)",
    "canberra": "np.sum(np.abs({u} - {v}) / _nonzero(np.abs({u}) + np.abs({v})), axis=-1)",
}
METRICS["correlation"] = METRICS["cosine"].format(
    u="({u} - np.mean({u}, axis=-1, keepdims=True))", v="({v} - np.mean({v}, axis=-1, keepdims=True))"
)


def _distances(call: Bound) -> str:
    if call.constant("metric") not in METRICS:
        raise Unsupported(f"this metric; name one of {', '.join(METRICS)}, or write the distance out")
    u, v = "np.expand_dims(XA, 1)", "np.expand_dims(XB, 0)"
    if "X" in call:
        u, v = (f"np.take(X, np.triu_indices(len(X), 1)[{k}], axis=0)" for k in (0, 1))
    return METRICS[call.constant("metric")].format(u=u, v=v)


same_as("scipy.spatial.distance.cdist(XA, XB, metric='euclidean', *, p=2)", _distances)
same_as("scipy.spatial.distance.pdist(X, metric='euclidean', *, p=2)", _distances)
for _name, _text in METRICS.items():
    same_as(
        f"scipy.spatial.distance.{_name}(u, v{', p=2' * (_name == 'minkowski')})",
        _text.format(u="np.asarray(u)", v="np.asarray(v)"),
    )
same_as(
    "scipy.spatial.distance.mahalanobis(u, v, VI)",
    "np.sqrt(np.dot(np.dot(np.subtract(u, v), VI), np.subtract(u, v)))",
)
same_as(
    "scipy.spatial.distance_matrix(x, y, p=2)",
    METRICS["minkowski"].format(u="np.expand_dims(x, 1)", v="np.expand_dims(y, 0)"),
)
# A tangent need not be symmetric, so it must not be checked.
nonlinear(
    "scipy.spatial.distance.squareform(X, force='no', checks=True)", of_rank(None), X="_squareform(dot)"
)
linear("support._squareform(a)", of_rank(None), a=sent_back)
