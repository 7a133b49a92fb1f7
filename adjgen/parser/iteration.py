"""Every `for` loop becomes a loop over a `range`, which can be run backwards."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from adjgen.ir.algebra import add, multiply, subtract
from adjgen.ir.expressions import (
    NONE,
    Const,
    Expr,
    Global,
    Name,
    Op,
    hint_of,
    is_op,
    item,
    number,
    op,
    operands_of,
    substitute,
    walk,
)
from adjgen.ir.statements import Assign, Block, map_expressions, nodes_of, rewrite, statements_in
from adjgen.ir.template import build
from adjgen.parser.scope import Scope
from adjgen.parser.statics import CannotRead
from adjgen.parser.syntax import Definition, Each, assigned_in
from adjgen.rules.semantics import has_effect

MAX_UNROLLED = 24  # statements
SELECTIONS = [
    f"itertools.{name}" for name in "combinations combinations_with_replacement permutations product".split()
]
LAZY_SOURCES = ["builtins.zip", "builtins.enumerate", "method.items", "itertools.pairwise", "itertools.chain"]
LAZY_SOURCES += ["numpy.ndenumerate", *SELECTIONS]
ENDLESS = Const(float("inf"))
ENDLESS_SOURCES = ("itertools.count", "itertools.cycle", "itertools.repeat")


class Sequence(NamedTuple):
    length: Expr
    at: Callable[[Expr], Expr]


class Iteration:
    """Reads the iterable of one loop, whose body rebinds the variables `changed`."""

    def __init__(self, scope: Scope, changed: set[str], keys: set[str], stored: set[Expr]) -> None:
        self.scope, self.changed = scope, changed
        self.keys = keys  # the loop's variables that are used as subscripts
        self.stored = stored  # the variables whose items the body replaces

    def fixed(self, value: Expr, hint: str) -> Expr:
        """`value` as it is when the loop starts."""
        is_stable = isinstance(value, Const | Global) or (
            isinstance(value, Name) and value.id not in self.changed
        )
        return value if is_stable else self.scope.held(value, hint)

    def sequence(self, source: Expr, target: Expr | None) -> Sequence:
        targets = (target and operands_of(target, "tuple", "list")) or ()
        if (entries := operands_of(source, "table")) and getattr(source, "keywords", ()):
            functions = source
            return Sequence(Const(len(entries) // 2), lambda k: self.scope.subscript(functions, k))
        source = source if is_op(source, *LAZY_SOURCES) else self.scope.reified(source)
        if isinstance(source, Op) and source.op in ("itertools.pairwise", "itertools.chain", *SELECTIONS):
            self.refuse_stores(source)
        match source:
            case Op("builtins.list", (Op("method.values") as inner,)):
                return self.sequence(inner, target)
            case Op("builtins.enumerate", (inner, *start)):
                first = self.fixed([*start, *(value for _, value in source.keywords), Const(0)][0], "start")
                items = self.sequence(inner, targets[-1] if targets else None)
                return Sequence(items.length, lambda k: op("tuple", add(k, first), items.at(k)))
            case Op("builtins.zip", inners) if inners and not any(is_op(inner, "star") for inner in inners):
                names = targets if len(targets) == len(inners) else [None] * len(inners)
                columns = [self.sequence(inner, name) for inner, name in zip(inners, names)]
                lengths = list(dict.fromkeys(c.length for c in columns if c.length != ENDLESS)) or [ENDLESS]
                shortest = op("builtins.min", *lengths) if len(lengths) > 1 else lengths[0]
                return Sequence(shortest, lambda k: op("tuple", *(column.at(k) for column in columns)))
            case Op("builtins.reversed", (inner,)):
                items = self.sequence(inner, target)
                return Sequence(
                    items.length, lambda k: items.at(subtract(subtract(items.length, Const(1)), k))
                )
            case Op("builtins.zip", (Op("star", (rows,)),)):
                return self.columns(self.fixed(self.scope.reified(rows), "rows"))
            case Op("itertools.chain", parts) if parts and not any(is_op(part, "star") for part in parts):
                lists = (op("builtins.list", self.scope.reified(part)) for part in parts)
                return self.sequence(reduce(lambda a, b: op("join", a, b), lists), target)
            case Op("attribute.flat", (array,)) if array in self.stored:  # `ravel` may make a copy
                flat = op("attribute.flat", held := self.fixed(array, hint_of(array)))
                return Sequence(op("numpy.size", held), lambda k: self.scope.subscript(flat, k))
            case Op("attribute.flat", (array,)):
                return self.indexed(op("numpy.ravel", array), may_be_keys=False)
            case Op("numpy.ndenumerate", (array,)):
                held = self.fixed(op("numpy.asarray", array), hint_of(array))
                places = self.indexed(build("np.ndindex(a.shape)", a=held), may_be_keys=True)
                return Sequence(places.length, lambda k: op("tuple", places.at(k), item(held, places.at(k))))
            case Op(name) if name in SELECTIONS and (found := self.selected(source)):
                return found
            case Op("itertools.pairwise", (inner,)):
                items = self.sequence(inner, None)
                return Sequence(
                    subtract(items.length, Const(1)),
                    lambda k: op("tuple", items.at(k), items.at(add(k, Const(1)))),
                )
            case Op(name) if name in ENDLESS_SOURCES:
                return self.endless(source)
            case Op("itertools.islice", (inner, stop)) if is_op(inner, *ENDLESS_SOURCES) and stop != NONE:
                items, count = self.sequence(inner, target), self.fixed(stop, "stop")
                return Sequence(
                    count if items.length == ENDLESS else op("builtins.min", count, items.length), items.at
                )
            case Op("builtins.range", (stop,) | (Const(0), stop)):
                return Sequence(self.fixed(stop, "stop"), lambda k: k)
            case Op("builtins.range", (start, stop)):
                first = self.fixed(start, "start")
                return Sequence(subtract(self.fixed(stop, "stop"), first), lambda k: add(k, first))
            case Op("method.items" | "method.values" as view, (mapping,)):
                held = self.fixed(mapping, hint_of(mapping))
                keys = self.scope.held(op("builtins.list", op("method.keys", held)), f"{hint_of(held)}_keys")
                if view == "method.values":
                    return Sequence(op("builtins.len", keys), lambda k: item(held, item(keys, k)))
                return Sequence(
                    op("builtins.len", keys), lambda k: op("tuple", item(keys, k), item(held, item(keys, k)))
                )
        return self.indexed(self.scope.reified(source), isinstance(target, Name) and target.id in self.keys)

    def refuse_stores(self, source: Op) -> None:
        """These read their items earlier or later than a subscript in the loop's body would."""
        for pool in source.args:
            if isinstance(pool, Op) and pool.op != "builtins.range":
                self.refuse_stores(pool)
            elif pool in self.stored:
                raise CannotRead(
                    f"`{hint_of(pool)}` is changed while `itertools` runs through it", "loop over its indices"
                )

    def endless(self, source: Op) -> Sequence:
        if source.op == "itertools.cycle":
            self.refuse_stores(source)
            items = self.sequence(source.args[0], None)
            return Sequence(ENDLESS, lambda k: items.at(op("%", k, items.length)))
        is_count = source.op == "itertools.count"
        given: dict[str, Expr] = (
            {"start": Const(0), "step": Const(1)} if is_count else {"object": NONE, "times": ENDLESS}
        )
        given |= dict(zip(given, source.args)) | dict(source.keywords)
        first, second = (self.fixed(value, name) for name, value in given.items())
        if is_count:
            return Sequence(ENDLESS, lambda k: add(first, multiply(second, k)))
        return Sequence(second, lambda _: first)

    def columns(self, rows: Expr) -> Sequence:
        """`zip(*rows)`."""

        def column(k: Expr) -> Expr:
            row = Name("row")
            each = op("comprehension", Const("[]"), item(row, k), op("for", row, op("resolved", rows)))
            return op("builtins.tuple", self.scope.comprehension(each))

        return Sequence(self.scope.held(op("support._shortest", rows), "columns"), column)

    def selected(self, source: Op) -> Sequence | None:
        """Combinations of items are made of their positions."""
        is_product, options = source.op.endswith("product"), dict(source.keywords)
        pools, count = (
            (source.args, options.get("repeat", Const(1)))
            if is_product
            else (source.args[:1], [*source.args[1:], *options.values(), NONE][0])
        )
        if not isinstance(repeat := number(count), int) or any(is_op(pool, "star") for pool in pools):
            return None
        items = [self.sequence(pool, None) for pool in pools]
        ranges = tuple(op("builtins.range", pool.length) for pool in items)
        places = self.indexed(
            Op(source.op, ranges + source.args[len(pools) :], source.keywords), may_be_keys=True
        )
        return Sequence(
            places.length,
            lambda k: op(
                "tuple",
                *(
                    pool.at(op("builtins.int", item(places.at(k), j)))
                    for j, pool in enumerate(items * repeat)
                ),
            ),
        )

    def indexed(self, source: Expr, may_be_keys: bool) -> Sequence:
        hint = f"{hint_of(source)}_items"
        is_data = (
            not isinstance(source, Op)
            or source.op in ("[]", "tuple", "list")
            or source.op.startswith("attribute.")
        )
        if (parts := operands_of(source, "call")) and isinstance(parts[0], Global) and parts[0].is_users:
            source = op("support._drained", self.scope.atom(source))
        if may_be_keys or not is_data or has_effect(source):
            items: Expr = self.scope.held(op("iterable", source), hint)
        else:
            items = self.fixed(source, hint)
        return Sequence(op("support._length", items), lambda k: op("nth", items, k))


