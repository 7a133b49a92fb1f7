"""Rules for sums, products, extrema and statistics along axes."""

from __future__ import annotations

from typing import Any

from adjgen.ir.expressions import NONE, Op, is_op, number
from adjgen.ir.shapes import leading, shape_of, unknown_shape
from adjgen.ir.types import BOOL, FLOAT, INT, Type, scalar
from adjgen.rules.define import same_as
from adjgen.rules.forms import refuse, tangent_support
from adjgen.rules.results import as_number, fixed, promoted, reduced, shaped, with_dtype
from adjgen.rules.table import Bound, Result, composite, constant, linear, nonlinear

AXES = "axis=axis, keepdims=keepdims"
PLAIN = "a, axis=None, dtype=None, *, keepdims=False"


def _both(name: str) -> str:
    return f"numpy.{name} method.{name}"


def _cast(result: Result) -> Result:
    return lambda call: with_dtype(result(call), call.get("dtype", NONE))


def _is_plain(call: Bound) -> bool:
    """Whether the data is dense, and no dtype truncates it unseen."""
    target = with_dtype(scalar(FLOAT), call.get("dtype", NONE))
    return as_number(call["a"]).kind != "sparse" and (target.low >= FLOAT or target.is_discrete)


def with_axes(call: Bound, value: str) -> str:
    """A value in the shape of the result, with the reduced axes put back so that it broadcasts against `a`."""
    axis, keepdims, rank = call.constant("axis"), call.constant("keepdims"), as_number(call["a"]).rank
    if keepdims is True or axis in (None, 0) or (rank == 1 and keepdims is False):
        return value
    if keepdims is not False or (axis is ... and not is_op(call["axis"], "tuple")):
        return f"_with_axes({value}, axis, keepdims)"
    if axis == 1 or (axis == -1 and rank == 2):
        return f"{value}[:, None]"
    return f"{value}[..., None]" if axis == -1 and rank else f"np.expand_dims({value}, axis)"


def _mask(call: Bound) -> str | None:
    """Which elements take part, if some may not."""
    masks = ["~np.isnan(a)"] * (".nan" in call.node.op) + ["where"] * ("where" in call.given)
    return " & ".join(masks) or None


def _total(call: Bound, terms: str) -> str:
    """The sum, along the call's axes, of the terms that take part."""
    mask = _mask(call)
    return f"np.sum(np.where({mask}, {terms}, 0.0), {AXES})" if mask else f"np.sum({terms}, {AXES})"


def _count(call: Bound) -> str:
    if mask := _mask(call):
        return f"_count_where({mask}, a, axis, keepdims)"
    if call["axis"] == NONE:
        return "np.size(a)"
    return "_count(a, axis)" if number(call["axis"]) is None else "np.shape(a)[axis]"


def _reduction(name: str, parameters: str, result: Result, **entries: Any) -> None:
    """A reduction as a function and a method, and its forms that skip NaN or take `where`."""
    entries = {"when": _is_plain, **entries}
    nonlinear(f"{_both(name)} numpy.nan{name}({parameters}, where=True)", result, selects=True, **entries)
    nonlinear(f"{_both(name)}({parameters})", result, **entries)


# Sums and means


def _unsum(call: Bound) -> str:
    return f"_spread({with_axes(call, 'hat')}, a)"


def _unmean(call: Bound) -> str:
    return f"_spread({with_axes(call, 'hat')} / {_count(call)}, a)"


def _start(call: Bound) -> str:
    return "_spread(dot, ans)"


SUM, MEAN = _cast(reduced()), _cast(reduced(FLOAT))
_reduction("sum", f"{PLAIN}, initial=0", SUM, a=lambda call: _total(call, "dot"), initial=_start)
_reduction("mean", PLAIN, MEAN, a=lambda call: f"{_total(call, 'dot')} / {_count(call)}")
linear(f"{_both('sum')}({PLAIN})", SUM, a=_unsum, when=_is_plain)
linear(f"{_both('mean')}({PLAIN})", MEAN, a=_unmean, when=_is_plain)
linear(
    "support._with_axes(a, axis, keepdims)", shaped(), a="np.reshape(hat, np.shape(a))", view=True, cheap=True
)
constant("support._count", fixed("scalar", INT), "a, axis", shape_only=("a",))
constant("support._count_where", fixed("numeric", FLOAT), "mask, a, axis, keepdims", shape_only=("a",))

