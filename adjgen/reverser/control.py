"""Run branches and loops backwards."""

from __future__ import annotations

from collections.abc import Iterable

from adjgen.analysis.state import Classes
from adjgen.ir.algebra import opposite_of
from adjgen.ir.expressions import Const, Expr, Name, Op, hint_of, op, root_of, walk
from adjgen.ir.statements import (
    Assign,
    Block,
    Call,
    Do,
    If,
    Loop,
    Stmt,
    Temporaries,
    With,
    rebound_by,
    statements_in,
)
from adjgen.ir.template import build
from adjgen.ir.types import BOOL, INT, scalar
from adjgen.reverser.recording import Recorder, Sweeps
from adjgen.rules.semantics import alias_sources, changed_by, is_pure, reads, type_of
from adjgen.rules.table import bind


def changed_in_place(stmt: Stmt) -> list[Name]:
    if isinstance(stmt, Call):
        return list(stmt.writes)
    found = changed_by(stmt.value) if isinstance(stmt, Assign | Do) else []
    if isinstance(stmt, Assign) and isinstance(root := root_of(stmt.target), Name):
        is_change = root is not stmt.target or (stmt.op and not (stmt.before or root.type).is_scalar)
        found += [root] if is_change else []
    return found


class Reversal(Recorder):
    def __init__(self, shadows: frozenset[str], classes: Classes, fresh: Temporaries) -> None:
        super().__init__(shadows)
        self.classes, self.fresh = classes, fresh
        self.loops: list[Loop] = []
        self._names: dict[tuple[Stmt, str], Name] = {}
        self._heads: dict[Stmt, set[tuple[Name, str]]] = {}

    def block(self, block: Block, live: frozenset[Name] | None = None) -> Sweeps:
        """Inside a loop, what is not `live` at the end of a block is saved there, since the next trip reuses it."""
        outer, self.sweeps = self.sweeps, Sweeps()
        for stmt in block:
            if isinstance(stmt, If):
                self.branch(stmt)
            elif isinstance(stmt, Loop):
                self.loop(stmt)
            elif isinstance(stmt, With):
                inner = self.block(stmt.body)
                self.emit(stmt.but(body=tuple(inner.forward)), stmt.but(body=inner.reversed), inner)
            else:
                self.simple(stmt)
        if live is not None and self.loops:
            self.leave(block, live)
        done, self.sweeps = self.sweeps, outer
        return done

    def emit(self, forward: Stmt, reverse: Stmt, *blocks: Sweeps) -> None:
        self.sweeps.forward += [forward] if any(block.forward for block in blocks) else []
        self.sweeps.reverse += [(reverse,)] if any(block.reversed for block in blocks) else []

    def variable(self, stmt: Stmt, hint: str, dtype: int) -> Name:
        if (stmt, hint) not in self._names:
            self.fresh.origin = stmt.origin
            self._names[stmt, hint] = Name(self.fresh(hint).id, "", scalar(dtype))
        return self._names[stmt, hint]

    def survives(self, expr: Expr, block: Iterable[Stmt], is_view: bool = False) -> bool:
        """Whether `expr` has the same value after the block as before; or for a view, the same place."""
        inside = list(statements_in(block))
        rebound = {name for stmt in inside for name in rebound_by(stmt)}
        reshaped = {
            name
            for stmt in inside
            for name in rebound_by(stmt)
            if not (isinstance(stmt, Assign) and stmt.keeps_shape)
        }
        changed = self.classes.around(
            key for stmt in inside for name in changed_in_place(stmt) for key in (name.id, *name.type.aliases)
        )
        changed -= {
            s.id for s in alias_sources(expr) if isinstance(s, Name) and s.type.is_numeric and is_view
        }
        return is_pure(expr) and not any(
            name in reshaped or (content and (name in rebound or (name.id in changed and not name.role)))
            for name, content in reads(expr)
        )

    def leave(self, block: Block, live: frozenset[Name]) -> None:
        steps = list(self.sweeps.forward)
        definitions = [
            (k, name)
            for k, top in enumerate(steps)
            for stmt in statements_in([top])
            for name in rebound_by(stmt)
        ]
        counts = [name for _, name in definitions]
        for k, name in reversed(definitions):
            wanted = {(name, "value"), (name, "shape")} & self.needs
            if not wanted or (name.primal in live and name.role in ("", "hat")):
                continue
            stmt = steps[k]
            is_only = (
                isinstance(stmt, Assign) and stmt.target == name and not stmt.op and counts.count(name) == 1
            )
            if (
                isinstance(stmt, Assign)
                and is_only
                and self.is_cheap(stmt)
                and self.survives(stmt.value, steps[k:], is_view=type_of(stmt.value).kind == "array")
            ):
                self.needs -= wanted
                self.sweeps.reverse.append((stmt.but(origin=None),))
                self.require(
                    (self.with_class(n), c)
                    for n, c in reads(stmt.value, (name, "value") in wanted or not alias_sources(stmt.value))
                )
            else:
                self.release(name, (self.loops[-1], block[-1]), None)
        self.needs -= {(name, "memory") for name in counts if name not in live and not name.role}

    def with_class(self, name: Name) -> Name:
        return Name(
            name.id,
            name.role,
            name.type.but(aliases=frozenset(self.classes.around([name.id]) | name.type.aliases)),
        )

    def is_cheap(self, stmt: Assign) -> bool:
        """Whether computing a value again beats keeping it: scalar arithmetic and views do."""
        found, operations = type_of(stmt.target), [node for node in walk(stmt.value) if isinstance(node, Op)]
        if not all((call := bind(node)) and call.rule.cheap for node in operations):
            return False
        is_view = bool(alias_sources(stmt.value)) and all(
            n.op in ("[]", "attribute.T") or type_of(n).is_discrete or n.op == "tuple" for n in operations
        )
        if isinstance(stmt.target, Name) and stmt.target.role:
            # A container's hat may have been given other items by then.
            return (
                is_view
                and found.kind == "array"
                and all(type_of(s).is_numeric for s in alias_sources(stmt.value))
            )
        is_plain = all("." not in node.op or type_of(node).is_discrete for node in operations)
        return is_view or (
            found.is_scalar
            and is_plain
            and all(type_of(n).is_scalar or n.op == "tuple" for n in operations)
            and len(operations) < 12
        )

    def branch(self, stmt: If) -> None:
        start = set(self.needs)
        body, taken = self.block(stmt.body, stmt.live), self.needs
        self.needs = start
        otherwise = self.block(stmt.otherwise, stmt.live)
        self.needs |= taken
        test = stmt.test
        if body.reversed or otherwise.reversed:
            if not self.is_repeatable(test, stmt):
                test = self.variable(stmt, f"if_{hint_of(test)}", BOOL)
                self.sweeps.forward.append(
                    Assign(
                        test,
                        stmt.test
                        if type_of(stmt.test).is_scalar and type_of(stmt.test).high == BOOL
                        else op("builtins.bool", stmt.test),
                        origin=stmt.origin,
                    )
                )
            self.require(reads(test))
        self.emit(
            _branch(stmt, test, tuple(body.forward), tuple(otherwise.forward)),
            _branch(stmt, test, body.reversed, otherwise.reversed),
            body,
            otherwise,
        )

    def is_repeatable(self, test: Expr, stmt: If) -> bool:
        """Whether to evaluate a test again, rather than remember its outcome."""
        is_cheap = all(
            (call := bind(node)) and call.rule.cheap for node in walk(test) if isinstance(node, Op)
        )
        is_free = all(
            not name.type.active or not self.loops or not content or (name, "value") in self.needs
            for name, content in reads(test)
        )
        return is_cheap and is_free and self.survives(test, [stmt])

    def release_locals(self, stmt: Loop) -> None:
        """Save, once, the variables whose names the loop reuses."""
        for name in dict.fromkeys(n for inner in statements_in([stmt]) for n in rebound_by(inner)):
            if name.primal not in stmt.live or name == stmt.counter or name.role not in ("", "hat"):
                self.release(name, stmt, stmt.origin)

    def loop(self, stmt: Loop) -> None:
        self.release_locals(stmt)
        head = self.needs | self._heads.get(stmt, set())
        self.loops.append(stmt)
        while True:
            self.needs = set(head)
            body = self.block(stmt.body, stmt.live)
            self.needs -= {(stmt.counter or Name(""), what) for what in ("value", "shape")}
            if self.needs <= head:
                break
            head |= self.needs
        self.loops.pop()
        self.needs, self._heads[stmt] = set(head), head
        if not body.reversed:
            self.sweeps.forward.append(stmt.but(body=tuple(body.forward)))
            return
        over, back, steps = self.trips(stmt)
        forward = stmt.but(over=over, body=(*steps, *body.forward))
        self.sweeps.forward += [forward] if forward.body or stmt.counter in stmt.live else []
        self.sweeps.reverse.append(
            (Loop(stmt.counter or Name("_"), back, body.reversed, origin=stmt.origin),)
        )
        self.require(reads(back))

    def trips(self, stmt: Loop) -> tuple[Expr, Expr, Block]:
        """What the forward loop and the reverse loop run over, and what counts the trips."""
        over = stmt.over
        if stmt.counter and isinstance(over, Op):
            bounds = list(over.args)
            for k, (bound, word) in enumerate(zip(over.args, ("start", "stop", "step")[len(bounds) == 1 :])):
                if not self.survives(bound, [stmt]) or not all(
                    (call := bind(n)) and call.rule.cheap for n in walk(bound) if isinstance(n, Op)
                ):
                    bounds[k] = self.variable(stmt, f"{stmt.counter.id.strip('_') or 'loop'}_{word}", INT)
                    self.sweeps.forward.append(Assign(bounds[k], bound, origin=stmt.origin))
            over = op("builtins.range", *bounds)
            if stmt.until is None:
                return over, op("builtins.reversed", over), ()
        count = self.variable(
            stmt, f"{(stmt.counter.id.strip('_') if stmt.counter else hint_of(over)) or 'loop'}_trips", INT
        )
        self.sweeps.forward.append(Assign(count, Const(0), origin=stmt.origin))
        back = build("reversed(over[:count])" if stmt.counter else "range(count)", over=over, count=count)
        return over, back, (Assign(count, Const(1), "+", origin=stmt.origin),)


def _branch(stmt: If, test: Expr, body: Block, otherwise: Block) -> If:
    if body or not otherwise:
        return stmt.but(test=test, body=body, otherwise=otherwise)
    return stmt.but(test=opposite_of(test), body=otherwise, otherwise=())
