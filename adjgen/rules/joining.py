"""Rules for joining, splitting, repeating and padding arrays."""

from __future__ import annotations

from adjgen.ir.algebra import total
from adjgen.ir.expressions import ELLIPSIS, NONE, Const, Expr, is_op, number, op, operands_of
from adjgen.ir.shapes import ONE, Size, leading, shape_of, unknown_shape
from adjgen.ir.template import build
from adjgen.ir.types import COMPLEX, Type, some
from adjgen.rules.define import same_as
from adjgen.rules.forms import is_none, or_else, variant
from adjgen.rules.results import as_number, fixed, promoted
from adjgen.rules.semantics import shape_source, type_of
from adjgen.rules.shaping import (
    LIKE,
    array_of,
    axis_of,
    integers,
    like_model,
    of_rank,
    reshaped,
    same_rank,
    sent_back,
    sizes_of,
)
from adjgen.rules.table import Bound, Unsupported, constant, linear

WHOLE = op("slice", NONE, NONE, NONE)
# The least rank of the result, and the axis along which the pieces lie.
STACKS = {"hstack": (1, 1), "vstack": (2, 0), "row_stack": (2, 0), "column_stack": (2, 1), "dstack": (3, 2)}


def along(a: Expr, axis: int, index: Expr) -> Expr:
    """`a[index]`, on any axis."""
    parts = [*[WHOLE] * axis, index] if axis >= 0 else [ELLIPSIS, index, *[WHOLE] * (-axis - 1)]
    return op("[]", a, op("tuple", *parts) if len(parts) > 1 else index)


# Joining


def _sequence(call: Bound) -> Expr:
    return op("tuple", call["arr"], call["values"]) if "arr" in call else call.get("tup") or call["arrays"]


def _pieces(call: Bound) -> tuple[Expr, ...]:
    """The arrays that are joined, if they are written out."""
    items = operands_of(_sequence(call), "tuple", "list") or ()
    return () if any(is_op(item, "star") for item in items) else items


def _layout(call: Bound) -> tuple[int | None, int | None]:
    """The rank of the result and the axis that is joined, where they are known."""
    name = call.node.op.removeprefix("numpy.")
    ranks = [as_number(piece).rank for piece in _pieces(call)]
    rank = next((rank for rank in ranks if rank is not None), None)
    if name in STACKS:
        least, axis = STACKS[name]
        rank = None if rank is None else max(rank, least)
        return rank, axis if axis < least else None if rank is None else min(axis, rank - 1)
    if call["axis"] == NONE:
        return 1, 0
    axes = integers(call["axis"])
    if rank is None or not axes:
        return None, axes[0] if axes else None
    rank += name == "stack"
    return rank, axes[0] % max(rank, 1)


def _width(call: Bound, piece: Expr, axis: int) -> Expr | None:
    """How far a piece reaches along the joined axis. None if it is reshaped in a way that is not known."""
    name, sizes = call.node.op.removeprefix("numpy."), sizes_of(piece)
    if name == "stack" or (sizes is not None and name in STACKS and len(sizes) < STACKS[name][0]):
        return Const(1)
    if call.get("axis") == NONE and (sizes is None or len(sizes) != 1):
        return Const(1) if sizes == [] else op("numpy.size", shape_source(piece))
    if sizes is None and name in STACKS:
        return op("numpy.size", shape_source(piece)) if _layout(call)[0] == 1 else None
    if sizes and -len(sizes) <= axis < len(sizes) and sizes[axis].symbol is None:
        return Const(sizes[axis].offset)
    return build("np.shape(a)[k]" if axis else "len(a)", a=shape_source(piece), k=Const(axis))


