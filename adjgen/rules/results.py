"""The types of results, for the `result` of a rule. Each may claim less than is true, never more."""

from __future__ import annotations

from collections.abc import Iterable

from adjgen.ir.expressions import NONE, Const, Expr, Global, Op, index_parts, is_op, number, operands_of
from adjgen.ir.shapes import (
    ONE,
    Axis,
    Shape,
    Size,
    broadcast,
    leading,
    rank_of,
    shape_of,
    sliced,
    unknown_shape,
)
from adjgen.ir.types import BOOL, COMPLEX, FLOAT, INERT, INT, NOTHING, Kind, Part, Type, renamed, scalar, some
from adjgen.rules.semantics import index_kind, type_of
from adjgen.rules.table import Bound, Result

DTYPES = {"bool": BOOL, "int": INT, "uint": INT, "float": FLOAT, "double": FLOAT, "complex": COMPLEX}


def as_number(expr: Expr) -> Type:
    """The type of `np.asarray(expr)`, as far as shape and dtype go."""
    items = operands_of(expr, "tuple", "list")
    if not items:
        found = type_of(expr)
        inside = found.items[0] if found.items and all(i.is_scalar for i in found.items) else found.element
        if found.kind in ("list", "tuple") and inside and inside.is_numeric and inside.rank is not None:
            parts = [renamed(t, object()) for t in found.items or (inside,)]
            return promoted(parts, unknown_shape(inside.rank + 1), low=FLOAT if inside == NOTHING else BOOL)
        return found.but(shape=unknown_shape()) if found.kind == "tuple" else found
    if any(is_op(item, "star") for item in items):
        return some()
    types = [as_number(item) for item in items]
    rank = next((t.rank for t in types if t.rank is not None), None)
    inner = leading(next((t.shape for t in types if t.rank == rank), types[0].shape), rank or 0)
    return promoted(types, shape_of((Size(None, len(items)), *inner.sizes), inner.rest))


def promoted(types: Iterable[Type], shape: Shape, low: int = BOOL, high: int = COMPLEX) -> Type:
    """A NumPy result of this shape, with the operands' common dtype, held between two bounds."""
    types = list(types)
    least = min(max([low, *(t.low for t in types)]), high)
    most = min(max([low, *(t.high for t in types)]), high)
    may_be_int = least < FLOAT <= most
    rank = rank_of(shape)
    is_array = (
        rank or any(e.sizes for e in shape) or any(t.kind == "array" and t.shape == shape for t in types)
    )
    return Type(
        "scalar" if rank == 0 else "array" if is_array else "numeric",
        shape,
        least,
        most,
        frozenset().union(*(t.complex_if for t in types)) if least < most == COMPLEX else frozenset(),
        frozenset().union(*(t.origins for t in types)) if may_be_int else frozenset(),
        any(t.single for t in types) and all(t.single or t.is_scalar or t.high == BOOL for t in types),
        may_wrap=most == INT and any(t.may_wrap for t in types),
    )


def _data(call: Bound) -> list[Type]:
    return [as_number(call[name]) for name in call.differentiable() or call.given]


def pointwise(low: int = BOOL, high: int = COMPLEX) -> Result:
    """All arguments are broadcast together."""

    def result(call: Bound) -> Type:
        types = [as_number(call[name]) for name in call.given]
        if call.node.op.startswith("math."):
            return scalar(min(high, FLOAT))
        if any(t.kind == "sparse" for t in types):
            return some("sparse" if all(t.kind == "sparse" or t.is_scalar for t in types) else "unknown")
        return promoted(types, broadcast(*(t.shape for t in types)), low, high)

    return result


def fixed(kind: Kind, dtype: int | None = None, rank: int | None = None) -> Result:
    """The result does not depend on the arguments."""
    if kind == "inert":
        return lambda _: INERT
    return lambda _: some(kind, rank) if dtype is None else some(kind, rank, dtype, dtype)