# Variances


def _half_variance(call: Bound) -> str:
    """Half the tangent of the variance."""
    mean = "np.nanmean" if ".nan" in call.node.op else "np.mean"
    where = ", where=where" * ("where" in call.given)
    deviation = f"(a - {mean}(a, axis=axis, keepdims=True{where}))"
    if mask := _mask(call):
        deviation = f"np.where({mask}, {deviation}, 0.0)"
    terms = f"{deviation} * dot" if as_number(call["a"]).is_real else f"np.real(np.conj({deviation}) * dot)"
    return f"{_total(call, terms)} / ({_count(call)} - ddof - correction)"


def _spread_out(call: Bound) -> Type:
    return _cast(reduced(FLOAT, FLOAT))(call).but(flat=True)


VARIANCE = f"{PLAIN}, ddof=0, correction=0"
_reduction("var", VARIANCE, _spread_out, a=lambda call: f"2 * {_half_variance(call)}")
_reduction("std", VARIANCE, _spread_out, a=lambda call: f"{_half_variance(call)} / (ans + (ans == 0))")

# Products and extrema


def _product(call: Bound) -> str:
    mask = _mask(call)
    factors = f"np.where({mask}, a, 1.0)" if mask else "a"
    return _total(call, f"_product_of_others({factors}, axis) * dot")


def _extremum(call: Bound) -> str:
    """The first of equal extrema gets the whole derivative."""
    mask, a = _mask(call), as_number(call["a"])
    if a.kind == "array" and a.rank == 1 and not mask and {"initial", "keepdims"}.isdisjoint(call.given):
        return "dot[np.argmax(a)]" if call.node.op.endswith("max") else "dot[np.argmin(a)]"
    hits = f"np.equal(a, {with_axes(call, 'ans')})" + " & where" * ("where" in call.given)
    return f"np.sum(np.where(_first({hits}, axis), dot, 0.0), {AXES})"


def _initial_extremum(call: Bound) -> str:
    hits = f"np.equal(a, {with_axes(call, 'ans')})" + " & where" * ("where" in call.given)
    return f"np.where(np.any({hits}, {AXES}), 0.0, dot)"


_reduction("prod", PLAIN, SUM, a=_product)
same_as("math.prod(a, *, start=1)", "start * np.prod(a, axis=0)")
for _name in ("max", "min"):
    _parameters = "a, axis=None, *, keepdims=False, initial=None"
    _reduction(_name, _parameters, reduced(BOOL), a=_extremum, initial=_initial_extremum)
    nonlinear(f"numpy.a{_name}({_parameters})", reduced(BOOL), a=_extremum, initial=_initial_extremum)
same_as("numpy.ptp(a, axis=None, *, keepdims=False)", f"np.max(a, {AXES}) - np.min(a, {AXES})")
constant("support._first", shaped("mask", low=BOOL, high=BOOL), "mask, axis", cheap=False)

# Quantiles


def _quantiles(call: Bound) -> Type:
    each, q = reduced(FLOAT)(call), as_number(call["q"])
    if q.rank is None:
        return promoted([each], unknown_shape())
    sizes, rest = leading(each.shape, 0)
    return promoted([each], shape_of(leading(q.shape, q.rank).sizes + sizes, rest)).but(single=False)


def _quantile(level: str) -> dict[str, Any]:
    def tangent(call: Bound) -> str:
        dot = "np.where(np.isnan(a), 0.0, dot)" if _mask(call) else "dot"
        axes = "axis" if level == "0.5" else "_from_end(a, axis)"
        return f"np.sum(_quantile_weights(a, {level}, axis) * {dot}, axis={axes}, keepdims=keepdims)"

    return {"a": tangent, "selects": True}