def _joined(call: Bound) -> Type:
    pieces, (rank, axis) = _pieces(call), _layout(call)
    dtypes = [as_number(piece) for piece in pieces or [_sequence(call)]]
    shape = unknown_shape(rank)
    if rank and axis is not None and pieces:
        sizes = list(leading(shape, rank).sizes)
        known = [found for piece in pieces if (found := sizes_of(piece)) is not None]
        if call.node.op == "numpy.stack":
            sizes = [*known[0][:axis], ONE, *known[0][axis:]]
        elif whole := [found for found in known if len(found) == rank]:
            sizes = whole[0]
        sizes[axis] = _sum_of_sizes([_width(call, piece, axis) for piece in pieces])
        shape = shape_of(sizes)
    return promoted(dtypes, shape).but(kind="array", single=all(t.single for t in dtypes))


def _sum_of_sizes(widths: list[Expr | None]) -> Size:
    sizes = [(width and type_of(width).size) or Size(object()) for width in widths]
    symbols = tuple(size.symbol for size in sizes if size.symbol)
    return Size(
        ("sum", symbols) if len(symbols) > 1 else next(iter(symbols), None), sum(s.offset for s in sizes)
    )


def _edge(widths: list[Expr], k: int) -> Expr:
    """Where piece `k` starts: from the far end, if that is a constant and the near one is not."""
    if k in (0, len(widths)):
        return NONE
    before, after = total(widths[:k]), total(widths[k:])
    return Const(-rest) if number(before) is None and (rest := number(after)) else before


def _part(call: Bound, k: int, widths: list[Expr], axis: int) -> Expr:
    """The part of the hat that belongs to piece `k`."""
    piece, hat, name = _pieces(call)[k], call["hat"], call.node.op.removeprefix("numpy.")
    rank, own = _layout(call)[0], as_number(piece).rank
    start, stop = _edge(widths, k), _edge(widths, k + 1)
    if name == "stack" or (own is not None and own + 1 == rank):
        if name == "stack" or widths[k] == Const(1):
            return along(hat, axis, Const(0) if k == 0 else start)
    part = along(hat, axis, op("slice", start, stop, NONE))
    is_whole = (own is not None and own == rank) or (name not in STACKS and call["axis"] != NONE)
    return part if is_whole else reshaped(part, piece)


def _unjoin(call: Bound) -> Expr:
    pieces, axis = _pieces(call), _layout(call)[1]
    widths = [] if axis is None else [w for piece in pieces if (w := _width(call, piece, axis))]
    is_short = sum(number(width) is None for width in widths) <= 4
    if axis is not None and pieces and len(widths) == len(pieces) and is_short:
        return op("tuple", *(_part(call, k, widths, axis) for k in range(len(pieces))))
    given = call.get("axis") or Const(STACKS[call.node.op.removeprefix("numpy.")][1])
    return op("support._split_like", call["hat"], shape_source(_sequence(call)), given)


def _unappend(call: Bound) -> Expr:
    parts, k = _unjoin(call), int(call.current == "values")
    return items[k] if (items := operands_of(parts, "tuple")) else op("[]", parts, Const(k))


linear("numpy.concatenate numpy.concat numpy.stack(arrays, axis=0)", _joined, arrays=_unjoin, joint=True)
linear(" ".join(f"numpy.{name}" for name in STACKS) + "(tup)", _joined, tup=_unjoin, joint=True)
linear("numpy.append(arr, values, axis=None)", _joined, arr=_unappend, values=_unappend, joint=True)
linear("numpy.block(arrays)", lambda _: some("array"), arrays="_blocks(hat, arrays)", joint=True)
linear("support._split_like(a, like, axis)", fixed("unknown"), a="_whole(hat, a, axis)", view=True, **LIKE)
linear(
    "support._whole(parts, like, axis)", like_model, parts="_split_like(hat, parts, axis)", joint=True, **LIKE
)
linear("support._blocks(a, like)", fixed("unknown"), a="np.block(hat)", view=True, **LIKE)


