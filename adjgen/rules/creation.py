"""Rules for making arrays, and for converting values to arrays and to other dtypes."""

from __future__ import annotations

from typing import Any

from adjgen.ir.expressions import NONE, Const, Expr, Op, number
from adjgen.ir.shapes import ONE, Shape, Size, broadcast, leading, shape_of, unknown_shape
from adjgen.ir.types import BOOL, COMPLEX, FLOAT, INT, Type, scalar, some
from adjgen.rules.define import same_as
from adjgen.rules.forms import always, variant
from adjgen.rules.results import as_number, fixed, promoted, shape_from, shaped, size_of, with_dtype
from adjgen.rules.semantics import type_of
from adjgen.rules.table import Bound, Result, Unsupported, constant, linear, nonlinear


def _array(call: Bound, shape: Shape, *data: Type, low: int = BOOL) -> Type:
    """An array of this shape, in the call's `dtype` if it has one, or else in that of the data."""
    return with_dtype(promoted(data, shape, low).but(kind="array"), call.get("dtype", NONE))


# New arrays


def _shape_like(call: Bound) -> Shape:
    return as_number(call["a"]).shape if call["shape"] == NONE else shape_from(call["shape"])


def _like(call: Bound) -> Type:
    return _array(call, _shape_like(call), as_number(call["a"]))


def _blank(call: Bound) -> Type:
    return _array(call, shape_from(call["shape"]), low=FLOAT)


def _matrix(call: Bound) -> Type:
    rows, columns = call["N"], call.get("M", NONE)
    return _array(call, shape_of([size_of(rows), size_of(rows if columns == NONE else columns)]), low=FLOAT)


LIKE = "dtype=None, order='K', subok=True, shape=None"
constant("numpy.zeros numpy.ones numpy.empty", _blank, "shape, dtype=None, order='C'")
constant("numpy.zeros_like numpy.ones_like numpy.empty_like", _like, f"a, {LIKE}", shape_only=("a",))
constant("numpy.eye numpy.tri", _matrix, "N, M=None, k=0, dtype=None")
constant("numpy.identity", _matrix, "N, dtype=None")
constant("numpy.indices", fixed("array", INT), "dimensions")

# Conversions. They are linear, unless the dtype turns out to be an integer one, which truncates.


def _dtype_is_known(call: Bound) -> bool:
    target = with_dtype(scalar(FLOAT), call["dtype"])
    return target.low >= FLOAT or target.is_discrete


def _uncast_tangent(call: Bound) -> Expr:
    """The same conversion of `dot` alone with no dtype, then a cast that knows about integers."""
    name = "numpy.array" if call.node.op.endswith("astype") else call.node.op
    others = call.rule.tangents.keys() - {call.current}
    values = {n: call.fill(f"_zeros({n})") if n in others else call[n] for n in call.given if n != "dtype"}
    first, *rest = {**values, call.current: call["dot"]}.items()
    return call.fill("_cast(uncast, dtype)", uncast=Op(name, (first[1],), tuple(rest)))


def _conversion(signature: str, result: Result, transposes: dict[str, Any], **facts: Any) -> None:
    nonlinear(signature, result, **dict.fromkeys(transposes, _uncast_tangent), view=facts.get("view", False))
    linear(signature, result, **transposes, **facts, when=_dtype_is_known)


def _least_rank(call: Bound) -> int | float | None:
    is_packed = call.node.op in ("numpy.ascontiguousarray", "numpy.asfortranarray")
    return 1 if is_packed else number(call.get("ndmin", Const(0)))


def _converted(call: Bound) -> Type:
    a, rank = as_number(call["a"]), _least_rank(call)
    shape = broadcast(a.shape, shape_of([ONE] * rank)) if isinstance(rank, int) else unknown_shape()
    return _array(call, shape, a).but(flat=a.flat)


