"""An array expression as a formula for one of its elements."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import permutations
from typing import NamedTuple

from adjgen.compiled.bounds import Bounds
from adjgen.compiled.native import SCALAR_FORMS, are_truth_values, faithful_form, in_floats, is_native
from adjgen.compiled.storage import COSTLY, Sizes, at_least_zero
from adjgen.ir.algebra import add, multiply, subtract, unsigned
from adjgen.ir.expressions import (
    ELLIPSIS,
    NONE,
    Const,
    Expr,
    Global,
    Name,
    Op,
    index_parts,
    is_op,
    item,
    number,
    op,
    operands_of,
    walk,
)
from adjgen.ir.printer import show
from adjgen.ir.shapes import ONE, Axis, Size, sizes_of
from adjgen.ir.statements import Assign, Do, Stmt
from adjgen.ir.template import build
from adjgen.ir.types import BOOL, FLOAT, INT, Type, scalar
from adjgen.rules.semantics import expansion, type_of
from adjgen.rules.table import bind

COPIES = (
    "passive",
    "method.copy",
    "numpy.copy",
    "support._copied",
    "numpy.asarray",
    "numpy.array",
    "numpy.ascontiguousarray",
)
WHOLE = op("slice", NONE, NONE, NONE)


class CannotCompile(Exception):
    """Why a statement is left to NumPy."""


class Dimension(NamedTuple):
    length: Expr
    size: Size  # two with the same size need no check


UNIT = Dimension(Const(1), ONE)


@dataclass(frozen=True)
class Elements:
    axes: list[Dimension]
    at: Callable[[Sequence[Expr]], Expr]

    def broadcast(self, index: Sequence[Expr]) -> Expr:
        """The element for an index into a larger array."""
        own = index[len(index) - len(self.axes) :]
        return self.at([Const(0) if axis.size == ONE else k for axis, k in zip(self.axes, own)])


def subscripted(base: Expr, index: Sequence[Expr]) -> Expr:
    return item(base, op("tuple", *index) if len(index) > 1 else index[0]) if index else base


def _wrapped(position: Expr, shift: Expr, length: Expr) -> Expr:
    inner = operands_of(position, "support._wrapped")
    return op(
        "support._wrapped", subtract(inner[0] if inner and inner[1] == length else position, shift), length
    )


def _reads_elements(expr: Expr) -> bool:
    return any(
        isinstance(n, Op) and n.op == "[]" and not is_op(n.args[0], "attribute.shape") for n in walk(expr)
    )


def _strided(axis: int, first: Expr, step: Expr, index: Sequence[Expr]) -> Expr:
    position = index[axis] if step == Const(1) else op("*", step, index[axis])
    return subtract(first, index[axis]) if step == Const(-1) else add(position, first)


def _gathered(source: Elements, own: slice, unchecked: Dimension | None, index: Sequence[Expr]) -> Expr:
    position = source.broadcast(index[own])
    return op("support._index", position, unchecked.length) if unchecked else position


class ElementReader:
    """Reads expressions. What must be computed before the loops goes to `out`."""

    def __init__(self, sizes: Sizes, bounds: Bounds) -> None:
        self.sizes, self.bounds = sizes, bounds
        self.computed_once: dict[Expr, Expr] = {}  # integers that a variable already holds
        self.out: list[Stmt] = []
        self.is_lazy = False  # in an operand that may not be evaluated

    def temporary(self, word: str, value: Expr) -> Name:
        raise NotImplementedError

    def computed(self, node: Op) -> Elements:
        """An operation that needs loops of its own."""
        raise NotImplementedError

    def held(self, value: Elements, like: Type, word: str = "part") -> tuple[Name, Elements]:
        raise NotImplementedError

    def within(self, position: Expr, axis: Dimension, node: Op) -> Expr:
        """`position`, once it is known to be a valid index. A check would stop a loop from vectorising."""
        given, is_history = position, "hist" in getattr(node.args[0], "role", "")
        is_hoisted, wraps = type_of(node).rank != 0, not isinstance(node.args[0], Op)
        if not wraps and (number(position) or 0) < 0:  # only a real array counts from its end
            position = add(axis.length, position)
        if is_history or self.bounds.contains(position, axis.length, wraps):
            return self.fixed(position, "index") if is_hoisted and _reads_elements(position) else position
        checked = op("support._index", given, axis.length)
        if not is_hoisted:
            return checked
        return self.once("index", checked)

    def once(self, word: str, value: Expr) -> Expr:
        if value not in self.computed_once or _reads_elements(value):
            self.computed_once[value] = self.temporary(word, value)
        return self.computed_once[value]

    def scalar(self, expr: Expr) -> Expr:
        found = self.read(expr)
        if found.axes:
            raise CannotCompile(f"`{show(expr)}` is an array where a scalar belongs")
        return found.at([])

    def fixed(self, value: Expr, word: str = "factor") -> Expr:
        is_free = (
            all(not isinstance(n, Op) or n.op in ("*", "neg") for n in walk(value))
            and len(list(walk(value))) < 4
        )
        return (
            self.temporary(word, value)
            if isinstance(value, Op) and not (is_free and word == "factor")
            else value
        )

    def read(self, expr: Expr) -> Elements:
        if isinstance(expr, Op):
            return self.operation(expr)
        found = type_of(expr)
        if not found.is_numeric or found.rank is None or (found.rank == 0 and not found.is_scalar):
            raise CannotCompile(
                f"`{show(expr)}` is {'of unknown rank' if found.is_arraylike or found.kind == 'unknown' else 'a ' + str(found)}"
            )
        axes = [
            Dimension(self.sizes.expression(size) or item(op("attribute.shape", expr), k), size)
            for k, size in enumerate(sizes_of(found.shape))
        ]
        return Elements(axes, lambda index: subscripted(expr, index))

    def operation(self, node: Op) -> Elements:
        first = node.args[0] if node.args else NONE
        match node.op, node.args:
            case "[]", (Op("attribute.shape" | "numpy.shape", (owner,)), Const(int(k))):
                return self.constant(at_least_zero(self.read(owner).axes[k].length))
            case "builtins.len", _:
                return self.constant(at_least_zero(self.read(first).axes[0].length))
            case "attribute.size" | "numpy.size", (_,):
                return self.constant(self.count(self.read(first).axes))
            case "attribute.ndim" | "numpy.ndim", _:
                return self.constant(Const(len(self.read(first).axes)))
            case "[]", (_, index):
                return self.indexed(self.read(first), list(index_parts(index)), node)
            case "attribute.T" | "attribute.mT" | "numpy.transpose", (_,) if not node.keywords:
                inner = self.read(first)
                if len(inner.axes) < 3 or node.op != "attribute.mT":
                    return Elements(inner.axes[::-1], lambda index: inner.at(index[::-1]))
            case name, (_,) if name in COPIES and not node.keywords and not is_op(first, "list", "tuple"):
                return self.read(first)
            case "support._spread", (value, like):
                return self.combined([self.read(value), self.read(like)], lambda a, _: a)
            case "support._outline", likes:
                return self.combined(list(map(self.read, likes)), lambda *_: Const(1.0))
            case "numpy.outer", (a, b) if type_of(a).rank == type_of(b).rank == 1:
                return self.read(op("*", item(a, op("tuple", WHOLE, NONE)), b))
            case "if" | "and" | "or", _:
                return self.lazy(node)
            case "method.astype", (_, Global(_, "float" | "float64" | "int" | "int64" as name)):
                return self.combined(
                    [self.read(first)], lambda a: op("builtins." + name.removesuffix("64"), a)
                )
        if type_of(node).may_wrap:
            raise CannotCompile("its integers may wrap around or overflow")
        if node.op == "+" and type_of(node).is_scalar and are_truth_values(node):
            raise CannotCompile("Python and NumPy add truth values differently")
        if form := faithful_form(node):
            return self.combined(
                list(map(self.read, node.args)), lambda *args: build(form, **dict(zip("ab", args)))
            )
        if is_native(node):
            node = node.map(in_floats) if type_of(node).low >= FLOAT else node
            return self.combined(
                [self.operand(arg, type_of(node).rank) for arg in node.args],
                lambda *args: (
                    op("-", args[0], unsigned(args[1])[1])
                    if node.op == "+" and unsigned(args[1])[0]
                    else Op(node.op, args)
                ),
            )
        if (
            node.op in SCALAR_FORMS
            and not node.keywords
            and NONE not in node.args
            and (len(node.args) == 3 or "where" not in node.op)
        ):
            return self.combined(
                list(map(self.read, node.args)),
                lambda *args: build(SCALAR_FORMS[node.op], **dict(zip("abc", args))),
            )
        if found := self.rearranged(node):
            return found
        if (same := expansion(node)) is not None:
            return self.read(same)
        return self.computed(node)

    def operand(self, expr: Expr, rank: int | None) -> Elements:
        """A costly function of an operand that is broadcast is computed once for each of its own elements."""
        found = self.read(expr)
        is_broadcast = len(found.axes) < (rank or 0) or any(axis.size == ONE for axis in found.axes)
        is_costly = any(
            isinstance(n, Op) and n.op.rpartition(".")[2] in COSTLY and type_of(n).rank for n in walk(expr)
        )
        return self.held(found, type_of(expr))[1] if found.axes and is_broadcast and is_costly else found

    def constant(self, value: Expr) -> Elements:
        return Elements([], lambda _: value)

    def count(self, axes: Sequence[Dimension]) -> Expr:
        total: Expr = Const(1)
        for axis in axes:
            total = multiply(total, at_least_zero(axis.length))
        return total

    def lazy(self, node: Op) -> Elements:
        test, before = self.scalar(node.args[0]), len(self.out)
        self.is_lazy, outer = True, self.is_lazy
        arms = [self.scalar(arm) for arm in node.args[1:]]
        self.is_lazy = outer
        if len(self.out) > before:
            raise CannotCompile("a conditional expression has loops in it")
        return self.constant(Op(node.op, (test, *arms)))

    def combined(self, parts: list[Elements], formula: Callable[..., Expr]) -> Elements:
        """Broadcast the parts together. Scalars are computed once, before any element changes."""
        rank = max(len(part.axes) for part in parts)
        for k in range(1, rank + 1) if rank > 1 else ():
            self.must_not_broadcast([part.axes[-k] for part in parts if len(part.axes) >= k])
        if rank:
            parts = [part if part.axes else self.constant(self.fixed(part.at([]))) for part in parts]
        axes = [
            self.common([part.axes[-k] for part in parts if len(part.axes) >= k]) for k in range(rank, 0, -1)
        ]
        return Elements(axes, lambda index: formula(*(part.broadcast(index) for part in parts)))

    def must_not_broadcast(self, axes: list[Dimension]) -> None:
        """The axis of a library's result may be of length 1 on purpose."""
        sizes = {axis.size for axis in axes} - {ONE}
        if len(sizes) > 1 and any(isinstance(s.symbol, Axis) and type(s.symbol.of) is object for s in sizes):
            raise CannotCompile("only the run will tell whether an axis is broadcast")

    def common(self, axes: list[Dimension]) -> Dimension:
        first, *others = [axis for axis in axes if axis.size != ONE] or [UNIT]
        for other in others:
            self.same(first, other)
        return first

    def same(self, a: Dimension, b: Dimension) -> None:
        check, mirrored = (op("support._same_length", *two) for two in permutations([a.length, b.length]))
        if a.size != b.size and a.length != b.length and check not in self.computed_once:
            self.out.append(Do(check))
            self.computed_once |= {} if _reads_elements(check) else {check: NONE, mirrored: NONE}

    def indexed(self, base: Elements, parts: list[Expr], node: Op) -> Elements:
        missing = [WHOLE] * (len(base.axes) - sum(part not in (NONE, ELLIPSIS) for part in parts))
        k = parts.index(ELLIPSIS) if ELLIPSIS in parts else len(parts)
        parts = parts[:k] + missing + parts[k + 1 :]
        if sum(part != NONE for part in parts) != len(base.axes):
            raise CannotCompile(f"`{show(node)}` has too many indices")
        gathers = {
            k: self.read(part)
            for k, part in enumerate(parts)
            if part != NONE and not is_op(part, "slice") and not type_of(part).is_scalar
        }
        advanced = [k for k, part in enumerate(parts) if part != NONE and not is_op(part, "slice")]
        if any(type_of(parts[k]).low != INT for k in gathers) or (
            gathers and advanced[-1] - advanced[0] >= len(advanced)
        ):
            raise CannotCompile("it selects by a mask, or by scattered index arrays")
        picked = self.combined(list(gathers.values()), lambda *_: NONE).axes if gathers else []
        axes: list[Dimension] = []
        positions: list[Callable[[Sequence[Expr]], Expr]] = []
        remaining, start = list(base.axes), 0
        for k, part in enumerate(parts):
            if k == next(iter(gathers), None):
                start, axes = len(axes), axes + picked
            if part == NONE:
                axes.append(UNIT)
                continue
            axis = remaining.pop(0)
            if bounds := operands_of(part, "slice"):
                length, first, step = self.span(axis.length, bounds)
                positions.append(partial(_strided, len(axes), first, step))
                axes.append(axis if part == WHOLE else Dimension(length, Size((axis.size, part))))
            elif k in gathers:
                is_checked = (
                    isinstance(part, Name | Global) and not isinstance(node.args[0], Op) and not self.is_lazy
                )
                if (
                    is_checked
                    and (check := op("support._all_within", part, axis.length)) not in self.computed_once
                ):
                    self.computed_once[check] = NONE
                    self.out.append(Do(check))
                own = slice(start, start + len(picked))
                positions.append(partial(_gathered, gathers[k], own, None if is_checked else axis))
            else:
                positions.append(self.constant(self.within(self.scalar(part), axis, node)).at)
        if type_of(node).rank == len(axes):
            pairs = zip(axes, sizes_of(type_of(node).shape))
            is_saved = "hist" in getattr(node.args[0], "role", "")
            known = [
                Dimension(is_saved and self.sizes.expression(size) or axis.length, size)
                for axis, size in pairs
            ]
            for old, new in zip(axes, known):
                self.same(old, UNIT) if new.size == ONE else None
            axes = known
        return Elements(axes, lambda index: base.at([position(index) for position in positions]))

    def span(self, size: Expr, bounds: tuple[Expr, ...]) -> tuple[Expr, Expr, Expr]:
        """The length, the first index and the step of a slice."""
        start, stop, step = bounds
        first, last, stride = (
            0 if start == NONE else number(start),
            0 if stop == NONE else number(stop),
            1 if step == NONE else number(step),
        )
        if (
            stride == 1
            and first is not None
            and last is not None
            and first >= 0
            and (last < 0 or stop == NONE)
        ):
            return add(size, Const(last - first)), Const(first), Const(1)
        if stride == -1 and start == stop == NONE:
            return size, subtract(size, Const(1)), Const(-1)
        if not stride or (stride < 0 and NONE in (start, stop)):
            raise CannotCompile("a slice has a step that is not a constant")
        ends = (
            Const(0) if start == NONE else self.scalar(start),
            size if stop == NONE else self.scalar(stop),
        )
        is_steady = not any(map(_reads_elements, ends))
        if stride == 1 and is_steady and self.bounds.is_natural(ends[0]):
            # The `max` shows the compiler that no index counts from the end.
            begin = self.once("start", op("builtins.max", ends[0], Const(0))) if first is None else ends[0]
            if stop == NONE or (last or 0) < 0:
                return subtract(add(size, Const(last or 0)), begin), begin, Const(1)
            if self.bounds.is_natural(ends[1]):
                is_inside = self.bounds.is_natural(subtract(size, ends[1]))
                end = ends[1] if is_inside else op("builtins.min", ends[1], size)
                return subtract(end, begin), begin, Const(1)
        span = op("support._span", size, *ends, Const(stride))
        if span not in self.computed_once or not is_steady:
            names = [self.temporary(word, Name("", "", scalar(INT))) for word in ("start", "length")]
            self.out[-2:] = [Assign(op("tuple", *names), span)]
            self.computed_once[span] = op("tuple", *names)
        begin, length = index_parts(self.computed_once[span])
        return length, begin, Const(stride)

    def rearranged(self, node: Op) -> Elements | None:
        call = bind(node)
        if call is None or node.op not in ("numpy.roll", "numpy.expand_dims", "numpy.diff", "numpy.flip"):
            return None
        data, rank, axis = call[call.given[0]], type_of(call[call.given[0]]).rank, number(call["axis"])
        axis = 0 if call["axis"] == NONE and rank == 1 else axis
        if axis is None or not rank:
            return None
        k = int(axis) % (rank + (node.op == "numpy.expand_dims"))

        def along(part: Expr) -> Expr:
            return item(data, op("tuple", *[WHOLE] * k, part))

        if node.op == "numpy.roll":
            inner, shift = self.read(data), self.fixed(self.scalar(call["shift"]), "shift")
            length = inner.axes[k].length
            return Elements(
                inner.axes,
                lambda index: inner.at([*index[:k], _wrapped(index[k], shift, length), *index[k + 1 :]]),
            )
        if node.op == "numpy.diff":
            is_plain = set(call.given[1:]) <= {"axis", "n"} and number(call["n"]) == 1
            is_plain &= type_of(data).high > BOOL
            return (
                self.read(
                    op(
                        "-",
                        along(op("slice", Const(1), NONE, NONE)),
                        along(op("slice", NONE, Const(-1), NONE)),
                    )
                )
                if is_plain
                else None
            )
        return self.read(
            along(NONE if node.op == "numpy.expand_dims" else op("slice", NONE, NONE, Const(-1)))
        )
