"""Replace each tangent statement by its transpose, which will run when the reverse sweep gets there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

from adjgen.ir.expressions import (
    ELLIPSIS,
    ZERO,
    Const,
    Expr,
    Name,
    Op,
    is_op,
    item,
    names_in,
    op,
    operands_of,
    substitute,
    walk,
)
from adjgen.ir.flow import BackwardPass
from adjgen.ir.printer import Printer
from adjgen.ir.statements import Assign, Block, Do, If, Stmt, expressions_of, rebound_by, statements_in
from adjgen.linearizer.expressions import copied, is_linear, zeros
from adjgen.linearizer.naming import with_temporaries
from adjgen.linearizer.program import Linearized
from adjgen.linearizer.tangents import HOLDERS, Tangent, TangentCall
from adjgen.reverser.transpose import Contribution, Transposer, place_of, primal_of
from adjgen.reverser.updates import Facts, Updates, may_be_list, merged, owner, scaling
from adjgen.rules.semantics import alias_sources, are_apart, index_kind, reads, type_of


@dataclass(frozen=True, eq=False)
class Adjoint(Stmt):
    """Statements of the reverse sweep, standing where the forward sweep has the values that they read."""

    steps: Block
    shadows: frozenset[str] = frozenset()
    keeps: tuple[Name, ...] = ()  # arrays that a callee's reverse sweep reads
    shapes: frozenset[Name] = frozenset()  # arguments of which a callee reads only the shape

    @cached_property
    def reads(self) -> list[tuple[Name, bool]]:
        """The forward sweep's variables that it reads, and whether it reads their content."""
        found = (
            read
            for stmt in statements_in(self.steps)
            for expr in expressions_of(stmt)
            for read in reads(expr)
        )
        return [
            (n, (content and n not in self.shapes) or bool(n.role))
            for n, content in found
            if n.role in FORWARD_ROLES or (n.role == "hat" and n.id in self.shadows)
        ]

    def lines(self, printer: Printer) -> Iterator[str]:
        yield from ["in reverse:", *printer.block(self.steps)]


FORWARD_ROLES = ("", "saved", "undo", "start")


class Unrecorded(Assign):
    """A change to a shadow in the forward sweep, which its own adjoint takes back."""


class CallAdjoints(Protocol):
    def __call__(self, stmt: TangentCall, updates: Updates) -> Block: ...


