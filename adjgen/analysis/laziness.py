"""An iterator is differentiated as a list. That is right if it is used once, and what it reads holds still.

Its `Type.pending` has the variables that must not be written, those that must not be rebound, and tags.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from adjgen.analysis.state import State
from adjgen.ir.expressions import Const, Name, Op, is_op, names_in, op, operands_of, walk
from adjgen.ir.statements import (
    Assign,
    Call,
    Do,
    Loop,
    Refused,
    Stmt,
    expressions_of,
    statements_in,
)
from adjgen.rules.semantics import has_effect, is_report

LAZY, ONCE, SPENT, STALE = "<lazy>", "<once>", "<spent>", "<stale>"
TAGS = frozenset([LAZY, ONCE, SPENT, STALE])
REBOUND = "="  # goes before the name of a captured variable
REMEDY = "make it a list: write `[...]` for a generator expression, or `list(...)`"


def mark(state: State, marker: Op, earlier: Sequence[Stmt]) -> None:
    """`earlier` are the statements that came of the same forward one, those that made the list among them."""
    items, sources, captured, once = marker.args
    assert isinstance(items, Name)
    reads = [state.name(name) for name in names_in(sources, captured)]
    pending = {LAZY, *state.sharing(*reads), *(REBOUND + name.id for name in names_in(captured))}
    pending |= {tag for name in reads for tag in name.type.pending} - {SPENT}
    pending |= {ONCE} if once == Const(True) else set()
    makers = statements_in(stmt for stmt in earlier if isinstance(stmt, Loop | Call))
    pending |= {STALE} if any(_has_effects(stmt, names_in(captured)) for stmt in makers) else set()
    _tag(state, items.id, pending)


def _has_effects(stmt: Stmt, captured: list[Name]) -> bool:
    if isinstance(stmt, Call):
        return stmt.has_effects or bool(stmt.writes) or any(name in captured for name in stmt.targets)
    nodes = walk(stmt.value) if isinstance(stmt, Assign | Do) else ()
    return any(isinstance(node, Op) and has_effect(node) and not is_report(node) for node in nodes)


def _tag(state: State, name: str, tags: Iterable[str]) -> None:
    state[name] = state[name].but(pending=state[name].pending.union(tags))


def note_rebinding(state: State, name: str) -> None:
    for other in [other for other, found in state.items() if REBOUND + name in found.pending]:
        _tag(state, other, [STALE])


def note_write(state: State, name: str) -> None:
    """A change to one of an iterator's own items is no change to those that are still to come."""
    seen = state.seeing(name)
    for other, found in list(state.items()):
        if name in found.pending or (seen & found.pending and other not in seen):
            _tag(state, other, [STALE])


def item_guard(stmt: Stmt, name: Name) -> tuple[Stmt, ...]:
    """A generator changes what may be one of its earlier items. That is harmless only if it is a number."""
    message, remedy = f"the generator changes `{name.id}` after it has yielded it", "yield a copy"
    if (
        not isinstance(stmt, Assign)
        or stmt.target != name
        or name.type.kind == "array"
        or name.type.is_container
    ):
        return (Refused(stmt.problem(message, remedy)),)
    return (Do(op("assert", op("numpy.isscalar", name), Const(f"{message}: {remedy}"))),)


class Uses:
    """The iterators that one statement reads, apart from its blocks."""

    def __init__(self, state: State, stmt: Stmt) -> None:
        self.stmt, self.before = stmt, {name: t.pending for name, t in state.items() if t.pending}
        self.nodes = list(walk(*expressions_of(stmt))) if self.before else []
        for target in _targets(stmt) if self.before else ():
            self.nodes.remove(target)
        self.read = [node.id for node in self.nodes if isinstance(node, Name) and node.id in self.before]
        self.run_through = list(self.read)
        for node in self.nodes:
            first = (operands_of(node, "nth", "[]", "builtins.len", "is", "is not") or (None,))[0]
            if isinstance(first, Name) and first.id in self.before:
                self.run_through.remove(first.id)

    def refusals(self) -> list[Stmt]:
        found = (self._fault(name) for name in dict.fromkeys(self.read))
        return [Refused(self.stmt.problem(f"this iterator {fault}", REMEDY)) for fault in found if fault]

    def _fault(self, name: str) -> str:
        tags, times = self.before[name], self.run_through.count(name)
        holders = [n.operands for n in self.nodes if isinstance(n, Op) and n.op in ("tuple", "list", "dict")]
        if isinstance(self.stmt, Assign) and (self.stmt.op == "append" or is_op(self.stmt.target, "[]")):
            holders.append((self.stmt.value,))
        if STALE in tags:
            return "has side effects, or what it reads changes before its items are asked for"
        if ONCE in tags and times + (SPENT in tags) > 1:
            return "may be run through twice, and would be empty the second time"
        if any(Name(name) in (operands_of(node, "builtins.next") or ()) for node in self.nodes):
            return "is read one item at a time"
        return "is kept in a container" if ONCE in tags and any(Name(name) in h for h in holders) else ""

    def start(self, state: State) -> None:
        """A loop goes on watching its iterator, and a call or a plain assignment hands it on."""
        is_handed_on = isinstance(self.stmt, Call) or (
            isinstance(self.stmt, Assign) and all(_only_passes(node) for node in self.nodes)
        )
        for name in self.run_through:
            if not isinstance(self.stmt, Assign | Do | Call):
                _tag(state, name, [SPENT])
            elif not is_handed_on:
                state[name] = state[name].but(pending=frozenset())

    def finish(self, state: State) -> list[Stmt]:
        if not isinstance(self.stmt, Assign | Do | Call):
            return []
        names = [n for n in self.run_through if n in state and Name(n) not in _targets(self.stmt)]
        changed = [name for name in names if STALE in state[name].pending - self.before[name]]
        for name in names:
            _tag(state, name, self.before[name] | {SPENT})
        message = "this call changes what its iterator reads"
        is_wrong = changed and isinstance(self.stmt, Call) and self.stmt.has_effects
        return [Refused(self.stmt.problem(message, REMEDY))] if is_wrong else []


def _only_passes(node: object) -> bool:
    return isinstance(node, Name) or (isinstance(node, Op) and node.op == "iterable")


def _targets(stmt: Stmt) -> list[Name]:
    found = stmt.targets if isinstance(stmt, Call) else (getattr(stmt, "target", None),)
    return [target for target in found if isinstance(target, Name)]