def _spelled_out(piece: Expr) -> Expr:
    """A piece of `np.r_[...]` or `np.c_[...]`, where a slice stands for a range."""
    if type_of(piece).kind == "inert" and not is_op(piece, "slice"):
        raise Unsupported("a string directive in np.r_ or np.c_; use np.concatenate")
    if not (bounds := operands_of(piece, "slice")):
        return piece
    start, stop, step = (Const(default) if b == NONE else b for b, default in zip(bounds, (0, None, 1)))
    text = "np.linspace(a, b, int(abs(step)))" if type_of(step).low == COMPLEX else "np.arange(a, b, step)"
    return build(text, a=start, b=stop, step=step)


def _rows(call: Bound) -> Expr:
    forms = {None: "np.atleast_1d(a)", 0: "[a]"}
    pieces = map(_spelled_out, call.node.args)
    return op(
        "numpy.concatenate", op("tuple", *(build(forms.get(as_number(a).rank, "a"), a=a) for a in pieces))
    )


def _columns(call: Bound) -> Expr:
    pieces = [_spelled_out(piece) for piece in call.node.args]
    if any(as_number(piece).rank in (0, 1, 2) for piece in pieces):
        return op("numpy.column_stack", op("tuple", *pieces))
    columns = (build("np.column_stack([a])", a=piece) for piece in pieces)
    return op("numpy.concatenate", op("tuple", *columns), axis=Const(-1))


same_as("numpy.r_(*pieces)", _rows)
same_as("numpy.c_(*pieces)", _columns)

# Splitting

SPLIT = {"view": True, "cheap": True}
linear(
    "numpy.split numpy.array_split(ary, indices_or_sections, axis=0)",
    fixed("list"),
    ary="np.concatenate(hat, axis=axis)",
    **SPLIT,
)
for _letter in "hvd":
    linear(
        f"numpy.{_letter}split(ary, indices_or_sections)",
        fixed("list"),
        ary=f"np.{_letter}stack(hat)",
        **SPLIT,
    )
linear("numpy.unstack(x, *, axis=0)", fixed("tuple"), x="np.stack(hat, axis=axis)", **SPLIT)

# Repeating, inserting and deleting


def flat_without_axis(call: Bound) -> Type:
    """The rank of the subject, which is flattened if there is no axis."""
    if call["axis"] == NONE:
        return of_rank(1)(call)
    return same_rank(call) if type_of(call["axis"]).is_scalar else of_rank(None)(call)


def _tiled(call: Bound) -> Type:
    rank, reps = as_number(call["A"]).rank, call["reps"]
    count = 1 if type_of(reps).is_scalar else len(operands_of(reps, "tuple", "list") or ())
    return of_rank(max(rank, count) if rank is not None and count else None)(call)


def _untile(call: Bound) -> str | Expr:
    is_simple = as_number(call["A"]).rank == 1 and type_of(call["reps"]).is_scalar
    return "np.sum(hat.reshape(reps, len(A)), axis=0)" if is_simple else sent_back(call)


def _unrepeat(call: Bound) -> str | Expr:
    is_simple = as_number(call["a"]).rank == 1 and type_of(call["repeats"]).is_scalar
    return "np.sum(hat.reshape(len(a), repeats), axis=1)" if is_simple else sent_back(call)


def _repeated(call: Bound) -> Type:
    return of_rank(1)(call) if as_number(call["a"]).rank == 0 else flat_without_axis(call)


linear("numpy.tile(A, reps)", _tiled, A=_untile)
linear("numpy.repeat method.repeat(a, repeats, axis=None)", _repeated, a=_unrepeat)
linear("numpy.resize(a, new_shape)", of_rank(None), a=sent_back)
linear("numpy.delete(arr, obj, axis=None)", flat_without_axis, arr=sent_back, selects=True)
linear(
    "numpy.insert(arr, obj, values, axis=None)",
    flat_without_axis,
    arr=sent_back,
    values=sent_back,
    joint=True,
)

# Padding

LINEAR_MODES = ("constant", "edge", "wrap", "reflect", "symmetric", "mean", "linear_ramp")


def _margins(call: Bound) -> list[int] | None:
    """The literal widths before and after, if they are the same for every axis."""
    widths = integers(call["pad_width"])
    return (widths * 2)[:2] if widths and len(widths) <= 2 else None


