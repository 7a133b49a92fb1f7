"""Prove that an index is within bounds, so that no loop has to check it.

What cannot be proved outright often follows from a comparison of sizes, which is made once, on entry.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from math import gcd

from adjgen.compiled.storage import Sizes
from adjgen.ir.algebra import add, subtract, total
from adjgen.ir.expressions import Const, Expr, Global, Name, Op, is_op, op
from adjgen.ir.statements import Block, rebound_by, statements_in
from adjgen.rules.semantics import type_of

UNIT = Const(1)
Linear = dict[Expr, int]  # the coefficient of each term; the constant is that of UNIT
MAX_TRIES = 16


def _sum(*scaled: tuple[int, Linear]) -> Linear:
    found: Counter[Expr] = Counter()
    for factor, terms in scaled:
        found.update({term: factor * coefficient for term, coefficient in terms.items()})
    return {term: coefficient for term, coefficient in found.items() if coefficient}


def _written(terms: Linear) -> Expr:
    ordered = sorted(terms.items(), key=lambda pair: pair[0] == UNIT)
    return total(
        Const(c) if term == UNIT else term if c == 1 else op("*", Const(c), term) for term, c in ordered
    )


class Bounds:
    """What is known of the integers in one compiled function, at the statement in hand."""

    def __init__(self, sizes: Sizes, block: Block) -> None:
        self.sizes = sizes
        self.bindings = Counter(name for stmt in statements_in(block) for name in rebound_by(stmt))
        self.ranges: dict[Expr, tuple[Expr, Expr]] = {}  # the lowest and highest value of a variable
        self._required: list[Linear] = []  # none of which may be negative

    def linear(self, expr: Expr) -> Linear:
        match expr:
            case Const(int(value)):
                return {UNIT: value} if value else {}
            case Op("+" | "-" as sign, (left, right)):
                return _sum((1, self.linear(left)), (1 if sign == "+" else -1, self.linear(right)))
            case Op("neg", (inner,)):
                return _sum((-1, self.linear(inner)))
            case Op("*", (Const(int(factor)), other) | (other, Const(int(factor)))):
                return _sum((factor, self.linear(other)))
        size = type_of(expr).size
        known = size and self.sizes.expression(size)
        return self.linear(known) if known and known != expr and not is_op(expr, "*") else {expr: 1}

    def is_fixed(self, term: Expr) -> bool:
        """Whether it has one value throughout, which the caller can compute."""
        match term:
            case Op("[]", (Op("attribute.shape", (Name() | Global() as owner,)), Const())):
                return self.is_fixed(owner)
            case Op("+" | "-" | "*" | "neg" | "builtins.min" | "builtins.max", operands):
                return all(map(self.is_fixed, operands))
        return not isinstance(term, Op) and not (isinstance(term, Name) and self.bindings[term])

    def _limits(self, term: Expr, is_upper: bool) -> list[Expr]:
        match term:
            case Op("builtins.min" | "builtins.max" as name, choices) if choices[1:]:
                if is_upper == (name == "builtins.min"):
                    return list(choices)
                return [Const(0)] if not is_upper and all(map(self.is_natural, choices)) else []
            case Op("%", (_, modulus)) if self.require(subtract(modulus, UNIT)):
                return [subtract(modulus, UNIT) if is_upper else Const(0)]
            case Op("*", (a, b)) if self.is_fixed(a) != self.is_fixed(b):
                factor, other = (a, b) if self.is_fixed(a) else (b, a)
                ends = self._lower(_sum((-1 if is_upper else 1, self.linear(other))))
                ends = (_sum((-1 if is_upper else 1, end)) for end in ends if self.require(factor))
                return [
                    _written(_sum(*((c, self._times(t, factor)) for t, c in end.items()))) for end in ends
                ]
        return [self.ranges[term][is_upper]] if term in self.ranges else []

    def _times(self, term: Expr, factor: Expr) -> Linear:
        return self.linear(factor) if term == UNIT else {op("*", term, factor): 1}

    def _lower(self, terms: Linear) -> Iterator[Linear]:
        """Lower bounds that are known on entry. Inner variables go first, since their limits may cancel."""
        depth = {name: k for k, name in enumerate(self.ranges)}
        varying = [term for term in terms if not self.is_fixed(term)]
        if not varying:
            yield terms
            return
        term = max(varying, key=lambda term: depth.get(term, len(depth)))
        for limit in self._limits(term, is_upper=terms[term] < 0):
            yield from self._lower(
                _sum((1, terms), (-terms[term], {term: 1}), (terms[term], self.linear(limit)))
            )

    def _is_plainly_natural(self, terms: Linear) -> bool:
        return all(c > 0 and (t in self.sizes.lengths or _is_natural_term(t)) for t, c in terms.items())

    def is_natural(self, expr: Expr) -> bool:
        """Whether `expr >= 0`, whatever the sizes."""
        terms = self.linear(expr)
        return self._is_plainly_natural(terms) or any(
            map(self._is_plainly_natural, islice(self._lower(terms), MAX_TRIES))
        )

    def require(self, expr: Expr) -> bool:
        """Make sure that `expr >= 0`, if need be by a condition on entry. False if none will do."""
        if self.is_natural(expr):
            return True
        for terms in islice(self._lower(self.linear(expr)), MAX_TRIES):
            if any(coefficient > 0 for term, coefficient in terms.items()):
                factor = gcd(*(c for term, c in terms.items() if term != UNIT)) or 1
                terms = {term: c // factor for term, c in terms.items() if c // factor}
                if not any(self._follows(terms, other) for other in self._required):
                    self._required = [
                        *(old for old in self._required if not self._follows(old, terms)),
                        terms,
                    ]
                return True
        return False

    def _follows(self, terms: Linear, known: Linear) -> bool:
        return self._is_plainly_natural(_sum((1, terms), (-1, known)))

    def contains(self, position: Expr, length: Expr, wraps: bool) -> bool:
        """`wraps`: a negative position will count from the end."""
        is_above = self.is_natural(position) or (wraps and self.require(add(position, length)))
        return is_above and self.require(subtract(subtract(length, UNIT), position))

    @property
    def condition(self) -> Expr | None:
        """What the proofs have relied on."""
        found: Expr | None = None
        for terms in self._required:
            left, right = ({t: sign * c for t, c in terms.items() if sign * c > 0} for sign in (1, -1))
            test = op(">=", _written(left), _written(right))
            found = op("and", found, test) if found else test
        return found


def _is_natural_term(term: Expr) -> bool:
    match term:
        case Op("[]", (Op("attribute.shape"), _)) | Op("builtins.len"):
            return True
    return (least := type_of(term).least) is not None and least >= 0