class Adjoints(BackwardPass[tuple[Name, bool]]):
    def __init__(self, function: Linearized, call: CallAdjoints) -> None:
        super().__init__()
        self.shadows, self.in_loops, self.call = function.shadows, function.in_loops, call
        body = list(statements_in(function.body))
        self.grown = {s.variable.id for s in body if isinstance(s, Tangent) and s.how == "append"}
        self.grown |= {
            n.id for s in body if isinstance(s, TangentCall) for n in s.writes if not n.type.is_numeric
        }
        changing = {
            name.id for s in body for name in rebound_by(s) if not (isinstance(s, Assign) and s.keeps_shape)
        }
        self.stable = [
            p for p in function.variant.function.names if p.type.is_numeric and p.id not in changing
        ]
        self.transposer = Transposer(self.stand_in)
        self.patched = set(_patched([s for s in body if isinstance(s, Tangent) and s.how != "swap"]))

    def stand_in(self, like: Expr) -> Expr:
        """A parameter with the same shape and dtype as `like`, if there is one: it needs no history."""
        wanted = type_of(like)
        if wanted.is_scalar and wanted.is_real:
            return ZERO
        if not wanted.is_numeric or (wanted.kind == "array" and not wanted.rank):
            return like
        same = (
            p
            for p in self.stable
            if p.type.covers(wanted) and wanted.covers(p.type) and p.type.single == wanted.single
        )
        return like if like in self.stable else next((p for p in same if not p.type.is_discrete), like)

    def updates(self, facts: Facts) -> Updates:
        return Updates(facts, self.shadows, self.grown, self.stand_in)

    def edge(self, source: Facts, destination: Facts) -> Block:
        updates = self.updates(destination)
        for name in sorted(
            (name for name, is_dense in source - destination if not is_dense), key=lambda n: n.id
        ):
            updates.create(name)
        return (Adjoint(tuple(updates.out), self.shadows),) if updates.out else ()

    def simple(self, stmt: Stmt, after: Facts) -> tuple[Block, Facts]:
        updates = self.updates(after)
        if isinstance(stmt, TangentCall):
            done = self.call(stmt, updates)
        elif isinstance(stmt, Tangent):
            if not any(updates.exists(name) for name in names_in(stmt.target) if name.role == "dot"):
                return (), after
            forward = getattr(self, "_" + stmt.how)(stmt, updates) or ()
            done = (*forward, *([Adjoint(tuple(updates.out), self.shadows)] if updates.out else []))
        else:
            return (stmt,), after
        return tuple(new.but(origin=stmt.origin) for new in done), frozenset(updates.facts)

    def contributions(
        self, stmt: Tangent, hat: Expr, updates: Updates, frame: Expr | None = None
    ) -> list[Contribution]:
        value = op("neg", stmt.value) if stmt.op == "-" else stmt.value
        is_sparse = updates.is_sparse(stmt.variable) or stmt in self.patched
        return merged(self.transposer.pull(value, hat, is_sparse, frame))

    def named(self, subject: Name, found: list[Contribution], updates: Updates) -> list[Contribution]:
        # A new hat needs memory of its own, and a scaling costs no more than a copy.
        shared = [c for c in found if not (updates.starts(c) and _is_scaling(c.value))]
        steps, values = with_temporaries(subject, [c.value for c in shared], self.in_loops)
        updates.out += steps
        renamed = {id(c): replace(c, value=value) for c, value in zip(shared, values)}
        return [renamed.get(id(c), c) for c in found]

    def _bind(self, stmt: Tangent, updates: Updates) -> None:
        name, hat = stmt.variable, stmt.variable.hat
        found = self.contributions(stmt, hat, updates)
        own = [c for c in found if owner(c.place) == hat]
        is_number = len(own) == 1 and not (name.type.is_container or type_of(own[0].place).is_container)
        if is_number and own[0].place == hat and not (own[0].is_partial or may_be_list(own[0])):
            *others, last = self.named(name, [*(c for c in found if c is not own[0]), own[0]], updates)
            updates.add_all(others)
            value = (
                copied(last.value)
                if last.value != hat
                and alias_sources(last.value)
                and not is_op(last.value, "support._unbroadcast")
                else last.value
            )
            has_room = name.type.is_scalar or name.type.spans(type_of(last.place))  # not so after a reduction
            scaled = scaling(hat, value, hat) if has_room else None
            updates.out += [] if value == hat else [scaled or Assign(last.place, value)]
            updates.discard(name)
            updates.note(owner(last.place), last.is_sparse)
            return
        if own:
            held = name.derived("new_hat")
            updates.out.append(Assign(held, hat))
            found, hat = self.contributions(stmt, held, updates), held
        updates.discard(name)
        updates.add_all(self.named(name, found, updates), spare=hat)

    def _own(self, stmt: Tangent, updates: Updates) -> Block:
        name = stmt.variable
        updates.add_all(self.named(name, self.contributions(stmt, name.hat, updates), updates))
        return (
            Assign(
                name.hat,
                ZERO if name.type.is_scalar and name.type.is_real else op("support._shadow", name.primal),
            ),
        )

    def _share(self, stmt: Tangent, updates: Updates) -> Block:
        name = stmt.variable
        if stmt.is_rearranged:
            assert stmt.source is not None
            base = alias_sources(stmt.source)[0]
            assert isinstance(base, Name)
            updates.add_all(self.contributions(stmt, name.hat, updates))
            updates.out = [If(op("not", op("support._is_view", name.hat, base.hat)), tuple(updates.out))]
        elif not (stmt.is_surely_view and owner(stmt.value).id in self.shadows):
            for contribution in self.transposer.pull(stmt.value, name.hat, False):
                self.give(contribution, updates)
        mirror = stmt.shared(self.mirrored(stmt.value))
        return (
            Assign(
                name.hat,
                op("support._holder", mirror, name.primal) if is_op(stmt.source, *HOLDERS) else mirror,
            ),
        )

    def give(self, contribution: Contribution, updates: Updates) -> None:
        if owner(contribution.place).id in self.shadows and not is_op(contribution.value, "support._scatter"):
            updates.merge(contribution.place, contribution.value)
        else:
            updates.add(contribution)

    def _update(self, stmt: Tangent, updates: Updates) -> Block:
        name = stmt.variable
        if stmt.op == "grow":
            return (
                (Unrecorded(name.hat, op("support._grown", name.hat, name.primal)),)
                if name.id in self.shadows
                else ()
            )
        self._store(stmt, updates)
        if not stmt.keeps_shape:
            old = Name(name.id, "", name.type.but(kind="numeric"))
            updates.out.append(Assign(name.hat, op("support._unbroadcast", name.hat, old)))
        return ()

    def _store(self, stmt: Tangent, updates: Updates) -> None:
        name, frame = stmt.variable, primal_of(stmt.target)
        place = place_of(stmt.target)
        assert place is not None
        parts = operands_of(place, "[]")
        kind = index_kind(parts[1]) if parts else "basic"
        source = op("support._surviving", *parts) if parts and kind == "any" and stmt.op != "at" else place
        source = replace(source, like=frame) if isinstance(source, Op) else source
        if parts and parts[1] == ELLIPSIS:
            source = parts[0]
        found = self.contributions(stmt, source, updates, frame)
        related = {name.id, *(name.type.aliases if name.id in self.shadows else ())}
        own = (
            next(
                (c for c in found if c.place in (place, source) and kind != "any" and not c.is_partial), None
            )
            if not stmt.op
            else None
        )
        is_entangled = any(
            owner(c.place).id in related and not are_apart(c.place, place) for c in found if c is not own
        )
        hat = source
        if is_entangled or (kind != "basic" and found and (own or len(found) > 1)):
            hat = Name(name.id, "new_hat", type_of(frame))
            updates.out.append(
                Assign(hat, copied(source) if kind == "basic" and not hat.type.is_scalar else source)
            )
            found = self.contributions(stmt, hat, updates, frame)
            own = own and next(c for c in found if c.place == own.place)
        others = self.named(name, [c for c in found if c is not own] + [own] * bool(own), updates)  # type: ignore[list-item]
        value = others.pop().value if own else ZERO
        reset: list[Stmt] = []
        if not stmt.op and value != hat:
            whole = item(place, ELLIPSIS) if name.type.kind == "array" and stmt.keeps_shape else None
            # If the update made an array of a scalar, its own hat has been summed already.
            how = "support._reverted" if own and not stmt.keeps_shape else "support._assigned"
            plain = (
                Assign(place, value)
                if parts
                else Assign(whole, value)
                if whole
                else Assign(place, op(how, place, value))
            )
            reset = [scaling(source if kind == "basic" else place, value, hat) or plain]
        updates.out += reset if is_entangled else []
        updates.add_all(others)
        updates.out += [] if is_entangled else reset
        if kind == "mask" and not stmt.op and not own:
            updates.facts.discard((name.primal, True))

    def _put(self, stmt: Tangent, updates: Updates) -> Block:
        place = place_of(stmt.target)
        assert isinstance(place, Op)
        holder, key = place.args
        undo = Name(stmt.variable.id, "undo")
        self.pull_item(stmt.value, op("support._take", holder, key, undo), stmt.variable, updates)
        return (Assign(undo, op("support._put", holder, key, self.mirrored(stmt.value))),)

    def _del(self, stmt: Tangent, updates: Updates) -> Block:
        place = place_of(stmt.target)
        assert isinstance(place, Op)
        undo = Name(stmt.variable.id, "undo")
        updates.out.append(Do(op("call", undo)))
        return Assign(undo, op("support._before", *place.args, Const(True))), Unrecorded(place, ZERO, "del")

    def _append(self, stmt: Tangent, updates: Updates) -> Block:
        hat = stmt.variable.hat
        self.pull_item(stmt.value, op("method.pop", hat), stmt.variable, updates)
        return (Unrecorded(hat, self.mirrored(stmt.value), "append"),) if hat.id in self.shadows else ()

    def pull_item(self, value: Expr, taken: Expr, holder: Name, updates: Updates) -> None:
        """`taken` removes an item's hat from its container's, so it is evaluated exactly once."""
        if not is_linear(value):
            updates.out.append(Do(taken))
            return
        hat = Name(holder.id, "item_hat", type_of(primal_of(value)))
        if isinstance(value, Name) and is_op(taken, "support._take"):
            taken = op("support._stored_hat", taken, value.hat if updates.exists(value) else value.primal)
        start = len(updates.out)
        updates.out.append(Assign(hat, taken))
        for contribution in self.named(holder, merged(self.transposer.pull(value, hat, False)), updates):
            if holder.id in self.shadows and owner(contribution.place).id in self.shadows:
                updates.out.append(
                    Assign(contribution.place, op("support._merged", contribution.place, contribution.value))
                )
            else:
                updates.add(contribution)
        match updates.out[start + 1 :]:
            case [Assign(Name(), amount) as use] if amount == hat and is_op(taken, "method.pop"):
                updates.out[start:] = [use.but(value=taken)]

    def _swap(self, stmt: Tangent, updates: Updates) -> Block:
        targets, values = names_in(stmt.target), names_in(stmt.value)
        for name in targets:
            updates.create(name)
        sparse = [updates.is_sparse(name) for name in targets]
        for name, is_sparse in zip(values, sparse):
            updates.discard(name)
            updates.note(name, is_sparse)
        updates.out.append(Assign(self.hats(stmt.value), self.hats(stmt.target)))
        return (
            (Unrecorded(self.hats(stmt.target), self.hats(stmt.value)),)
            if targets[0].id in self.shadows
            else ()
        )

    def hats(self, expr: Expr) -> Expr:
        return substitute(expr, {name: name.hat for name in names_in(expr) if name.role == "dot"})

    def mirrored(self, expr: Expr) -> Expr:
        """A tangent with shadows for its dots. A variable that has none in the forward sweep gives zeros."""
        return self.hats(
            substitute(
                expr,
                {n: zeros(n.primal) for n in names_in(expr) if n.role == "dot" and n.id not in self.shadows},
            )
        )


def _patched(tangents: list[Tangent]) -> Iterator[Tangent]:
    """Quotients of which a part is then overwritten, as in `v = u / k; v[0] = 0`: that part may be NaN."""
    unread: dict[Name, Tangent] = {}
    for stmt in tangents:
        for name in names_in(stmt.value):
            unread.pop(name, None)
        earlier = unread.pop(stmt.variable.dot, None)
        if earlier and stmt.how == "store" and not stmt.op and not is_linear(stmt.value):
            yield earlier
        divisors = (parts[1] for node in walk(stmt.value) if (parts := operands_of(node, "/")))
        if stmt.how in ("bind", "own", "update") and not all(type_of(d).is_scalar for d in divisors):
            unread[stmt.variable.dot] = stmt


def _is_scaling(value: Expr) -> bool:
    match value:
        case Op("*", (factor, Name())):
            return (
                all(not isinstance(n, Op) or n.op in "*/" for n in walk(factor)) and type_of(factor).is_scalar
            )
    return False
