"""Rules for sums, products, extrema and statistics along axes."""

from __future__ import annotations

from typing import Any

from adjgen.ir.expressions import NONE, Expr, Op, is_op, number, op, shaped_like
from adjgen.ir.shapes import leading, shape_of, unknown_shape
from adjgen.ir.types import BOOL, FLOAT, INT, Type, scalar
from adjgen.rules.define import same_as
from adjgen.rules.forms import refuse
from adjgen.rules.results import as_number, fixed, promoted, reduced, shaped, with_dtype
from adjgen.rules.semantics import type_of
from adjgen.rules.table import Bound, Formula, Result, composite, constant, linear, nonlinear, rule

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


def _with_axes(call: Bound, value: str) -> str:
    """A value in the shape of the result, with the reduced axes put back so that it broadcasts against `a`."""
    axis, keepdims, rank = call.constant("axis"), call.constant("keepdims"), as_number(call["a"]).rank
    if keepdims is True or axis in (None, 0) or (rank == 1 and keepdims is False):
        return value
    if keepdims is not False or (axis is ... and not is_op(call["axis"], "tuple")):
        return f"_with_axes({value}, axis, keepdims)"
    if axis == 1 or (axis == -1 and rank == 2):
        return f"{value}[:, None]"
    return f"{value}[..., None]" if axis == -1 and rank else f"np.expand_dims({value}, axis)"


def _along(call: Bound) -> str:
    """The call's `axis` and `keepdims` as keywords, unless they are the defaults of `np.sum`."""
    return ", axis=axis" * (call["axis"] != NONE) + ", keepdims=keepdims" * ("keepdims" in call.given)


def _mask(call: Bound) -> str | None:
    """Which elements take part, if some may not."""
    masks = ["~np.isnan(a)"] * (".nan" in call.node.op) + ["where"] * ("where" in call.given)
    return " & ".join(masks) or None


def _like_a(call: Bound, text: str) -> Expr:
    """A coefficient, marked as having the shape of `a`, which spares the adjoint an `_unbroadcast`."""
    a = call["a"]
    return shaped_like(call.fill(text), a if type_of(a).is_numeric else op("numpy.asarray", a))


def _total(call: Bound, terms: str, **holes: Expr) -> Expr:
    """The sum, along the call's axes, of the terms that take part."""
    if mask := _mask(call):
        terms = f"np.where({mask}, {terms}, 0.0)"
    return shaped_like(call.fill(f"np.sum({terms}{_along(call)})", "", **holes), call["ans"])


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
    return f"_spread({_with_axes(call, 'hat')}, a)"


def _unmean(call: Bound) -> str:
    return f"_spread({_with_axes(call, 'hat')} / {_count(call)}, a)"


def _masked_mean(call: Bound) -> Expr:
    return call.fill(f"total / {_count(call)}", total=_total(call, "dot"))


def _start(call: Bound) -> str:
    return "_spread(dot, ans)"


SUM, MEAN = _cast(reduced()), _cast(reduced(FLOAT))
_reduction("sum", f"{PLAIN}, initial=0", SUM, a=lambda call: _total(call, "dot"), initial=_start)
_reduction("mean", PLAIN, MEAN, a=_masked_mean)
linear(f"{_both('sum')}({PLAIN})", SUM, a=_unsum, when=_is_plain)
linear(f"{_both('mean')}({PLAIN})", MEAN, a=_unmean, when=_is_plain)
linear(
    "support._with_axes(a, axis, keepdims)", shaped(), a="np.reshape(hat, np.shape(a))", view=True, cheap=True
)
constant("support._count", fixed("scalar", INT), "a, axis", shape_only=("a",))
constant("support._count_where", fixed("numeric", FLOAT), "mask, a, axis, keepdims", shape_only=("a",))

# Variances


def _half_variance(call: Bound) -> Expr:
    """Half the tangent of the variance."""
    mean = "np.nanmean" if ".nan" in call.node.op else "np.mean"
    axes = "" if call["axis"] == NONE else ", axis=axis, keepdims=True"
    deviation = f"a - {mean}(a{axes}{', where=where' * ('where' in call.given)})"
    if mask := _mask(call):
        deviation = f"np.where({mask}, {deviation}, 0.0)"
    terms = "d * dot" if as_number(call["a"]).is_real else "np.real(np.conj(d) * dot)"
    total = _total(call, terms, d=_like_a(call, deviation))
    return call.fill(f"total / ({_count(call)} - ddof - correction)", total=total)


def _variance(call: Bound) -> Expr:
    return call.fill("2 * half", half=_half_variance(call))


def _deviation(call: Bound) -> Expr:
    return call.fill("half / (ans + (ans == 0))", half=_half_variance(call))


def _spread_out(call: Bound) -> Type:
    return _cast(reduced(FLOAT, FLOAT))(call).but(flat=True)


VARIANCE = f"{PLAIN}, ddof=0, correction=0"
_reduction("var", VARIANCE, _spread_out, a=_variance)
_reduction("std", VARIANCE, _spread_out, a=_deviation)

# Products and extrema


def _product(call: Bound) -> Expr:
    mask = _mask(call)
    factors = f"np.where({mask}, a, 1.0)" if mask else "a"
    return _total(call, "others * dot", others=_like_a(call, f"_product_of_others({factors}, axis)"))


def _winners(call: Bound) -> str:
    # Compiled code may round `a` otherwise than it did for `ans`.
    if {"initial", "where"}.isdisjoint(call.given) and not _mask(call):
        return f"_first_{call.node.op[-3:]}(a, axis)"
    return f"_first_equal(a, {_with_axes(call, 'ans')}, axis{', where' * ('where' in call.given)})"