def shaped(model: str | None = None, rank: int | None = None, low: int = BOOL, high: int = COMPLEX) -> Result:
    """The shape of the argument `model`, or else some shape of this rank, in the data's dtype."""

    def result(call: Bound) -> Type:
        return promoted(
            _data(call), as_number(call[model]).shape if model else unknown_shape(rank), low, high
        )

    return result


def viewed(keeps_rank: bool = False) -> Result:
    """The first argument, rearranged."""

    def result(call: Bound) -> Type:
        a = as_number(call[call.given[0]])
        found = promoted([a], unknown_shape(a.rank if keeps_rank else None))
        return some(a.kind) if a.kind == "sparse" else found.but(kind="numeric") if found.is_scalar else found

    return result


def reduced(low: int = INT, high: int = COMPLEX) -> Result:
    """The first argument, reduced over `axis`, perhaps with `keepdims`."""

    def result(call: Bound) -> Type:
        a, axis, keep = (
            as_number(call[call.given[0]]),
            call.get("axis", NONE),
            call.get("keepdims", Const(False)),
        )
        axes, shape = [number(k) for k in index_parts(axis)], unknown_shape()
        if axis == NONE and keep == Const(False):
            shape = frozenset()
        elif a.rank and isinstance(keep, Const) and (axis == NONE or None not in axes):
            gone = range(a.rank) if axis == NONE else {int(k or 0) % a.rank for k in axes}
            sizes = enumerate(leading(a.shape, a.rank).sizes)
            shape = shape_of(ONE if k in gone else size for k, size in sizes if keep.value or k not in gone)
        return promoted(_data(call), shape, low, high).but(flat=a.flat)

    return result


def several(*results: Result) -> Result:
    """A tuple of results."""
    return lambda call: some("tuple").but(items=tuple(result(call) for result in results))


def with_dtype(base: Type, dtype: Expr) -> Type:
    """`base`, cast as a `dtype` argument says."""
    if dtype == NONE:
        return base
    if owner := operands_of(dtype, "attribute.dtype"):
        return promoted([type_of(owner[0])], base.shape).but(kind=base.kind)
    name = (
        dtype.name if isinstance(dtype, Global) and not dtype.is_users else str(getattr(dtype, "value", ""))
    )
    level = next((level for prefix, level in DTYPES.items() if name.startswith(prefix)), None)
    cast = some() if level is None else scalar(level)
    may_wrap = name.startswith("uint") or name in ("int8", "int16")
    return cast.but(kind=base.kind, shape=base.shape, single=name == "float32", may_wrap=may_wrap)


def size_of(expr: Expr) -> Size:
    return type_of(expr).size or Size(object())


def shape_from(expr: Expr) -> Shape:
    """The shape that an argument such as that of `np.zeros` stands for."""
    if owner := operands_of(expr, "attribute.shape", "numpy.shape"):
        return as_number(owner[0]).shape
    given = type_of(expr)
    if (items := operands_of(expr, "tuple", "list")) is not None or given.is_scalar:
        sizes = [size_of(item) for item in ((expr,) if items is None else items)]
    elif given.items is not None:
        sizes = [item.size or Size(object()) for item in given.items]
    else:
        return unknown_shape()
    return shape_of(Size(object()) if size == Size(None, -1) else size for size in sizes)