def _unconverted(call: Bound) -> str:
    return "hat" if as_number(call["a"]).shape == _converted(call).shape else "np.reshape(hat, np.shape(a))"


def _retyped(call: Bound) -> Type:
    a = as_number(call["a"])
    return some("sparse") if a.kind == "sparse" else with_dtype(promoted([a], a.shape), call["dtype"])


def _may_not_copy(call: Bound) -> bool:
    return call.constant("copy") is not True


BACK = {"a": _unconverted}
_conversion(
    "numpy.array(a, dtype=None, *, copy=True, order='K', ndmin=0)", _converted, BACK, view=_may_not_copy
)
_conversion(
    "numpy.asarray numpy.asanyarray(a, dtype=None, order=None, *, copy=None)",
    _converted,
    BACK,
    view=True,
    cheap=True,
)
_conversion("numpy.asarray_chkfinite(a, dtype=None, order=None)", _converted, BACK, view=True)
_conversion("numpy.ascontiguousarray numpy.asfortranarray(a, dtype=None)", _converted, BACK, view=True)
_conversion(
    "numpy.astype method.astype(a, dtype, order='K', *, copy=True)",
    _retyped,
    BACK,
    view=_may_not_copy,
    cheap=True,
)
linear("numpy.copy(a, order='K')", _converted, a="hat", cheap=True)
linear(
    "numpy.fromiter(a, dtype, count=-1)",
    lambda call: _array(call, unknown_shape(1)),
    a=lambda call: "np.pad(hat, (0, len(a) - len(hat)))" if "count" in call.given else "hat",
    when=_dtype_is_known,
)
linear("support._cast(a, dtype)", shaped("a", low=FLOAT), a="_spread(_cast(hat, dtype), a)", view=True)


def _scalar_type(dtype: int) -> Result:
    def result(call: Bound) -> Type:
        found = promoted([], as_number(call["a"]).shape, dtype)
        return found.but(single=call.node.op == "numpy.float32")

    return result


def _numpy(names: str) -> str:
    return " ".join("numpy." + name for name in names.split())


CAST = {"a": "_spread(hat, a)", "view": True, "cheap": True}
linear(_numpy("float16 float32 float64 single double longdouble") + "(a=0.0)", _scalar_type(FLOAT), **CAST)
linear(_numpy("complex64 complex128 csingle cdouble") + "(a=0.0)", _scalar_type(COMPLEX), **CAST)
INTEGERS = "int_ intp intc int8 int16 int32 int64 uint uint8 uint16 uint32 uint64"
constant(_numpy(INTEGERS), _scalar_type(INT), "a=0", view=True)
constant(_numpy("bool bool_"), _scalar_type(BOOL), "a=False", view=True)


def _item(call: Bound) -> str:
    index = call.node.args[1:]
    if not index:
        return "dot" if type_of(call["a"]).is_scalar else "np.sum(dot)"
    if len(index) > 1:
        return "dot[index]"
    return "dot[index0]" if type_of(index[0]).kind == "tuple" else "np.ravel(dot)[int(index0)]"


nonlinear("method.item(a, *index)", shaped(rank=0), a=_item, cheap=True)

# Arrays filled from active values


def _full(call: Bound) -> Type:
    return _array(call, shape_from(call["shape"]), as_number(call["fill_value"]))


def _fill_like(call: Bound) -> str:
    dtype = "np.asarray(a).dtype" if call["dtype"] == NONE else "dtype"
    return f"_cast(np.full({'np.shape(a)' if call['shape'] == NONE else 'shape'}, dot), {dtype})"


FILLED = {"broadcasts": True, "cheap": True}
_conversion("numpy.full(shape, fill_value, dtype=None, order='C')", _full, {"fill_value": "hat"}, **FILLED)
FULL_LIKE = f"numpy.full_like(a, fill_value, {LIKE})"
nonlinear(FULL_LIKE, _like, fill_value=_fill_like, shape_only=("a",))
linear(
    FULL_LIKE,
    _like,
    fill_value="hat",
    shape_only=("a",),
    **FILLED,
    when=lambda call: _like(call).low >= FLOAT,
)

