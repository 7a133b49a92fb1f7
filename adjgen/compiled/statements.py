"""Statements that Numba compiles well: scalars, and loops in place of whole-array operations."""

from __future__ import annotations

from dataclasses import dataclass

from adjgen.analysis.liveness import Names, live_before, live_in_loop
from adjgen.compiled.arrays import ArrayWriter, dtype_of
from adjgen.compiled.elements import CannotCompile, Dimension, Elements
from adjgen.compiled.storage import Entanglement, Sizes
from adjgen.ir.algebra import add
from adjgen.ir.expressions import (
    NONE,
    Const,
    Expr,
    Global,
    Name,
    Op,
    hint_of,
    is_op,
    names_in,
    number,
    op,
    operands_of,
    root_of,
    walk,
)
from adjgen.ir.printer import Printer
from adjgen.ir.shapes import Size
from adjgen.ir.statements import Assign, Block, Comment, Do, If, Loop, Stmt, With, rebound_by, statements_in
from adjgen.reverser.histories import allocation
from adjgen.rules.semantics import alias_sources, index_kind, is_elementwise, reads, type_of


def is_view(value: Expr) -> bool:
    """Whether Numba's own slicing gives the value, as NumPy's would."""
    match value:
        case Op("[]", (base, index)):
            return index_kind(index) == "basic" and is_view(base)
        case Op("attribute.T" | "passive", (base,)):
            return is_view(base)
    return isinstance(value, Name | Global) or is_op(
        value, "support._pop_1d", "support._pop_2d", "support._pop_3d"
    )


def reused_arrays(block: Block, entangled: Entanglement) -> set[Name]:
    """The arrays that a loop binds anew, and whose memory can be filled anew instead."""
    everywhere = [s for s in statements_in(block) if isinstance(s, Assign)]
    in_loops = [
        s for loop in statements_in(block) if isinstance(loop, Loop) for s in statements_in(loop.body)
    ]
    bindings = [
        (s.target, s.value)
        for s in in_loops
        if isinstance(s, Assign)
        and isinstance(s.target, Name)
        and not s.op
        and s.target.type.rank
        and s.target not in entangled
        and not is_op(s.value, "support._push", "support._push_array")
    ]
    swapped = {name for s in everywhere if s.is_swap for name in rebound_by(s)}
    found = {name for name, value in bindings if not is_view(value)} - swapped
    while more := {
        name for name, value in bindings if name not in found | swapped and found & set(alias_sources(value))
    }:
        found |= more
    return found


