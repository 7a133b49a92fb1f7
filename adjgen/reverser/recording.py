"""Split a function into its two sweeps, saving each value that is overwritten while still needed.

This is the to-be-recorded analysis. It walks forwards with the set of things that the reverse
sweep of the statements so far will read, and undoes whatever destroys one of them.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from adjgen.analysis.rewrites import stores_into_array
from adjgen.ir.expressions import (
    ELLIPSIS,
    Const,
    Expr,
    Name,
    item,
    names_in,
    op,
    operands_of,
    root_of,
    shaped_like,
)
from adjgen.ir.statements import Assign, Block, Call, Do, Origin, Save, Stmt
from adjgen.ir.types import Type, join
from adjgen.linearizer.expressions import copied
from adjgen.reverser.adjoints import Adjoint, Unrecorded
from adjgen.rules.semantics import alias_sources, changed_by, reads

# (variable, "value"): the reverse sweep reads it. (variable, "shape"): it reads only its shape.
# (variable, "memory"): what it refers to is read, perhaps under another name, and must not change.
Need = tuple[Name, str]


@dataclass(frozen=True, eq=False)
class SweepCall(Call):
    """A call to a forward sweep, whose reverse sweep undoes its writes when it is asked to."""

    restores: tuple[set[str], tuple[str, ...]] = field(
        default_factory=lambda: (set(), ())
    )  # the request, and each write's parameter


@dataclass
class Sweeps:
    """Both sweeps of a block, each in forward order."""

    forward: list[Stmt] = field(default_factory=list)
    reverse: list[Block] = field(default_factory=list)

    @property
    def reversed(self) -> Block:
        return tuple(stmt for steps in reversed(self.reverse) for stmt in steps)


class Recorder:
    """Records simple statements. `control.Reversal` adds branches and loops."""

    def __init__(self, shadows: frozenset[str]) -> None:
        self.shadows = shadows
        self.needs: set[Need] = set()
        self.types: dict[Name, Type] = {}  # of each variable, wherever the reverse sweep reads it
        self.first_stores: set[Stmt] = set()  # which overwrite nothing that has been read
        self.undone: set[str] = set()
        self.ever_frozen: set[str] = set()
        self.sweeps = Sweeps()
        self._sites: dict[tuple[object, Name], Name] = {}

    def require(self, found: Iterable[tuple[Name, bool]]) -> None:
        for name, content in found:
            self.needs.add((name, "value" if content else "shape"))
            plain = name.type.but(aliases=frozenset())
            self.types[name] = join(self.types.get(name, plain), plain, name)
            if content and not name.role:
                self.freeze(name)

    def freeze(self, name: Name) -> None:
        if not name.type.is_immutable:
            self.needs.update((Name(key), "memory") for key in (name.id, *name.type.aliases))
            self.ever_frozen.update([name.id, *name.type.aliases])

    def is_frozen(self, name: Name) -> bool:
        return any((Name(key), "memory") in self.needs for key in (name.id, *name.type.aliases))

    def must_undo(self, changed: Name) -> bool:
        self.undone.update([changed.id] if self.is_frozen(changed) else [])
        return self.is_frozen(changed)

    def saved(self, site: object, name: Name, value: Expr, origin: Origin | None) -> Expr:
        """Save `value`, and return the expression that gives it back."""
        history = self._sites.setdefault(
            (site, name), Name(name.key.replace(" ", "_"), f"hist {len(self._sites)}")
        )
        self.sweeps.forward.append(Save(history, value, origin=origin))
        return shaped_like(op("restore", history), value)

    def undo(self, step: Stmt, origin: Origin | None) -> None:
        self.sweeps.reverse.append((step.but(origin=origin),))

    def release(self, name: Name, site: object, origin: Origin | None, keeps_shape: bool = False) -> None:
        """Let the variable be bound to something else."""
        wants_value, wants_shape = (name, "value") in self.needs, (name, "shape") in self.needs
        if wants_value or (wants_shape and not keeps_shape):
            old = Name(name.id, name.role, self.types[name])
            is_kept = wants_value or old.type.is_scalar or name.id in self.shadows
            self.undo(
                Assign(old, self.saved(site, name, old if is_kept else op("support._outline", old), origin)),
                origin,
            )
            self.needs -= {(name, "value"), (name, "shape")}

    def rebind(self, name: Name, stmt: Stmt, sources: Iterable[Expr], keeps_shape: bool = False) -> None:
        is_frozen = any(isinstance(s, Name) and self.is_frozen(s) for s in sources) or any(
            (Name(key), "memory") in self.needs for key in name.type.aliases
        )
        self.release(name, stmt, stmt.origin, keeps_shape)
        if not name.role:
            self.needs.discard((name, "memory"))
            self.needs.update([(name, "memory")] if is_frozen and not name.type.is_immutable else [])

    def simple(self, stmt: Stmt) -> None:
        if isinstance(stmt, Adjoint):
            self.require(stmt.reads)
            for name in stmt.keeps:
                self.freeze(name)
            self.sweeps.reverse.append(tuple(step.but(origin=stmt.origin) for step in stmt.steps))
            return
        if isinstance(stmt, Call):
            self.call(stmt)
        elif isinstance(stmt, Assign | Do) and not isinstance(stmt, Unrecorded):
            self.snapshots(changed_by(stmt.value), stmt)
            stmt = self.assignment(stmt) if isinstance(stmt, Assign) else stmt
        elif isinstance(stmt, Unrecorded):
            self.require((name, True) for name in names_in(stmt.target) if stmt.is_swap)
        self.sweeps.forward.append(stmt)

    def snapshots(self, changed: Iterable[Name], stmt: Stmt) -> None:
        """For changes whose extent is unknown."""
        for name in dict.fromkeys(changed):
            if not name.role and self.must_undo(name):
                self.undo(
                    Do(
                        op(
                            "support._roll_back",
                            self.saved((stmt, "whole"), name, op("support._snapshot", name), stmt.origin),
                        )
                    ),
                    stmt.origin,
                )

    def call(self, stmt: Call) -> None:
        if isinstance(stmt, SweepCall):
            request, parameters = stmt.restores
            request.update(p for p, name in zip(parameters, stmt.writes) if self.must_undo(name))
        else:
            self.snapshots(stmt.writes, stmt)
        frozen = [name for name in names_in(*stmt.args) if not name.role and self.is_frozen(name)]
        for name in stmt.writes if frozen else ():
            self.needs.update(
                [] if name.type.is_numeric else [(name, "memory")]
            )  # it may now hold one of them
        for target in stmt.targets:
            self.rebind(target, stmt, [target] if target in frozen else [])

    def assignment(self, stmt: Assign) -> Stmt:
        target, name = stmt.target, root_of(stmt.target)
        if stmt.is_swap:
            self.swap(stmt)
        elif isinstance(name, Name) and target is name and not stmt.op:
            self.rebind(name, stmt, alias_sources(stmt.value), stmt.keeps_shape)
        elif isinstance(name, Name) and target is name and stmt.op != "append":
            return self.update(stmt, name)
        elif isinstance(name, Name):
            self.store(stmt, name)
        return stmt

    def swap(self, stmt: Assign) -> None:
        moved = dict(zip(names_in(stmt.value), names_in(stmt.target)))
        if any(name in moved and what != "memory" for name, what in self.needs):
            self.undo(Assign(stmt.value, stmt.target), stmt.origin)
            self.require((name, False) for name in moved)
            self.types |= {
                moved[name]: join(self.types[name], self.types[moved[name]], name) for name in moved
            }
        self.needs = {(moved.get(name, name), what) for name, what in self.needs}

    def update(self, stmt: Assign, name: Name) -> Stmt:
        old = Name(name.id, "", stmt.before or name.type)
        if old.type.kind == "array":
            if self.must_undo(name):
                self.undo(
                    Assign(item(name, ELLIPSIS), self.saved(stmt, name, copied(old), stmt.origin)),
                    stmt.origin,
                )
                self.require([(name, True)])
        elif old.type.is_scalar:
            self.rebind(name, stmt, [], stmt.keeps_shape)
        elif (
            self.is_frozen(name)
            or (name, "value") in self.needs
            or ((name, "shape") in self.needs and not stmt.keeps_shape)
        ):
            if name.type.aliases:
                self.undo(
                    Assign(
                        name, op("support._reverted", name, self.saved(stmt, name, copied(old), stmt.origin))
                    ),
                    stmt.origin,
                )
                self.require([(name, True)])
            else:  # nothing else sees it, so a new value will do, and the old one need not be copied
                self.rebind(name, stmt, [], stmt.keeps_shape)
                return stmt.but(value=stmt.updated, op="")
        return stmt

    def store(self, stmt: Assign, name: Name) -> None:
        target = stmt.target
        is_unread = stmt.op == "append" and name.type.is_private and (name, "value") not in self.needs
        if not is_unread and stmt not in self.first_stores and self.must_undo(name):
            if stmt.op == "append":
                self.undo(Do(op("method.pop", name)), stmt.origin)
            elif stmt.op != "del" and stores_into_array(target):
                old = target if not alias_sources(target) and name.type.is_numeric else copied(target)
                self.undo(Assign(target, self.saved(stmt, name, old, stmt.origin)), stmt.origin)
            else:
                before = op(
                    "support._before", *operands_of(target, "[]") or (), *[Const(True)] * (stmt.op == "del")
                )
                self.undo(Do(op("call", self.saved(stmt, name, before, stmt.origin))), stmt.origin)
            self.require(reads(target))
        if not name.type.is_numeric and any(
            isinstance(s, Name) and self.is_frozen(s) for s in alias_sources(stmt.value)
        ):
            self.freeze(name)
