"""The `checkpoint` directive: keep a few states of a loop, and run it again from them."""

from __future__ import annotations

from collections.abc import Callable

from adjgen.analysis.state import Classes
from adjgen.errors import Problem
from adjgen.ir.expressions import Const, Expr, Global, Name, Op, is_op, item, names_in, number, op, walk
from adjgen.ir.statements import (
    Assign,
    Block,
    Call,
    Do,
    If,
    Loop,
    Stmt,
    Temporaries,
    expressions_of,
    rebound_by,
    rewrite,
    statements_in,
)
from adjgen.ir.template import build
from adjgen.ir.types import INT, some
from adjgen.reverser.adjoints import Adjoint, Unrecorded
from adjgen.reverser.control import Reversal, changed_in_place
from adjgen.reverser.histories import Choice, lay_out
from adjgen.rules.semantics import has_effect, is_report, reads

GLOBAL_GENERATORS = (Global("numpy", "random"), Global("random", ""))


class Checkpointing(Reversal):
    def __init__(
        self,
        shadows: frozenset[str],
        classes: Classes,
        fresh: Temporaries,
        problems: list[Problem],
        choice: Callable[[], Choice | None],
    ) -> None:
        super().__init__(shadows, classes, fresh)
        self.problems, self.choice = problems, choice
        self.depth = 0  # of the checkpointed loops around the statement in hand

    def loop(self, stmt: Loop) -> None:
        if not stmt.snapshots or not any(isinstance(inner, Adjoint) for inner in statements_in(stmt.body)):
            super().loop(stmt)
            return
        self.release_locals(stmt)
        inside = list(statements_in(stmt.body))
        read = [
            found
            for s in inside
            for found in (
                s.reads if isinstance(s, Adjoint) else (r for e in expressions_of(s) for r in reads(e))
            )
        ]
        outer = {
            name: None
            for name, _ in read
            if name.primal in stmt.live and name.role in ("", "hat") and name != stmt.counter
        }
        rebound = {
            name for s in inside if not isinstance(s, Unrecorded) or s.is_swap for name in rebound_by(s)
        }
        written = self.classes.around(
            key
            for s in inside
            for name in changed_in_place(s)
            if not name.role
            for key in (name.id, *name.type.aliases)
        )
        changed = [name for name in outer if name.id in written and not name.role]
        self.undone.update(name.id for name in changed)
        state = op("tuple", *(name for name in outer if name in rebound or name in changed))
        self.check(stmt, inside, [name for name in outer if name in rebound and name.role])

        over, back, counting = self.trips(stmt)
        stem = (stmt.counter.id.strip("_") if stmt.counter else "") or "loop"
        store = Name(self.variable(stmt, f"{stem}_checkpoints", INT).id, "", some())
        trip, first, last = (self.variable(stmt, f"{stem}_{word}", INT) for word in ("trip", "first", "last"))
        count = counting[0].target if counting and isinstance(counting[0], Assign) else _length(over)
        kept = op("tuple", *changed, *(GLOBAL_GENERATORS if _may_draw(inside) else ()))

        def keep(number: Expr) -> Stmt:
            outside = {"outside": op("tuple", *stmt.outside)} if stmt.outside else {}
            return Do(op("method.keep", store, number, state, changed=kept, **outside))

        def counter_at(number: Name) -> Block:
            return (
                (Assign(stmt.counter, item(over, number) if len(getattr(over, "args", ())) > 1 else number),)
                if stmt.counter
                else ()
            )

        plain = rewrite(
            stmt.body,
            lambda s: [] if isinstance(s, Adjoint) or (isinstance(s, If | Loop) and _is_empty(s)) else [s],
        )
        offer = If(op("method.is_due", store, trip), (keep(trip),))
        self.sweeps.forward += [
            Assign(store, op("support._Checkpoints", Const(stmt.snapshots), *([] if counting else [count]))),
            keep(Const(0)),
        ]
        if counting:
            self.sweeps.forward.append(stmt.but(over=over, body=(*counting, *plain)))
        else:
            self.sweeps.forward.append(
                Loop(
                    trip, op("builtins.range", count), (offer, *counter_at(trip), *plain), origin=stmt.origin
                )
            )

        needs, loops, self.needs, self.loops = self.needs, self.loops, set(), []
        self.depth += 1
        sweeps = self.block(stmt.body)
        self.depth -= 1
        self.needs, self.loops = needs, loops
        forward, reverse, _ = lay_out(
            tuple(sweeps.forward), sweeps.reversed, self.choice(), prefix="sub" * self.depth + "step_"
        )
        again = Loop(trip, op("builtins.range", first, last), (offer, *counter_at(trip), *_silent(plain)))
        nearest = Assign(op("tuple", first, state), op("method.nearest", store, last))
        rerun = (again, *counter_at(last), *_silent(forward))
        if shadows := [name for name in outer if name.role and not name.type.is_scalar]:
            aside = Name(self.variable(stmt, f"{stem}_hats", INT).id, "", some())
            rerun = (Assign(aside, op("support._set_aside", *shadows)), *rerun, Do(op("call", aside)))
        steps = (nearest, *rerun, *reverse)
        finish = op("method.finish", store)
        self.sweeps.reverse.append(
            (
                Loop(last, build("reversed(range(count))", count=count), steps, origin=stmt.origin),
                Assign(state, finish) if state.args else Do(finish),
            )
        )
        self.require([(store, True), *reads(count), *reads(over if stmt.counter else count)])
        self.require((self.with_class(name), True) for name in outer if name not in state.args)
        for name in (name for name in outer if not name.role):
            self.freeze(self.with_class(name))

    def check(self, stmt: Loop, inside: list[Stmt], moved_shadows: list[Name]) -> None:
        """A second run must meet the same shadows as the first, since they hold the adjoints."""
        related = self.classes.around(name.id for name in moved_shadows)
        assigned = [s for s in inside if isinstance(s, Assign)]
        renewed = any(
            is_op(s.value, "support._shadow", "support._view") and getattr(s.target, "id", "") in related
            for s in assigned
        )
        renewed |= any(
            isinstance(s, Call) and any(t.role == "hat" and t.id in related for t in s.targets)
            for s in inside
        )
        renewed |= any(
            isinstance(arg, Name) and arg.role == "hat" and not arg.type.is_numeric
            for s in inside
            if isinstance(s, Call)
            for arg in s.args
        )
        resized = any(
            is_op(s.value, "support._put") or (isinstance(s, Unrecorded) and s.op) for s in assigned
        )
        # A second run would take a scalar's hat, which by then is no longer zero, for a view.
        renewed |= any(
            isinstance(s.target, Name)
            and s.target.role == "hat"
            and s.target.type.kind != "array"
            and any(name.role == "hat" for name in names_in(s.value))
            for s in assigned
        )
        if renewed or resized or any(name.type.kind != "array" for name in moved_shadows):
            message = "cannot checkpoint a loop that carries new arrays under several names, or stores into a list or a dict"
            self.problems.append(
                stmt.problem(
                    message, "update the state in place, as in `u[:] = ...`, or remove the directive"
                )
            )


def _is_empty(stmt: If | Loop) -> bool:
    return not (stmt.body or getattr(stmt, "otherwise", ()) or getattr(stmt, "counter", None) in stmt.live)


def _may_draw(statements: list[Stmt]) -> bool:
    nodes = (node for stmt in statements for node in walk(*expressions_of(stmt)) if isinstance(node, Op))
    in_helper = any(isinstance(stmt, Call) and stmt.has_effects for stmt in statements)
    return in_helper or any(
        has_effect(node) and not is_report(node) and not node.op.startswith("method.") for node in nodes
    )


def _silent(block: Block) -> Block:
    return rewrite(
        block, lambda s: [] if isinstance(s, Do) and isinstance(s.value, Op) and is_report(s.value) else [s]
    )


def _length(over: Expr) -> Expr:
    match over:
        case Op("builtins.range", (stop,)):
            return (
                stop
                if is_op(stop, "builtins.len") or (number(stop) or 0) > 0
                else op("builtins.max", stop, Const(0))
            )
    return op("builtins.len", over)