def stored_into(body: Block) -> set[Expr]:
    whole = (s.target for s in statements_in(body) if isinstance(s, Assign))
    targets = (part for target in whole for part in operands_of(target, "tuple", "chain") or (target,))
    return {parts[0] for target in targets if (parts := operands_of(target, "[]"))}


def refuse_resizing(length: Expr, body: Block) -> None:
    """The number of trips is fixed when a loop starts, where Python would follow a list that grows."""
    methods = [f"attribute.{name}" for name in "append extend pop insert remove clear".split()]
    resized = [node.args[0] for node in nodes_of(body) if isinstance(node, Op) and node.op in methods]
    deleted = (s.target for s in statements_in(body) if isinstance(s, Assign) and s.op == "del")
    resized += [target.args[0] for target in deleted if isinstance(target, Op)]
    for node in walk(length):
        match node:
            case Op("support._length", (Name() as items,)) if items in resized:
                raise CannotRead(
                    f"`{items.id}` changes length while it is looped over", "loop over a copy, or use `while`"
                )


def as_range(source: Expr) -> Expr | None:
    """The `range` that `source` is, or that it is the reverse of."""
    if is_op(source, "builtins.range"):
        return (
            None
            if any(is_op(bound, "star") for bound in operands_of(source, "builtins.range") or ())
            else source
        )
    match source:
        case Op("numba.prange" | "numba.misc.special.prange", bounds):
            return op("builtins.range", *bounds)
        case Op("builtins.reversed", (Op("builtins.range", bounds),)) if len(bounds) < 3:
            start, stop = (Const(0), *bounds)[-2:]
            return op("builtins.range", subtract(stop, Const(1)), subtract(start, Const(1)), Const(-1))
    return None