def indexed(call: Bound) -> Type:
    """The result of `a[index]`."""
    a, index = type_of(call["a"]), call["index"]
    parts = index_parts(index)
    if a.kind == "tuple" and a.high < FLOAT and type_of(index).is_scalar:  # a shape
        k = number(index)
        return scalar(
            INT, leading(a.shape, k + 1).sizes[k] if type(k) is int and k >= 0 and not a.items else None
        )
    if a.kind in ("tuple", "list") and is_op(index, "slice"):
        return some(a.kind, high=a.high).but(element=a.element)
    if a.element and a.element != NOTHING and (a.kind == "dict" or type_of(index).is_scalar):
        return renamed(a.element, object())
    if a.kind == "unknown" and not isinstance(index, Const) and all(type_of(p).is_scalar for p in parts):
        # The items of a list need not be alike, so each is a symbol of its own.
        sizes, whole = next(iter(a.shape)) if len(a.shape) == 1 else ((), None)
        symbol = Part(whole.of, whole.number - len(sizes) + len(parts)) if isinstance(whole, Axis) else None
        return some(low=a.low, high=a.high, symbol=symbol).but(origins=a.origins)
    if a.kind == "sparse":
        return some()
    numpy_only = any(is_op(p, "slice") or p in (NONE, Const(...)) for p in parts) and not is_op(
        index, "slice"
    )
    if not a.is_arraylike and not (a.kind == "unknown" and (numpy_only or is_op(index, "slice"))):
        return some(high=a.high if a.kind != "inert" else COMPLEX).but(origins=a.origins)
    if is_op(index, "field"):
        return some()
    found = promoted([a], _indexed_shape(a, parts) if index_kind(index) == "basic" else _gathered(a, parts))
    if not a.is_numeric and not numpy_only and len(parts) == 1 and not found.is_scalar:
        if index_kind(index) == "basic" or not type_of(index).is_numeric:
            return found.but(kind=a.kind)  # part of a list is a list
    if found.is_scalar and Const(...) in parts:
        return found.but(kind="array")
    return found.but(kind="array" if numpy_only and found.kind == "numeric" else found.kind, flat=a.flat)


def _indexed_shape(a: Type, parts: tuple[Expr, ...]) -> Shape:
    used = sum(part not in (NONE, Const(...)) for part in parts)
    if Const(...) in parts:
        k, whole = parts.index(Const(...)), Op("slice", (NONE, NONE, NONE))
        if a.rank is None and k < len(parts) - 1:
            return unknown_shape(None, (a.shape, tuple(_bounds(part) for part in parts)))
        parts = parts[:k] + (whole,) * ((a.rank or used) - used) + parts[k + 1 :]
    sizes, rest = leading(a.shape, used)
    axes, kept = list(sizes), []
    for part in parts:
        if part == NONE:
            kept.append(ONE)
        elif not axes:
            return unknown_shape()
        elif is_op(part, "slice"):
            kept.append(sliced(axes.pop(0), *_bounds(part)))
        else:
            axes.pop(0)
    return shape_of(kept + axes, rest)


def _bounds(part: Expr) -> tuple[Size | None, ...]:
    bounds = operands_of(part, "slice")
    if bounds is None:
        return (Size(part == NONE, part == Const(...)),)
    return tuple(None if bound == NONE else size_of(bound) for bound in bounds)


def _gathered(a: Type, parts: tuple[Expr, ...]) -> Shape:
    """The shape of an advanced index, where that is simple."""
    types = [as_number(part) for part in parts]
    if len(parts) == 1 and type_of(parts[0]).kind in ("tuple", "unknown"):  # it may be several indices
        return unknown_shape()
    if len(parts) == 1 and types[0].high == BOOL and a.rank is not None and types[0].rank is not None:
        return unknown_shape(a.rank - types[0].rank + 1)
    arrays = [t for part, t in zip(parts, types) if not is_op(part, "slice")]
    if a.rank is None or any(t.rank is None or t.low != INT for t in arrays):
        return unknown_shape()
    picked = broadcast(*(t.shape for t in arrays))
    if (
        len(arrays) == 1 < len(parts) and len(parts) <= a.rank
    ):  # its axes take the place of the one it indexes
        k = next(k for k, part in enumerate(parts) if not is_op(part, "slice"))
        whole = (*parts[:k], Op("slice", (NONE, NONE, NONE)), *parts[k + 1 :])
        sizes = leading(_indexed_shape(a, whole), a.rank).sizes
        return shape_of((*sizes[:k], *leading(picked, 0).sizes, *sizes[k + 1 :]))
    if len(arrays) < len(parts):
        return unknown_shape(a.rank - len(arrays) + (rank_of(picked) or 0))
    return shape_of(leading(picked, 0).sizes + leading(a.shape, a.rank).sizes[len(parts) :])