def _padded(call: Bound) -> Type:
    sizes, margins = sizes_of(call["array"]), _margins(call)
    if sizes is None or margins is None:
        return same_rank(call)
    return array_of(call, [Size(size.symbol, size.offset + sum(margins)) for size in sizes])


def _unpad(call: Bound) -> str:
    mode, rank, margins = call.constant("mode"), as_number(call["array"]).rank, _margins(call)
    if mode not in (*LINEAR_MODES, ...):
        raise Unsupported(f"np.pad with mode={mode!r}; join the margins on with np.concatenate")
    if mode == "constant" and rank and margins:
        return f"hat[{', '.join([f'{margins[0] or None}:{-margins[1] or None}'] * rank)}]"
    return "_unpad(hat, pad_width, mode=mode, reflect_type=reflect_type)"


def _margin_values(call: Bound) -> str | Expr:
    if call.current == "end_values":
        raise Unsupported("np.pad with `end_values` that vary; join the margins on with np.concatenate")
    return sent_back(call)


def _has_unchecked_mode(call: Bound) -> bool:
    return not isinstance(call["mode"], Const) and not is_op(call["mode"], "support._linear_mode")


def _with_checked_mode(call: Bound) -> Expr:
    return call.replacing({"mode": op("support._linear_mode", call["mode"])})


PAD = "numpy.pad(array, pad_width, mode='constant', *, constant_values=0, end_values=0, reflect_type='even')"
linear(PAD, _padded, array=_unpad, constant_values=_margin_values, end_values=_margin_values, joint=True)
variant(PAD, _with_checked_mode, _has_unchecked_mode)
constant("support._linear_mode", fixed("inert"))
linear(
    "support._unpad(a, pad_width, mode='constant', reflect_type='even')",
    same_rank,
    a=lambda call: op(
        "numpy.pad",
        call["hat"],
        call["pad_width"],
        **{k: v for k, v in call.node.keywords if v != Const("even")},
    ),
    view=True,
)

# Differences


def differenced(call: Bound) -> Type:
    sizes, n = sizes_of(call["a"]), integers(call.get("n", Const(1)))
    axis = axis_of(call, len(sizes or ()))
    shape = unknown_shape(as_number(call["a"]).rank)
    if sizes and n and axis is not None and call.differentiable() == ["a"]:
        length = sizes[axis].offset - n[0]
        sizes[axis] = Size(sizes[axis].symbol, length if sizes[axis].symbol else max(length, 0))
        shape = shape_of(sizes)
    return promoted([as_number(call[name]) for name in call.differentiable()], shape).but(kind="array")


def _undiff(call: Bound) -> str:
    whole = "_undiff(hat, n=n, axis=axis)"
    names: list[str] = [name for name in ("prepend", "a", "append") if name in call.given]
    if names == ["a"]:
        return whole
    pieces = ", ".join(name if name == "a" else f"_end_piece({name}, a, axis)" for name in names)
    return (
        f"_unbroadcast(_split_like({whole}, ({pieces}), axis)[{names.index(call.current)}], {call.current})"
    )


linear(
    "numpy.diff(a, n=1, axis=-1, prepend=None, append=None)",
    differenced,
    a=_undiff,
    prepend=_undiff,
    append=_undiff,
    joint=True,
    view=lambda call: not number(call["n"]),
    cheap=True,
)
linear(
    "support._undiff(a, n=1, axis=-1)",
    same_rank,
    a="np.diff(hat, n=n, axis=axis)",
    view=lambda call: not number(call["n"]),
)
constant("support._end_piece", fixed("array"), "end, like, axis", shape_only=("end", "like"))
same_as(
    "numpy.ediff1d(ary, to_end=None, to_begin=None)",
    lambda call: "np.concatenate(({}np.diff(np.ravel(ary)), {}), axis=None)".format(
        *(
            "" if is_none(call, end) else f"{or_else(call, end, 'np.zeros(0)')}, "
            for end in ("to_begin", "to_end")
        )
    ),
)