def without_progress_bar(source: Expr) -> Expr:
    if isinstance(source, Op) and source.op.startswith("tqdm.") and source.args:
        return op("builtins.range", *source.args) if source.op.endswith("trange") else source.args[0]
    return source


def unrolled(loop: Each) -> Block | None:
    """A short loop over a display of names and constants, written out, so that they need no aliases."""
    items, targets = (
        operands_of(loop.over, "tuple", "list"),
        loop.target and operands_of(loop.target, "tuple"),
    )
    if not items or not loop.target or loop.until or loop.snapshots:
        return None
    names, changed = targets or (loop.target,), set(assigned_in(loop.body))
    rows = [operands_of(row, "tuple") or () if targets else (row,) for row in items]
    inside = list(statements_in(loop.body))
    is_short = len(items) * len(inside) <= MAX_UNROLLED and not any(isinstance(s, Each) for s in inside)
    is_plain = all(
        isinstance(part, Const) or (isinstance(part, Name) and part.id not in changed)
        for part in (*names, *(part for row in rows for part in row))
    )
    has_scope = any(isinstance(n, Definition) or is_op(n, "comprehension") for n in nodes_of(loop.body))
    if (
        not is_short
        or not is_plain
        or has_scope
        or any(len(r) != len(names) or {*r} & {*names} for r in rows)
    ):
        return None

    def trip(row: tuple[Expr, ...]) -> Block:
        values = dict(zip(names, row))
        return rewrite(loop.body, lambda stmt: [map_expressions(stmt, lambda expr: substitute(expr, values))])

    last = (Assign(name, value, origin=loop.origin) for name, value in zip(names, rows[-1]))
    return (*(stmt for row in rows for stmt in trip(row)), *last)


def written_out(value: Expr, count: int) -> list[Expr]:
    """The items of `(np.zeros(n) for _ in range(3))` and its like, if there are `count` of them."""
    match value:
        case Op("comprehension", (Const("[]" | "()"), element, Op("for", (Name() as name, source)))):
            items = operands_of(source, "tuple", "list") or ()
            if source == op("call", Name("range"), Const(count)):
                items = tuple(map(Const, range(count)))
            has_scope = any(isinstance(n, Definition) or is_op(n, "comprehension") for n in walk(element))
            if len(items) == count and not has_scope and not any(isinstance(part, Op) for part in items):
                return [substitute(element, {name: part}) for part in items]
    return []