def _extremum(call: Bound) -> str:
    """The first of equal extrema gets the whole derivative."""
    mask, a = _mask(call), as_number(call["a"])
    if a.kind == "array" and a.rank == 1 and not mask and {"initial", "keepdims"}.isdisjoint(call.given):
        return "dot[np.argmax(a)]" if call.node.op.endswith("max") else "dot[np.argmin(a)]"
    return f"np.sum(np.where({_winners(call)}, dot, 0.0){_along(call)})"


def _initial_extremum(call: Bound) -> str:
    return f"np.where(np.any({_winners(call)}, {AXES}), 0.0, dot)"


_reduction("prod", PLAIN, SUM, a=_product)
same_as("math.prod(a, *, start=1)", "start * np.prod(a, axis=0)")
for _name in ("max", "min"):
    _parameters = "a, axis=None, *, keepdims=False, initial=None"
    _reduction(_name, _parameters, reduced(BOOL), a=_extremum, initial=_initial_extremum)
    nonlinear(f"numpy.a{_name}({_parameters})", reduced(BOOL), a=_extremum, initial=_initial_extremum)
same_as(
    "numpy.ptp(a, axis=None, *, keepdims=False)",
    lambda call: f"np.max(a{_along(call)}) - np.min(a{_along(call)})",
)
constant("support._first_max support._first_min", shaped("a", low=BOOL, high=BOOL), "a, axis", cheap=False)
constant("support._first_equal", shaped("a", low=BOOL, high=BOOL), "a, value, axis, where=True", cheap=False)

# Quantiles


def _quantiles(call: Bound) -> Type:
    each, q = reduced(FLOAT)(call), as_number(call["q"])
    if q.rank is None:
        return promoted([each], unknown_shape())
    sizes, rest = leading(each.shape, 0)
    return promoted([each], shape_of(leading(q.shape, q.rank).sizes + sizes, rest)).but(single=False)


def _weights(call: Bound) -> Type:
    is_single = as_number(call["q"]).is_scalar
    return promoted([], as_number(call["a"]).shape if is_single else unknown_shape(), FLOAT)


def _quantile(level: str) -> dict[str, Any]:
    def tangent(call: Bound) -> str:
        dot = "np.where(np.isnan(a), 0.0, dot)" if _mask(call) else "dot"
        axes = _along(call) if level == "0.5" else ", axis=_from_end(a, axis), keepdims=keepdims"
        return f"np.sum(_quantile_weights(a, {level}, axis) * {dot}{axes})"

    return {"a": tangent, "selects": True}


QUANTILE, LEVEL = "a, q, axis=None, *, keepdims=False", refuse("the level of a quantile")
nonlinear("numpy.median numpy.nanmedian(a, axis=None, *, keepdims=False)", reduced(FLOAT), **_quantile("0.5"))
nonlinear(f"numpy.quantile numpy.nanquantile({QUANTILE})", _quantiles, q=LEVEL, **_quantile("q"))
nonlinear(
    f"numpy.percentile numpy.nanpercentile({QUANTILE})", _quantiles, q=LEVEL, **_quantile("np.divide(q, 100)")
)
constant("support._quantile_weights", _weights, "a, q, axis", cheap=False)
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


def _cumprod(call: Bound) -> str:
    if _running(call).shape == as_number(call["a"]).shape:
        return "_recurrence(_previous(ans, 1, axis) * dot, a, axis)"
    return "_recurrence(_previous(ans, 1, axis) * np.reshape(dot, ans.shape), np.reshape(a, ans.shape), axis)"


RUNNING = "a, axis=None, dtype=None"
linear(f"{_both('cumsum')}({RUNNING})", _running, a=_uncumsum, when=_is_plain)
nonlinear(f"{_both('cumprod')}({RUNNING})", _running, a=_cumprod, when=_is_plain)
rule(
    "support._recurrence(terms, factors, axis)",
    lambda call: promoted(map(as_number, call.node.args[:2]), as_number(call["terms"]).shape, FLOAT),
    transposes={
        "terms": "np.flip(_recurrence(np.flip(hat, axis), _previous(np.flip(factors, axis), 1, axis), axis), axis)"
    },
    tangents={"factors": "_recurrence(_previous(ans, 0.0, axis) * dot, factors, axis)"},
)
linear(
    "support._previous(a, first, axis)",
    shaped("a"),
    a="np.flip(_previous(np.flip(hat, axis), 0.0, axis), axis)",
    first="np.sum(np.take(hat, 0, axis))",
    joint=True,
)
same_as("numpy.nancumsum(a, axis=None)", "np.cumsum(np.where(np.isnan(a), 0, a), axis=axis)")
same_as("numpy.nancumprod(a, axis=None)", "np.cumprod(np.where(np.isnan(a), 1, a), axis=axis)")
same_as("numpy.cumulative_sum(a, *, axis=None)", "np.cumsum(a, axis=axis)")
same_as("numpy.cumulative_prod(a, *, axis=None)", "np.cumprod(a, axis=axis)")

# The methods of ufuncs


def log_total(call: Bound) -> Expr:
    """The tangent of the logarithm of a sum of exponentials."""
    return _total(
        call, "shares * dot", shares=_like_a(call, f"np.exp(a - _finite({_with_axes(call, 'ans')}))")
    )


def _reducer(name: str) -> Formula:
    return lambda call: f"np.{name}(a{_along(call)})"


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
    same_as(f"numpy.{_ufunc}.{REDUCE}", _reducer(_name))
same_as(f"numpy.hypot.{REDUCE}", lambda call: f"np.sqrt(np.sum(np.square(a){_along(call)}))")
nonlinear(
    f"numpy.logaddexp.{REDUCE}",
    reduced(FLOAT),
    a=log_total,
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