QUANTILE, LEVEL = "a, q, axis=None, *, keepdims=False", refuse("the level of a quantile")
nonlinear("numpy.median numpy.nanmedian(a, axis=None, *, keepdims=False)", reduced(FLOAT), **_quantile("0.5"))
nonlinear(f"numpy.quantile numpy.nanquantile({QUANTILE})", _quantiles, q=LEVEL, **_quantile("q"))
nonlinear(
    f"numpy.percentile numpy.nanpercentile({QUANTILE})", _quantiles, q=LEVEL, **_quantile("np.divide(q, 100)")
)
constant("support._quantile_weights", fixed("array", FLOAT), cheap=False)
constant("support._from_end", fixed("tuple", INT), "a, axis", shape_only=("a",))
composite("numpy.average", "statistics", "average")
composite("numpy.cov", "statistics", "cov")
composite("numpy.corrcoef", "statistics", "corrcoef")

# Running sums, products and extrema


def _running(call: Bound) -> Type:
    a = as_number(call["a"])
    keeps_shape = a.rank == 1 or number(call["axis"]) is not None
    shape = a.shape if keeps_shape else unknown_shape(1 if call["axis"] == NONE else None)
    return with_dtype(promoted([a], shape, INT), call.get("dtype", NONE))


def _uncumsum(call: Bound) -> str:
    if as_number(call["a"]).rank == 1:
        return "np.cumsum(hat[::-1])[::-1]"
    if call["axis"] == NONE:
        return "np.reshape(np.cumsum(hat[::-1])[::-1], np.shape(a))"
    total = "np.flip(np.cumsum(np.flip(hat, axis), axis), axis)"
    return f"np.reshape({total}, np.shape(a))" if number(call["axis"]) is None else total


RUNNING = "a, axis=None, dtype=None"
linear(f"{_both('cumsum')}({RUNNING})", _running, a=_uncumsum, when=_is_plain)
nonlinear(f"{_both('cumprod')}({RUNNING})", _running, a="_cumprod_tangent(dot, a, axis)", when=_is_plain)
tangent_support("_cumprod_tangent(change, a, axis)", _running, "_cumprod_adjoint(hat, a, axis)")
same_as("numpy.nancumsum(a, axis=None)", "np.cumsum(np.where(np.isnan(a), 0, a), axis=axis)")
same_as("numpy.nancumprod(a, axis=None)", "np.cumprod(np.where(np.isnan(a), 1, a), axis=axis)")
same_as("numpy.cumulative_sum(a, *, axis=None)", "np.cumsum(a, axis=axis)")
same_as("numpy.cumulative_prod(a, *, axis=None)", "np.cumprod(a, axis=axis)")

# The methods of ufuncs

REDUCE = "reduce(a, axis=0, *, keepdims=False)"
REDUCERS = {
    "add": "sum",
    "multiply": "prod",
    "maximum": "max",
    "minimum": "min",
    "fmax": "nanmax",
    "fmin": "nanmin",
}
for _ufunc, _name in REDUCERS.items():
    same_as(f"numpy.{_ufunc}.{REDUCE}", f"np.{_name}(a, {AXES})")
same_as(f"numpy.hypot.{REDUCE}", f"np.sqrt(np.sum(np.square(a), {AXES}))")
nonlinear(
    f"numpy.logaddexp.{REDUCE}",
    reduced(FLOAT),
    a=lambda call: _total(call, f"np.exp(a - _finite({with_axes(call, 'ans')})) * dot"),
)
same_as("numpy.add.accumulate(a, axis=0)", "np.cumsum(a, axis=axis)")
same_as("numpy.multiply.accumulate(a, axis=0)", "np.cumprod(a, axis=axis)")
nonlinear(
    "numpy.maximum.accumulate numpy.minimum.accumulate(a, axis=0)",
    shaped("a"),
    a="np.take_along_axis(np.asarray(dot), _record_holders(ans, axis), axis)",
)
constant("support._record_holders", shaped("records", low=INT, high=INT), "records, axis", cheap=False)


def _outer(call: Bound) -> Op:
    x, y = as_number(call["x"]), as_number(call["y"])
    is_simple = x.kind == "array" and y.rank == 1
    column = call.fill("x[..., None]" if is_simple else "np.reshape(x, np.shape(x) + (1,) * np.ndim(y))")
    return Op(call.node.op.removesuffix(".outer"), (column, call["y"]))


PAIRED = "add subtract multiply divide true_divide power maximum minimum hypot arctan2 logaddexp"
same_as(" ".join(f"numpy.{name}.outer" for name in PAIRED.split()) + "(x, y)", _outer)
