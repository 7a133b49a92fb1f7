"""Run one function on types instead of values, and note where it writes to shared memory.

A variable's derivative is normally a value of its own. That is wrong only where an array is changed
while another live variable refers to it. Such variables are *shadowed*: their derivatives share
memory exactly as they do.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from adjgen.analysis.borrowing import (
    changed_globals,
    copied_at_once,
    guards,
    lenders,
    outside_state,
    returns_a_buffer,
)
from adjgen.analysis.evidence import Fact, facts_of
from adjgen.analysis.expressions import known, typed
from adjgen.analysis.guarding import Globals, guard
from adjgen.analysis.laziness import Uses, item_guard, mark, note_rebinding, note_write
from adjgen.analysis.liveness import Names, live_before, live_in_loop
from adjgen.analysis.resizing import length_checks
from adjgen.analysis.rewrites import simpler, stores_into_array
from adjgen.analysis.state import CALLER, Classes, State
from adjgen.ir.expressions import (
    NONE,
    Expr,
    Global,
    Name,
    Op,
    is_op,
    names_in,
    number,
    op,
    operands_of,
    range_bounds,
    root_of,
    walk,
)
from adjgen.ir.shapes import Size
from adjgen.ir.statements import (
    Activate,
    Assign,
    Block,
    Call,
    Do,
    If,
    Loop,
    Refused,
    Stmt,
    Temporaries,
    With,
    map_expressions,
    rebound_by,
    rewrite,
)
from adjgen.ir.types import INT, Type, activated, scalar
from adjgen.rules.python import with_element
from adjgen.rules.remedies import unknown_call
from adjgen.rules.semantics import (
    alias_sources,
    changed_by,
    has_effect,
    is_active,
    is_pure,
    is_report,
    type_of,
)
from adjgen.rules.table import bind

GLOBAL_REMEDY = "pass the variable as an argument, or return the value"
CONTAINER_MAKERS = "list dict builtins.list builtins.dict repeat join merge method.copy copy.copy".split()
RECORD_MAKERS = ("record", "support._instance", "support._namespace")
MAX_ATTEMPTS = 500  # far more than any loop needs; an error is better than no end
PRECISE_DEPTH = 4  # deeper loops start from their last fixed point, or the time would be exponential


@dataclass
class Findings:
    """What one pass over a function found out."""

    classes: Classes = field(default_factory=Classes)
    conflicts: set[str] = field(default_factory=set)  # written while another reference is live
    active: set[str] = field(default_factory=set)
    written: set[str] = field(default_factory=set)  # parameters that may be changed in place
    seeded: set[str] = field(default_factory=set)  # parameters that active values are written into
    has_effects: bool = False
    has_active_keys: bool = False  # it may give some to a dict
    changed_globals: set[str] = field(default_factory=set)
    outside: list[Expr] = field(default_factory=list)  # global state, once for each use
    writes_unseen: bool = False  # into what may be a global
    call_facts: dict[Stmt, list[Fact]] = field(default_factory=dict)


class Inference:
    def __init__(
        self,
        state: State,
        fresh: Temporaries,
        shadows: set[str],
        rebound: set[str],
        call: Callable[[Inference, Call], Block],
        escaping: Callable[[], Globals],
    ) -> None:
        self.globals = escaping
        self.state, self.fresh, self.call = state, fresh, call
        self.shadows, self.rebound = shadows, rebound
        self.found = Findings()
        self.live: Names = frozenset()  # after the statement in hand
        self.yielded = ""  # in a generator, the list of its items
        self._heads: dict[Stmt, State] = {}
        self._depth = 0

    def block(self, block: Block, after: Names) -> Block:
        lives = [after]
        for stmt in reversed(block[1:]):
            lives.append(live_before((stmt,), lives[-1]))
        done: list[Stmt] = []
        for stmt, live in zip(block, reversed(lives)):
            self.live, self.fresh.origin = live, stmt.origin
            if isinstance(stmt, Assign) and isinstance(stmt.value, Op) and stmt.value.op == "lazy":
                mark(self.state, stmt.value, [other for other in done if other.origin is stmt.origin])
            else:
                uses = Uses(self.state, stmt)
                uses.start(self.state)
                steps = (*uses.refusals(), *self.statement(stmt), *uses.finish(self.state))
                done += (new if new.origin else new.but(origin=stmt.origin) for new in steps)
            self.state.keep(live)
        self.state.keep(after)
        return tuple(done)

    def statement(self, stmt: Stmt) -> Block:
        match stmt:
            case If():
                return self.branch(stmt, self.live)
            case Loop():
                return self.loop(stmt, self.live)
            case With(context, body):
                return (stmt.but(context=typed(context, self.state), body=self.block(body, self.live)),)
        stmt = map_expressions(stmt, lambda expr: typed(expr, self.state))
        if (steps := simpler(stmt, self.fresh)) is not None:
            return self.block(_with_origin(steps, stmt), self.live)
        self.found.outside += outside_state(stmt)
        for name in _escaping(stmt):
            self.state[name.id] = self.state[name.id].but(is_private=False)
        if isinstance(stmt, Call):
            return self.call(self, stmt)
        if not isinstance(stmt, Assign | Do):
            return (stmt,)
        checks = (*self.effects(stmt, stmt.value), *self.changing_globals(changed_globals(stmt), stmt))
        done = (*checks, *(self.assignment(stmt) if isinstance(stmt, Assign) else (stmt,)))
        return (*done, *self.owning(rebound_by(stmt) if returns_a_buffer(stmt) else ()))

    def changing_globals(self, changed: set[str], stmt: Stmt) -> list[Stmt]:
        self.found.changed_globals |= changed
        return guards(self.state, self.live - {name.id for name in rebound_by(stmt)}, changed, stmt)

    def owning(self, names: Iterable[Name]) -> Block:
        """Copy what a call has just returned."""
        return tuple(
            done for name in names if name.id in self.live for done in self.statement(copied_at_once(name))
        )

    def effects(self, stmt: Stmt, value: Expr) -> Block:
        """Account for the calls that adjgen knows nothing about."""
        if is_pure(value):
            return ()
        self.found.has_effects = True
        for name in changed_by(value):
            self.write(name.id, is_passive=True)
            self.state.forget_elements(name.id)
        if isinstance(value, Op) and has_effect(value) and not is_report(value) and not bind(value):
            if any(is_active(operand) for operand in value.operands):
                return (Refused(stmt.problem(*unknown_call(value))),)
        return ()

    # Assignments

    def assignment(self, stmt: Assign) -> Block:
        target, value = stmt.target, stmt.value
        if isinstance(root := root_of(target), Global):
            self.found.has_effects = True
            message = f"an active value is stored in the global `{root.name}`"
            return (Refused(stmt.problem(message, GLOBAL_REMEDY)),) if is_active(value) else (stmt,)
        if stmt.is_swap:
            return self.swap(stmt)
        assert isinstance(root, Name)
        if target is root and not stmt.op:
            before = self.state.get(root.id)
            return (stmt.but(target=self.bind(root, _compounded(root, value), [value]), before=before),)
        if target is root and stmt.op != "append":
            return self.update(stmt, root)
        return self.store(stmt, root)

    def bind(self, name: Name, new: Type, values: Sequence[Expr] = (), sharing: Iterable[str] = ()) -> Name:
        shared = set() if new.is_immutable else {*self.state.sharing(*values), *sharing}
        is_made = new.is_container and any(map(_makes_container, values))
        is_new = is_made or new.is_new or any(is_op(value, *RECORD_MAKERS) for value in values)
        new = new.but(is_private=is_made, is_new=is_new)
        new = new.but(borrowed=lenders(*values)) if values else new
        if not new.is_discrete:
            self.relate(name.id, shared)
        if new.is_scalar and new.high <= INT and not new.size:
            new = new.but(size=Size(object()))
        self.state.bind(name.id, activated(new, True) if name.id in self.shadows else new, shared)
        note_rebinding(self.state, name.id)
        if self.state[name.id].active:
            self.found.active.add(name.id)
        return self.state.name(name)

    def relate(self, name: str, others: Iterable[str]) -> None:
        floats = (other for other in others if other in self.state and not self.state[other].is_discrete)
        self.found.classes.merge([name, *(other.removeprefix(CALLER) for other in floats if other != CALLER)])

    def update(self, stmt: Assign, old: Name) -> Block:
        """`x += y` rebinds a scalar, and changes an array."""
        new = _compounded(old, typed(op(stmt.op, old, stmt.value), self.state))
        if old.type.is_scalar:
            return (stmt.but(target=self.bind(old, new), before=old.type),)
        before = self.change(stmt, old, is_active(stmt.value))
        note_rebinding(self.state, old.id)
        if old.type.kind != "array":
            current = self.state[old.id]
            self.state[old.id] = activated(new, current.active).but(aliases=current.aliases)
        return (
            *before,
            stmt.but(target=self.state.name(old), before=activated(old.type, self.state[old.id].active)),
        )

    def store(self, stmt: Assign, root: Name) -> Block:
        in_array = stmt.op == "at" or (stmt.op not in ("append", "del") and stores_into_array(stmt.target))
        may_be_array = stmt.op not in ("append", "del") and not (root.type.is_container or root.type.is_new)
        _, key = operands_of(stmt.target, "[]") or (root, NONE)
        is_keyed = not in_array and stmt.op != "del" and is_active(key) and not is_op(key, "slice")
        before = self.change(stmt, root, is_active(stmt.value) or is_keyed, in_array or may_be_array)
        if is_keyed or type_of(stmt.value).has_active_keys:
            self.note_active_keys(root.id)
        if not in_array:
            held = self.state.sharing(stmt.value)
            holders = [root.id, *self.state.seeing(root.id)]
            self.relate(root.id, held)
            self.state.link([name for name in holders if not self.state[name].is_numeric], held)
            is_one_item = not any(is_op(node, "slice") for node in walk(stmt.target))
            for name in holders:
                old = self.state[name]
                self.state[name] = (
                    with_element(old, type_of(stmt.value))
                    if name == root.id and is_one_item
                    else old.but(element=None)
                ).but(borrowed=old.borrowed | lenders(stmt.value))
            if stmt.op != "append":
                self.found.conflicts.add(root.id)
        return (*before, stmt.but(target=typed(stmt.target, self.state)))

    def note_active_keys(self, name: str) -> None:
        self.found.has_active_keys = True
        for holder in (name, *self.state[name].aliases):
            self.state[holder] = self.state[holder].but(has_active_keys=not self.state[holder].is_numeric)

    def change(
        self, stmt: Stmt, name: Name, by_active: bool, in_array: bool = True, is_guarded: bool = False
    ) -> Block:
        """Note that `name` is changed in place, and return what must come before that."""
        is_call = isinstance(stmt, Call)  # which may change anything inside it
        self.state.setdefault(name.id, name.type)
        current = self.state[name.id]
        checks = item_guard(stmt, name) if name.id != self.yielded and self.yielded in current.aliases else ()
        is_own = is_guarded or current.is_scalar or (current.is_new and not in_array)
        if CALLER in self.state.seeing(name.id) and not is_own:
            checks = (*checks, guard(stmt, self.state.name(name), None if is_call else self.globals()))
            if isinstance(checks[-1], Refused):
                self.found.writes_unseen = True
                return checks
        self.write(name.id, in_array=in_array)
        self.state[name.id] = activated(current, current.active or by_active).but(flat=False)
        for other in current.aliases:
            self.state[other] = self.state[other].but(flat=False)
        if not self.state[name.id].active:
            return checks
        self.found.active.add(name.id)
        self.found.seeded.update(
            other[1:] for other in self.state.seeing(name.id) - {CALLER} if other.startswith(CALLER)
        )
        return checks if current.active else (*checks, Activate(self.state.name(name)))

    def write(self, name: str, in_array: bool = True, is_passive: bool = False) -> None:
        note_write(self.state, name)
        others = frozenset(
            other for other in self.state.seeing(name) if in_array or not self.state[other].is_numeric
        )
        self.found.written.update(
            other[1:] for other in others if other.startswith(CALLER) and other != CALLER
        )
        own = {CALLER + name} if name not in self.rebound else set()
        if not is_passive and any(other in self.live or other.startswith(CALLER) for other in others - own):
            self.found.conflicts.add(name)

    def swap(self, stmt: Assign) -> Block:
        targets, values = names_in(stmt.target), names_in(stmt.value)
        sleeping = [name for name in values if not name.type.active] if is_active(stmt.value) else []
        if any(name.type.is_discrete for name in sleeping):
            held = [self.fresh(f"{name.id}_next") for name in targets]
            return self.block(
                _with_origin([*map(Assign, held, values), *map(Assign, targets, held)], stmt), self.live
            )
        self.found.classes.merge(name.id for name in values if not name.type.is_discrete)
        for name in values:
            note_rebinding(self.state, name.id)
            self.state[name.id] = (
                activated(self.state.get(name.id, name.type), True)
                if name in sleeping
                else self.state.get(name.id, name.type)
            )
        before = tuple(Activate(self.state.name(name)) for name in sleeping)
        value = typed(stmt.value, self.state)
        moved = {value.id: target.id for target, value in zip(targets, values)}
        entries = [
            (moved.get(n, n), t.but(aliases=frozenset(moved.get(a, a) for a in t.aliases)))
            for n, t in self.state.items()
        ]
        self.state = State(entries)
        self.found.active.update(name.id for name in targets if self.state[name.id].active)
        return (*before, stmt.but(target=typed(stmt.target, self.state), value=value))

    # Control flow

    def branch(self, stmt: If, live: Names) -> Block:
        test = typed(stmt.test, self.state)
        if known(test) is not ...:
            return self.block(stmt.body if known(test) else stmt.otherwise, live)
        start = State(self.state)
        body, first = self.block(stmt.body, live), self.state
        self.state = start
        otherwise, second = self.block(stmt.otherwise, live), self.state
        self.state = first.joined(second, stmt)
        body, otherwise = body + _activations(first, self.state), otherwise + _activations(second, self.state)
        return (stmt.but(test=test, body=body, otherwise=otherwise, live=frozenset(map(Name, live))),)

    def loop(self, stmt: Loop, after: Names) -> Block:
        live = live_in_loop(stmt, after)
        over, entry = typed(stmt.over, self.state), State(self.state)
        head = (
            entry.joined(self._heads[stmt], stmt)
            if self._depth >= PRECISE_DEPTH and stmt in self._heads
            else entry
        )
        self._depth += 1
        used = len(self.found.outside)
        first: list[Fact] = []  # the first trip still sees the types from before the loop
        for attempt in count():
            self.state, taken = State(head), set(self.fresh.taken)
            counter = stmt.counter and self.bind(stmt.counter, _counter(stmt, over))
            body = self.block(stmt.body, live | {name.id for name in names_in(*filter(None, [stmt.until]))})
            until = stmt.until and typed(stmt.until, self.state)
            self.state.keep(live)
            wider = head.joined(self.state, stmt)
            if wider == head:
                break
            assert attempt < MAX_ATTEMPTS, "the types in a loop do not settle"
            first = first or list(facts_of(body, self.found.call_facts))
            head, self.fresh.taken = wider, taken
        self._depth -= 1
        self._heads[stmt] = head
        body += _activations(self.state, head)
        self.state = State(head)
        over = over if counter else typed(stmt.over, head)
        done = stmt.but(counter=counter, over=over, body=body, until=until, live=frozenset(map(Name, live)))
        done = done.but(outside=tuple(dict.fromkeys(self.found.outside[used:])))
        self.found.call_facts[done] = first
        before, checks = length_checks(stmt.over, body, head, self.fresh)
        if checks:
            before = self.block(before, live_before(checks, after))
            checks = self.block(checks, after)
            # A check only measures the list, so it takes no item from an iterator.
            before, checks = (
                tuple(s for s in part if not isinstance(s, Refused)) for part in (before, checks)
            )
        return (*_activations(entry, head), *before, done, *checks)


def _compounded(name: Name, value: Expr) -> Type:
    """The type of a variable's new value. A factorial soon outgrows int64, though a Python integer never does."""
    found, factors = type_of(value), operands_of(value, "*") or ()
    if not (found.is_scalar and found.high == INT and factors and name in names_in(value)):
        return found
    return found.but(may_wrap=found.may_wrap or all(number(factor) not in (-1, 2) for factor in factors))


