"""Drop the forward statements whose results neither the reverse sweep nor the caller needs."""

from __future__ import annotations

from collections.abc import Iterable

from adjgen.ir.expressions import Expr, Global, Name, names_in, root_of
from adjgen.ir.flow import BackwardPass
from adjgen.ir.statements import Assign, Block, Call, If, Loop, Stmt, expressions_of, rebound_by
from adjgen.reverser.adjoints import Adjoint, Unrecorded
from adjgen.rules.semantics import is_pure, reads, shape_source

# (key, False): the variable's shape is needed. (key, True): so is its content.
Needs = frozenset[tuple[str, bool]]


def needs_of(found: Iterable[tuple[Name, bool]]) -> Needs:
    return frozenset((name.key, level) for name, content in found for level in (False, content))


class Pruning(BackwardPass[tuple[str, bool]]):
    def __init__(self, shadows: frozenset[str]) -> None:
        super().__init__()
        self.shadows = shadows  # their strides and identities matter too, so no outline will do

    def header(self, expr: Expr) -> Needs:
        return needs_of(reads(expr))

    def without_counter(self, loop: Loop, facts: Needs) -> Needs:
        return facts - _all_of(rebound_by(loop))

    def branch(self, stmt: If, after: Needs) -> tuple[Block, Needs]:
        done, before = super().branch(stmt, after)
        return (done, before) if any(getattr(done[0], arm) for arm in ("body", "otherwise")) else ((), after)

    def loop(self, stmt: Loop, after: Needs) -> tuple[Block, Needs]:
        if not self.block(stmt.body, after)[0] and not after & _all_of(rebound_by(stmt)):
            return (), after
        return super().loop(stmt, after)

    def simple(self, stmt: Stmt, after: Needs) -> tuple[Block, Needs]:
        if isinstance(stmt, Adjoint):
            return (stmt,), after | needs_of(stmt.reads)
        if isinstance(stmt, Call):
            if not (
                stmt.has_effects
                or after & _all_of(stmt.targets)
                or any(_is_read(name, after) for name in stmt.writes)
            ):
                return (), after
            return (stmt,), after - _all_of(stmt.targets) | _read_by(*stmt.args)
        if (
            not isinstance(stmt, Assign)
            or isinstance(stmt, Unrecorded)
            or isinstance(root_of(stmt.target), Global)
        ):
            return (stmt,), after | _read_by(*expressions_of(stmt))
        if stmt.is_swap:
            levels = {content for name in names_in(stmt.target) for key, content in after if key == name.key}
            return (
                ((stmt,), after | needs_of((name, True in levels) for name in names_in(stmt.value)))
                if levels
                else ((), after)
            )
        return self.assignment(stmt, after)

    def assignment(self, stmt: Assign, after: Needs) -> tuple[Block, Needs]:
        name, is_forced = root_of(stmt.target), not is_pure(stmt.value)
        assert isinstance(name, Name)
        wants_shape = (
            (name.key, False) in after
            and bool(rebound_by(stmt))
            and (not stmt.keeps_shape or name.id in self.shadows)
        )
        if stmt.target is name and not stmt.op:
            if (name.key, True) in after or is_forced or (wants_shape and name.id in self.shadows):
                return (stmt,), after - _all_of([name]) | _read_by(stmt.value)
        elif _is_read(name, after) or is_forced or (wants_shape and name.id in self.shadows):
            return (stmt,), after | _read_by(stmt.target, stmt.value)
        if not wants_shape:
            return (), after
        outline = shape_source(stmt.updated)
        reduced = stmt.but(value=outline, op="", is_outline=outline != stmt.updated)
        return (reduced,), after - _all_of([name]) | needs_of(reads(outline, content=False))


def _all_of(names: Iterable[Name]) -> Needs:
    return needs_of((name, True) for name in names)


def _read_by(*expressions: Expr) -> Needs:
    return needs_of(read for expr in expressions for read in reads(expr))


def _is_read(name: Name, needs: Needs) -> bool:
    """Whether a change to the variable's content will be seen, under any name."""
    return any((key, True) in needs for key in (name.key, *name.type.aliases))
