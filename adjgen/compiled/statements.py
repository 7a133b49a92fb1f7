"""Statements that Numba compiles well: scalars, and loops in place of whole-array operations."""

from __future__ import annotations

from dataclasses import dataclass

from adjgen.analysis.liveness import Names, live_before, live_in_loop
from adjgen.compiled.arrays import ArrayWriter, dtype_of, nest
from adjgen.compiled.bounds import Bounds
from adjgen.compiled.elements import CannotCompile, Elements
from adjgen.compiled.storage import Entanglement, Sizes
from adjgen.compiled.views import POPS, is_view
from adjgen.ir.algebra import add, subtract
from adjgen.ir.expressions import (
    NONE,
    Const,
    Expr,
    Global,
    Name,
    Op,
    hint_of,
    index_parts,
    is_op,
    names_in,
    number,
    op,
    operands_of,
    range_bounds,
    root_of,
    walk,
)
from adjgen.ir.printer import Printer
from adjgen.ir.statements import (
    Assign,
    Block,
    Comment,
    Do,
    If,
    Loop,
    Stmt,
    With,
    nodes_of,
    rebound_by,
    statements_in,
)
from adjgen.ir.types import INT
from adjgen.reverser.control import changed_in_place
from adjgen.reverser.histories import allocation
from adjgen.reverser.updates import owner
from adjgen.rules.semantics import alias_sources, are_apart, index_kind, is_elementwise, reads, type_of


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
        self, block: Block, sizes: Sizes, entangled: Entanglement, shapes: dict[Name, list[Expr] | None]
    ) -> None:
        """`shapes` are those of the variables that keep one shape, known on entry."""
        super().__init__(sizes, Bounds(sizes, block))
        self.entangled, self.reused, self.shapes = entangled, reused_arrays(block, entangled), shapes
        self.roles.taken.update(name.key for name in names_in(*nodes_of(block)))
        self.live: Names = frozenset()  # after the statement in hand

    def block(self, block: Block, after: Names | None = None) -> Block:
        outer, self.out, after = self.out, [], self.live if after is None else after
        ranges, self.computed_once, lives = dict(self.bounds.ranges), {}, [after]
        for stmt in reversed(block[1:]):
            lives.append(live_before((stmt,), lives[-1]))
        for stmt, self.live in zip(block, reversed(lives)):
            start, self.roles.origin = len(self.out), stmt.origin
            self.subject = hint_of(stmt.target) if isinstance(stmt, Assign) else "value"
            self.statement(stmt)
            changed = {name for inner in statements_in([stmt]) for name in rebound_by(inner)}
            if any(n.type.is_discrete for inner in statements_in([stmt]) for n in changed_in_place(inner)):
                self.computed_once = {}
            self.computed_once = {k: v for k, v in self.computed_once.items() if not changed & {*names_in(k)}}
            self.out[start:] = [
                new.but(origin=stmt.origin) if not new.origin else new for new in self.out[start:]
            ]
        done, self.out, self.live = tuple(self.out), outer, after
        self.bounds.ranges, self.computed_once = ranges, {}
        return done

    def statement(self, stmt: Stmt) -> None:
        match stmt:
            case Assign(Name() as name) if name.type.may_wrap and name.type.is_scalar:
                raise CannotCompile(f"the integer `{name.id}` may overflow; start it as a float")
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

    def loop(self, stmt: Loop) -> None:
        self.depth += 1
        self.live = live_in_loop(stmt, self.live) | live_before((Do(stmt.until or NONE),), frozenset())
        if stmt.counter:
            over = self.range(stmt.over, stmt.counter)
            self.out.append(stmt.but(over=over, body=self.block(stmt.body)))
            self.bounds.ranges.pop(stmt.counter, None)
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
        start, stop, step = range_bounds(given)
        start, stop, step = map(self.scalar, (start, stop, step))
        if (stride := number(step)) and all(map(self.is_steady, (start, stop))):
            ends = (start, subtract(stop, Const(1))) if stride > 0 else (add(stop, Const(1)), start)
            self.bounds.ranges[counter] = ends
        stop = add(start, op("*", count, step) if number(step) != 1 else count) if count else stop
        if not backwards:
            return op("builtins.range", *(start, stop, step)[len(given) == 1 : max(len(given), 2)])
        if number(step) in (1, -1):
            back = Const(-(number(step) or 0))
            return op("builtins.range", add(stop, back), add(start, back), back)
        return op("support._backwards", start, stop, step)

    def is_steady(self, expr: Expr) -> bool:
        """Whether an integer keeps its value for the rest of the block."""
        return all(name in self.bounds.ranges or not self.bounds.bindings[name] for name in names_in(expr))

    def binding(self, name: Name, value: Expr) -> None:
        found = None if is_op(value, *POPS) and name not in self.reused else self.read(value)
        is_copy = name in self.reused or bool(self.reused & set(alias_sources(value)))
        if found is None or (found.axes and is_view(value) and not is_copy):
            self.out.append(Assign(name, value))
            return
        if not found.axes:
            self.out.append(Assign(name, scalar := found.at([])))
            if name.type.high == INT and self.bounds.bindings[name] == 1 and self.is_steady(scalar):
                self.bounds.ranges[name] = scalar, scalar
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
            found = self.read(self.held(found, name.type, "new")[0])  # its lengths outlast the old array
        if shape:
            self.buffers[name] = allocation("numpy.empty", shape, dtype_of(name.type))
        else:
            self.allocate(name, found.axes, is_reused)
        if not is_op(value, "numpy.empty", "numpy.empty_like"):
            self.store(Elements(found.axes, self.read(name).at), found)

    def change(self, target: Expr, value: Expr, operator: str) -> None:
        match target, value:
            case Op("[]", (base, mask)), _ if index_kind(mask) == "mask" and type_of(value).is_scalar:
                if type_of(mask).rank == type_of(base).rank and operator != "at":
                    chosen = op(operator, base, value) if operator else value
                    return self.change(base, op("numpy.where", mask, chosen, base), "")
            case _, Op("+" | "-" as sign, (left, right)) if operator in ("+", "-") and _is_sum(right):
                if owner(target) not in names_in(value):
                    self.change(target, left, operator)
                    return self.change(target, right, "+" if sign == operator else "-")
            case _ if operator in ("+", "-") and _is_sum(value) and self.add_sum(target, value, operator):
                return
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
            self.overlaps(target, value) or (is_gathered and owner(target) in names_in(value))
        ):
            is_computed = isinstance(value, Op) and value.op in ("@", "numpy.sum")  # into memory of its own
            new = self.held(new, type_of(value), "new")[1] if new.axes and not is_computed else new
        self.store(place, new, "+" if operator == "at" else operator)

    def add_sum(self, target: Expr, value: Expr, operator: str) -> bool:
        """Add each term of a sum along axes straight to its place, if nothing stands in the way."""
        assert isinstance(value, Op)
        options, terms, kept = dict(value.keywords), type_of(value.args[0]), type_of(value)
        axes = [number(part) for part in index_parts(options.pop("axis"))]
        is_fit = kept.rank and kept.shape == type_of(target).shape and terms.rank and None not in axes
        if not is_fit or not is_view(target) or self.overlaps(target, value) or options.keys() - {"keepdims"}:
            return False
        data, place = self.read(value.args[0]), self.read(target)
        gone = {int(axis or 0) % len(data.axes) for axis in axes} if kept.rank != terms.rank else set()

        def added(index: list[Expr]) -> list[Stmt]:
            own = place.broadcast([i for k, i in enumerate(index) if k not in gone])
            return [Assign(own, data.at(index), operator)]

        self.out += nest(data.axes, added)
        return True

    def overlaps(self, target: Expr, value: Expr) -> bool:
        """Whether storing one element of `value` could change another before it is read."""
        root = owner(target)
        if value == target or type_of(value).is_scalar or are_apart(target, value):
            return False
        if isinstance(value, Op) and (
            is_elementwise(value) or value.op in ("support._guarded", "support._spread", "method.copy")
        ):
            return any(self.overlaps(target, operand) for operand in value.operands)
        if isinstance(value, Op) and value.op == "numpy.outer" and target not in value.args:
            return any(self.overlaps(target, operand) for operand in value.args)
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


def _is_sum(value: Expr) -> bool:
    return (
        isinstance(value, Op)
        and value.op == "numpy.sum"
        and len(value.args) == 1
        and "axis" in dict(value.keywords)
    )


def _wording(message: Expr) -> Expr:
    """A message without the values in it, which compiled code cannot format."""
    texts = (node.value for node in walk(message) if isinstance(node, Const) and isinstance(node.value, str))
    return Const(next(texts, ""))