class StatementWriter(ArrayWriter):
    def __init__(
        self,
        sizes: Sizes,
        entangled: Entanglement,
        reused: set[Name],
        shapes: dict[Name, list[Expr] | None],
        checks_bounds: bool,
    ) -> None:
        """`shapes` are those of the variables that keep one shape, known on entry."""
        super().__init__(sizes)
        self.entangled, self.reused, self.shapes, self.checks_bounds = (
            entangled,
            reused,
            shapes,
            checks_bounds,
        )
        self.ranges: dict[
            Expr, tuple[int, Size]
        ] = {}  # each counter's lowest value, and the size above its highest
        self.has_unproved_index = False
        self.live: Names = frozenset()  # after the statement in hand

    def block(self, block: Block, after: Names | None = None) -> Block:
        outer, self.out, after = self.out, [], self.live if after is None else after
        for k, stmt in enumerate(block):
            start, self.live = len(self.out), live_before(block[k + 1 :], after)
            self.subject = hint_of(stmt.target) if isinstance(stmt, Assign) else "value"
            self.statement(stmt)
            self.out[start:] = [
                new.but(origin=stmt.origin) if not new.origin else new for new in self.out[start:]
            ]
        done, self.out, self.live = tuple(self.out), outer, after
        return done

    def statement(self, stmt: Stmt) -> None:
        match stmt:
            case Comment():
                self.out.append(stmt)
            case Assign() if stmt.is_swap:
                for name in names_in(stmt.value):
                    self.read(name)
                self.out.append(stmt)
            case Assign(Name() as name, Op("support._push" | "support._push_array" as push, (_, value))):
                self.out.append(
                    Assign(
                        name,
                        op(push, name, self.array(value) if push.endswith("array") else self.scalar(value)),
                    )
                )
            case Assign(Name() as name, value, ""):
                self.binding(name, value)
            case Assign(target, value, operator) if (
                operator not in ("append", "del")
                and not is_op(target, "tuple")
                and not isinstance(root_of(target), Global)
            ):
                self.change(target, value, operator)
            case If(test, body, otherwise):
                self.out.append(
                    stmt.but(test=self.scalar(test), body=self.block(body), otherwise=self.block(otherwise))
                )
            case Loop():
                self.loop(stmt)
            case With(Op("numpy.errstate"), body):
                self.out += self.block(body)
            case Do(Op("assert", (test, *message))):
                self.out.append(Do(op("assert", self.scalar(test), *map(_wording, message))))
            case Do(Op("raise", (Op(kind, message),))) if kind.startswith("builtins.") and len(message) < 2:
                self.out.append(Do(op("raise", op(kind, *map(_wording, message)))))
            case _:
                what = f"`{hint_of(stmt.value)}`" if isinstance(stmt, Do) else "a helper's call"
                raise CannotCompile(f"{'a list' if isinstance(stmt, Assign) else what} runs in Python")

    def within(self, position: Expr, axis: Dimension) -> Expr:
        match position:
            case Op("+" | "-" as sign, (counter, Const(int(offset)))):
                offset = offset if sign == "+" else -offset
            case _:
                counter, offset = position, 0
        low, high = self.ranges.get(counter, (-1, Size(object())))
        is_proved = (
            low + offset >= 0 and high.symbol == axis.size.symbol and high.offset + offset <= axis.size.offset
        )
        is_history = any(name.role.startswith(("hist", "step_hist")) for name in names_in(axis.length))
        if (
            is_proved
            or is_history
            or (axis.size.symbol is None and number(position) in range(axis.size.offset))
        ):
            return position
        self.has_unproved_index = True
        if not self.checks_bounds:
            return position
        checked = op("support._index", position, axis.length)
        return checked if self.is_lazy else self.temporary("index", checked)

    def loop(self, stmt: Loop) -> None:
        self.depth += 1
        self.live = live_in_loop(stmt, self.live) | live_before((Do(stmt.until or NONE),), frozenset())
        if stmt.counter:
            over = self.range(stmt.over, stmt.counter)
            self.out.append(stmt.but(over=over, body=self.block(stmt.body)))
            self.ranges.pop(stmt.counter, None)
        else:
            test = Name("going", "on", type_of(Const(True)))
            steps = self.block((Assign(test, stmt.over),))
            if len(steps) == 1 and isinstance(steps[0], Assign):
                self.out.append(stmt.but(over=steps[0].value, body=self.block(stmt.body)))
            else:
                self.out.append(
                    stmt.but(over=Const(True), body=(*steps, Break(op("not", test)), *self.block(stmt.body)))
                )
        self.depth -= 1

    def range(self, over: Expr, counter: Name) -> Expr:
        backwards = operands_of(over, "builtins.reversed")
        over, count = backwards[0] if backwards else over, None
        match over:
            case Op("[]", (whole, Op("slice", (_, trips, _)))):
                over, count = whole, trips
        given = operands_of(over, "builtins.range") or ()
        start, stop, step = (Const(0), *given, Const(1)) if len(given) == 1 else (*given, Const(1))[:3]
        low, high = (start, stop) if number(step) == 1 else (add(stop, Const(1)), add(start, Const(1)))
        if (
            number(step) in (1, -1)
            and (lowest := self.lowest(low)) is not None
            and (size := type_of(high).size)
        ):
            self.ranges[counter] = lowest, size
        start, stop, step = map(self.scalar, (start, stop, step))
        stop = add(start, op("*", count, step) if number(step) != 1 else count) if count else stop
        if not backwards:
            return op("builtins.range", *(start, stop, step)[len(given) == 1 : max(len(given), 2)])
        if number(step) in (1, -1):
            back = Const(-(number(step) or 0))
            return op("builtins.range", add(stop, back), add(start, back), back)
        return op("support._backwards", start, stop, step)

    def lowest(self, bound: Expr) -> int | None:
        match bound:
            case Const(int(value)):
                return value
            case Op("+", (left, right)) if (a := self.lowest(left)) is not None and (
                b := self.lowest(right)
            ) is not None:
                return a + b
        return self.ranges[bound][0] if bound in self.ranges else None

    def binding(self, name: Name, value: Expr) -> None:
        found = (
            self.read(value)
            if not (
                is_op(value, "support._pop_1d", "support._pop_2d", "support._pop_3d")
                and name not in self.reused
            )
            else None
        )
        is_copy = name in self.reused or bool(self.reused & set(alias_sources(value)))
        if found is None or (found.axes and is_view(value) and not is_copy):
            self.out.append(Assign(name, value))
            return
        if not found.axes:
            self.out.append(Assign(name, found.at([])))
            return
        if name.type.rank != len(found.axes) or (name in self.entangled and alias_sources(value)):
            raise CannotCompile(f"the rank or the memory layout of `{name.id}` is known only at run time")
        is_reused = bool(self.depth) and name in self.reused
        shape = self.shapes.get(name) if is_reused else None
        if (
            shape
            and isinstance(value, Name)
            and value in self.reused
            and self.shapes.get(value) == shape
            and value.key not in self.live
            and dtype_of(value.type) == dtype_of(name.type)
        ):
            self.buffers.update(
                dict.fromkeys([name, value], allocation("numpy.empty", shape, dtype_of(name.type)))
            )
            self.out.append(Assign(op("tuple", name, value), op("tuple", value, name)))  # cheaper than a copy
            return
        if self.overlaps(name, value) or (name in names_in(value) and not shape):
            if not is_reused:
                new = self.name("new", name.type)
                self.allocate(new, found.axes, is_reused=False)
                self.store(Elements(found.axes, self.read(new).at), found)
                self.out.append(Assign(name, new))
                return
            found = self.held(found, name.type, "new")[1]
        if shape:
            self.buffers[name] = allocation("numpy.empty", shape, dtype_of(name.type))
        else:
            self.allocate(name, found.axes, is_reused)
        if not is_op(value, "numpy.empty", "numpy.empty_like"):
            self.store(Elements(found.axes, self.read(name).at), found)

    def change(self, target: Expr, value: Expr, operator: str) -> None:
        new, place = self.read(value), self.read(target)
        is_gathered = any(
            index_kind(parts[1]) == "any" for node in walk(target) if (parts := operands_of(node, "[]"))
        )
        if is_gathered and operator not in (
            "",
            "at",
        ):  # each element is updated once, however often it is named
            self.change(target, op(operator, target, value), "")
            return
        if place.axes and (
            self.overlaps(target, value) or (is_gathered and root_of(target) in names_in(value))
        ):
            new = self.held(new, type_of(value), "new")[1] if new.axes else new
        self.store(place, new, "+" if operator == "at" else operator)

    def overlaps(self, target: Expr, value: Expr) -> bool:
        """Whether storing one element of `value` could change another before it is read."""
        root = root_of(target)
        assert isinstance(root, Name)
        if value == target or type_of(value).is_scalar:
            return False
        if isinstance(value, Op) and (
            is_elementwise(value) or value.op in ("support._guarded", "support._spread", "method.copy")
        ):
            return any(self.overlaps(target, operand) for operand in value.operands)
        kind = root.role[-3:] if root.role[-3:] in ("hat", "dot") else ""
        related = (name for name, content in reads(value) if content and name.type.rank)
        return any(
            name == root
            or (name in self.entangled and root in self.entangled and name.role == kind == root.role)
            for name in related
        )


@dataclass(frozen=True, eq=False)
class Break(Stmt):
    """`if value: break`."""

    value: Expr

    def lines(self, printer: Printer) -> list[str]:
        return [f"if {printer.expr(self.value)}:", "    break"]


def _wording(message: Expr) -> Expr:
    """A message without the values in it, which compiled code cannot format."""
    texts = (node.value for node in walk(message) if isinstance(node, Const) and isinstance(node.value, str))
    return Const(next(texts, ""))