# Ranges and grids


def _range(call: Bound) -> Type:
    bounds = [type_of(call[name]) for name in call.given if name != "dtype"]
    length = bounds[0].size if len(bounds) == 1 else None
    return _array(call, shape_of([length or Size(object())]), *bounds, low=INT)


def _range_tangent(call: Bound) -> str:
    text = "_spread(dot, ans)" if call.current == "start" else "np.arange(len(ans)) * dot"
    return text if _dtype_is_known(call) else f"_cast({text}, dtype)"


nonlinear("numpy.arange(start, stop, step=1, dtype=None)", _range, start=_range_tangent, step=_range_tangent)
constant("numpy.arange", _range, "stop, *, dtype=None", when=always)


def _spaced(call: Bound) -> Type:
    ends = [as_number(call["start"]), as_number(call["stop"])]
    inner = broadcast(*(end.shape for end in ends))
    sizes, rest = leading(inner, 0)
    return _array(call, shape_of((size_of(call["num"]), *sizes), rest), *ends, low=FLOAT)


def _end(call: Bound) -> str:
    weights = "np.linspace({}, num, endpoint=endpoint)".format("1, 0" if call.current == "start" else "0, 1")
    return f"np.sum({weights} * hat)" if _spaced(call).rank == 1 else f"np.tensordot({weights}, hat, 1)"


def _logspace(call: Bound) -> str:
    base = "base" if type_of(call["base"]).is_scalar else "float(base)"
    return f"{base} ** np.linspace(start, stop, num, endpoint=endpoint)"


SPACED = "start, stop, num=50, endpoint=True"
ENDS = {"start": _end, "stop": _end}
_conversion(
    f"numpy.linspace({SPACED}, *, dtype=None)", _spaced, ENDS, joint=True, broadcasts=True, cheap=True
)
variant(
    f"numpy.linspace({SPACED}, retstep=False)",
    "(np.linspace(start, stop, num, endpoint=endpoint), np.subtract(stop, start) / (num - endpoint))",
    when=lambda call: call.constant("retstep") is True,
)
same_as(f"numpy.logspace({SPACED}, base=10.0)", _logspace)
same_as(
    f"numpy.geomspace({SPACED})",
    "start * np.exp(np.linspace(0.0, np.log(np.divide(stop, start)), num, endpoint=endpoint))",
)


def _grid_axes(call: Bound) -> list[int]:
    """The axis along which each argument of `meshgrid` varies."""
    axes = list(range(len(call.node.args)))
    return axes[1::-1] + axes[2:] if call.constant("indexing") == "xy" else axes


def _grids(call: Bound) -> Type:
    lines = [as_number(line) for line in call.node.args]
    shape = unknown_shape(len(lines))
    is_dense = call.constant("sparse") is False
    if call.constant("indexing") is not ... and all(line.rank == 1 for line in lines):
        shape = shape_of(leading(lines[k].shape, 1).sizes[0] for k in _grid_axes(call))
    grids = (promoted([line], shape if is_dense else unknown_shape(len(lines))) for line in lines)
    return some("tuple").but(items=tuple(grids))


def _line(call: Bound) -> str:
    if call.constant("indexing") is ...:
        raise Unsupported("`indexing` is known only at run time; write 'xy' or 'ij'")
    k, axes = call.given.index(call.current), _grid_axes(call)
    others = tuple(sorted(set(axes) - {axes[k]}))
    total = f"np.sum(hat[{k}], axis={others[0] if len(others) == 1 else others})"
    return (
        total if as_number(call[call.current]).rank == 1 else f"np.reshape({total}, np.shape({call.current}))"
    )


linear("numpy.meshgrid(*lines, indexing='xy', sparse=False)", _grids, lines=_line, joint=True)
