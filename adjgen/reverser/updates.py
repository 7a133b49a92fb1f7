"""Write contributions as statements: `=` for a hat's first, `+=` for the others."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

from adjgen.ir.algebra import add, multiply, unsigned
from adjgen.ir.expressions import (
    Const,
    Expr,
    Name,
    Op,
    op,
    operands_of,
)
from adjgen.ir.statements import Assign, Do, Stmt
from adjgen.linearizer.expressions import copied, zeros
from adjgen.reverser.transpose import Contribution
from adjgen.rules.semantics import alias_sources, index_kind, type_of

# (name, False): the hat exists. (name, True): it also has no zeros that stand for dropped NaNs.
Facts = frozenset[tuple[Name, bool]]


def owner(place: Expr) -> Name:
    while isinstance(place, Op):
        place = place.args[0]
    assert isinstance(place, Name)
    return place


def merged(contributions: Iterable[Contribution]) -> list[Contribution]:
    """One contribution for each place."""
    found: dict[object, Contribution] = {}
    for new in contributions:
        key = new.place if type_of(new.place).is_numeric else object()
        old = found.get(key)
        if old:
            new = Contribution(
                new.place,
                _sum(old.value, new.value),
                old.is_sparse and new.is_sparse,
                old.is_partial and new.is_partial,
            )
        found[key] = new
    return list(found.values())


def may_be_list(contribution: Contribution) -> bool:
    """Whether its value may be a plain list, which is no hat, since `+=` would extend it."""
    value = (operands_of(contribution.value, "support._unbroadcast") or (contribution.value,))[0]
    is_made = isinstance(value, Op) and value.op not in ("[]", "method.pop") and not type_of(value).is_numeric
    return type_of(value).is_container or (is_made and not type_of(contribution.place).is_numeric)


def _sum(a: Expr, b: Expr) -> Expr:
    """`a + b`, with one matrix product where two have a factor in common."""
    if a == b and type_of(a).is_numeric:
        return multiply(Const(2), a)
    match a, b:
        case Op("@", (p, q)), Op("@", (r, s)) if all(type_of(m).rank == 2 for m in (p, q, r, s)):
            if p == r or q == s:
                return op("@", p, add(q, s)) if p == r else op("@", add(p, r), q)
    return add(a, b)


def scaling(place: Expr, value: Expr, hat: Expr) -> Stmt | None:
    """`place = value` as `place *= factor`, where `hat` stands for the place."""
    match value:
        case Op("*", (factor, last)) if last == hat:
            return Assign(place, factor, "*")
        case Op("/", (first, divisor)) if first == hat:
            return Assign(place, divisor, "/")
    return None


class Updates:
    """The statements of one reverse step, and which hats exist after them."""

    def __init__(
        self, facts: Facts, shadows: frozenset[str], grown: set[str], stand_in: Callable[[Expr], Expr]
    ) -> None:
        self.facts, self.shadows, self.stand_in = set(facts), shadows, stand_in
        self.grown = grown  # lists that are appended to, whose hats must be lists too
        self.out: list[Stmt] = []

    def exists(self, name: Name) -> bool:
        return name.id in self.shadows or (name.primal, False) in self.facts

    def is_sparse(self, name: Name) -> bool:
        return name.id not in self.shadows and (name.primal, True) not in self.facts

    def discard(self, name: Name) -> None:
        self.facts -= {(name.primal, False), (name.primal, True)}

    def note(self, name: Name, is_sparse: bool = False) -> None:
        if name.id not in self.shadows:
            self.facts |= {(name.primal, False), (name.primal, not is_sparse)}

    def create(self, name: Name) -> None:
        if not self.exists(name):
            self.out.append(Assign(name.hat, zeros(self.stand_in(name.primal))))
            self.note(name, is_sparse=True)

    def add_all(self, contributions: list[Contribution], spare: Expr | None = None) -> None:
        """`spare` is a hat that is no longer needed, so that the last variable to want it can have it."""
        takers = [
            c
            for c in contributions
            if c.value == spare and isinstance(c.place, Name) and not self.exists(c.place)
        ][-1:]
        rest = [c for c in contributions if not any(c is taker for taker in takers)]
        for contribution in sorted(rest, key=lambda c: not isinstance(c.place, Name)):
            self.add(contribution)
        for taker in takers:
            self.add(taker, may_take=True)

    def starts(self, contribution: Contribution) -> bool:
        """Whether it is the first to a hat, and so can simply be assigned."""
        name = contribution.place
        return (
            isinstance(name, Name)
            and not may_be_list(contribution)
            and not (self.exists(name) or name.type.is_container or name.type.is_new or name.id in self.grown)
        )

    def add(self, contribution: Contribution, may_take: bool = False) -> None:
        place, value, name = contribution.place, contribution.value, owner(contribution.place)
        if self.starts(contribution):
            if contribution.is_partial:
                value = op("support._spread", value, self.stand_in(name.primal))
            self.out.append(Assign(place, copied(value) if alias_sources(value) and not may_take else value))
        else:
            self.create(name)
            self.out.append(self.accumulation(place, value, contribution.is_partial))
        self.note(name, contribution.is_sparse)

    def accumulation(self, place: Expr, value: Expr, is_partial: bool) -> Stmt:
        parts = operands_of(place, "[]")
        if parts and index_kind(parts[1]) == "any" and type_of(parts[0]).kind != "dict":
            if type_of(parts[0]).is_numeric:
                return Assign(place, value, "at")
            return Do(op("support._merge_at", *parts, value))
        if (
            isinstance(value, Op)
            and value.op == "support._unbroadcast"
            and type_of(place).is_numeric
            and not is_partial
        ):
            value = op(value.op, value.args[0], place)  # the hat has the shape, so the value need not be kept
        negative, positive = unsigned(value)
        if isinstance(value, Op) and value.op in ("support._unbroadcast", "numpy.sum"):
            negative, inside = unsigned(value.args[0])
            positive = replace(value, args=(inside, *value.args[1:]))
        return Assign(place, positive, "-" if negative else "+")

    def merge(self, place: Expr, value: Expr) -> None:
        """Add `value`, apart from the arrays in it that are already part of `place`."""
        parts = operands_of(place, "[]")
        if parts:
            self.out.append(Do(op("support._merge_at", *parts, value)))
        elif type_of(place).is_scalar and type_of(place).is_real:
            self.out.append(Assign(place, value, "+"))
        elif type_of(place).kind != "array" or not isinstance(value, Name) or value.type.kind != "array":
            self.out.append(Assign(place, op("support._merged", place, value)))
