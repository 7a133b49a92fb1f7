"""Arithmetic on expressions that writes no `* 1`, no `+ 0` and no `- -x`."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from adjgen.ir.expressions import Const, Expr, Global, Name, Op, number, op
from adjgen.ir.types import BOOL

FLOATING = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "sqrt", "sum", "mean")
OPPOSITES = {"==": "!=", "!=": "==", "is": "is not", "is not": "is", "in": "not in", "not in": "in"}


def _exact(expr: Expr) -> Fraction | None:
    """A constant as its decimal digits read, so that 1 - 0.7 folds to 0.3."""
    value = number(expr)
    return Fraction(str(value)) if value is not None and 1e-100 < abs(value) < 1e100 or value == 0 else None


def _constant(value: Fraction, is_float: bool) -> Const:
    return Const(float(value) if is_float or value.denominator > 1 else int(value))


def unsigned(expr: Expr) -> tuple[bool, Expr]:
    """Whether `expr` starts with a minus sign, and `expr` without it."""
    match expr:
        case Const(int() | float() as value) if value < 0:
            return True, Const(-value)
        case Op("neg", (inner,)):
            return True, inner
        case Op("*" | "/" as name, (left, right)):
            negative, positive = unsigned(left)
            if negative:
                return True, right if name == "*" and number(positive) == 1 else op(name, positive, right)
    return False, expr


def may_be_mask(expr: Expr) -> bool:
    """Whether a factor may be boolean, which NumPy will not negate, and adds as `or`."""
    if not isinstance(expr, Op):
        return isinstance(expr, Name | Global) and expr.type.low == BOOL
    if expr.op == "[]":
        return may_be_mask(expr.args[0])
    if expr.op in ("+", "*"):
        return all(map(may_be_mask, expr.args))
    return expr.op not in ("-", "/", "**", "neg", "builtins.len") and not expr.op.endswith(FLOATING)


def _starts_with_mask(expr: Expr) -> bool:
    while isinstance(expr, Op) and expr.op in ("*", "/"):
        expr = expr.args[0]
    return may_be_mask(expr)


def negate(expr: Expr) -> Expr:
    negative, positive = unsigned(expr)
    if negative:
        return positive
    if (value := number(expr)) is not None:
        return Const(-value)
    if isinstance(expr, Op) and expr.op in ("*", "/") and not _starts_with_mask(expr):
        return op(expr.op, negate(expr.args[0]), expr.args[1])
    return op("neg", expr)


def opposite_of(test: Expr) -> Expr:
    match test:
        case Op("not", (inner,)):
            return inner
        case Op(name, sides) if name in OPPOSITES:
            return Op(OPPOSITES[name], sides)
    return op("not", test)


def add(left: Expr, right: Expr) -> Expr:
    a, b = _exact(left), _exact(right)
    if a is not None and b is not None:
        return _constant(a + b, float in (type(number(left)), type(number(right))))
    if a == 0 or b == 0:
        return right if a == 0 else left
    if isinstance(left, Op) and left.op in "+-" and type(number(right)) is type(number(left.args[1])) is int:
        return add(left.args[0], add(left.args[1] if left.op == "+" else negate(left.args[1]), right))
    negative, positive = unsigned(right)
    return op("-" if negative else "+", left, positive)


def subtract(left: Expr, right: Expr) -> Expr:
    return add(left, negate(right))


def total(terms: Iterable[Expr]) -> Expr:
    start: Expr = Const(0)
    return reduce(add, terms, start)


def multiply(left: Expr, right: Expr) -> Expr:
    return Product().times(left).times(right).expression()


def divide(left: Expr, right: Expr) -> Expr:
    return Product().times(left).over(right).expression()


def power(base: Expr, exponent: Expr) -> Expr:
    value = number(exponent)
    match base:
        case Op("**", (inner, Const(int(first)))) if type(value) is int:
            return power(inner, Const(first * value))
    return Const(1) if value == 0 else base if value == 1 else op("**", base, exponent)


@dataclass(frozen=True)
class Product:
    """`constant * above[0] * above[1] ... / below[0] ...`"""

    constant: Fraction = Fraction(1)
    above: tuple[Expr, ...] = ()
    below: tuple[Expr, ...] = ()
    is_float: bool = False

    def times(self, factor: Expr) -> Product:
        if (value := _exact(factor)) is not None:
            is_float = self.is_float or isinstance(number(factor), float)
            return Product(self.constant * value, self.above, self.below, is_float)
        match factor:
            case Op("neg", (inner,)):
                return self.times(Const(-1)).times(inner)
            case Op("*", (left, right)):
                return self.times(left).times(right)
            case Op("/", (left, right)):
                return self.times(left).over(right)
        return Product(self.constant, (*self.above, factor), self.below, self.is_float)

    def over(self, divisor: Expr) -> Product:
        value = _exact(divisor)
        if value and math.isfinite(quotient := self.constant / value) and len(repr(float(quotient))) < 8:
            return Product(quotient, self.above, self.below, True)
        return Product(self.constant, self.above, (*self.below, divisor), self.is_float)

    def expression(self) -> Expr:
        if not self.constant:
            return Const(0.0)
        factors, divisors = list(self.above), Counter(self.below)
        for divisor, count in list(divisors.items()):  # `x / (x**2) ** 2` is `1 / x**3`
            match divisor:
                case Op("**", (base, Const(int(k)))) if base in factors and k * count > 1:
                    factors.remove(base)
                    divisors[base] += k * divisors.pop(divisor) - 1
        if abs(self.constant) != 1 or not factors:
            factors.insert(0, _constant(abs(self.constant), self.is_float))
        # The derivative comes last, so that scalars are combined before they meet an array.
        last = [factors.pop()] if factors[1:] and _is_derivative(factors[-1]) else []
        result = reduce(lambda a, b: op("*", a, b), factors)
        for divisor, count in divisors.items():
            result = op("/", result, power(divisor, Const(count)))
        result = op("*", result, *last) if last else result
        return negate(result) if self.constant < 0 else result


def _is_derivative(expr: Expr) -> bool:
    if not isinstance(expr, Op):
        return isinstance(expr, Name) and expr.role.endswith(("dot", "hat"))
    if "derivative" not in expr.memo:
        expr.memo["derivative"] = any(map(_is_derivative, expr.operands))
    return bool(expr.memo["derivative"])


def collect(products: Iterable[Product]) -> list[Product]:
    """Merge like terms, constants first: `a * x + x * a + 1` is `1 + 2 * a * x`."""
    merged: dict[object, Product] = {}
    for term in products:
        key = frozenset(Counter(term.above).items()), frozenset(Counter(term.below).items())
        if seen := merged.get(key):
            term = Product(
                seen.constant + term.constant, seen.above, seen.below, seen.is_float or term.is_float
            )
        merged[key] = term
    return sorted((p for p in merged.values() if p.constant), key=lambda p: bool(p.above or p.below))