def _makes_container(value: Expr) -> bool:
    (_, index) = operands_of(value, "[]") or (value, value)
    return is_op(value, *CONTAINER_MAKERS) or is_op(index, "slice")


def _counter(loop: Loop, over: Expr) -> Type:
    bounds = operands_of(over, "builtins.range") or ()
    start, stop, step = range_bounds(bounds)
    stride, below = number(step) or 0, type_of(stop).least
    least = type_of(start).least if stride > 0 else below + 1 if stride < 0 and below is not None else None
    return scalar(INT, Size((loop, "counter"))).but(least=least)


def _activations(narrow: State, wide: State) -> Block:
    woken = (
        name
        for name in narrow
        if wide[name].active and not narrow[name].active and not name.startswith(CALLER)
    )
    return tuple(Activate(Name(name, "", narrow[name].but(active=True))) for name in sorted(woken))


def _with_origin(steps: Iterable[Stmt], source: Stmt) -> Block:
    return rewrite(steps, lambda step: [step.but(origin=source.origin)])


def _escaping(stmt: Stmt) -> Iterator[Name]:
    """The private containers that something else may be, or hold, after the statement."""
    for value in stmt.args if isinstance(stmt, Call) else [stmt.value] if isinstance(stmt, Assign) else ():
        if private := [s for s in alias_sources(value) if isinstance(s, Name) and s.type.is_private]:
            indexed = [parts[0] for node in walk(value) if (parts := operands_of(node, "[]"))]
            yield from (name for name in private if list(walk(value)).count(name) > indexed.count(name))
