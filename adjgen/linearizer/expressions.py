"""The tangent of an expression: the chain rule, with the rule table for each link."""

from __future__ import annotations

from adjgen.ir.algebra import total
from adjgen.ir.expressions import NONE, ZERO, Const, Expr, Name, Op, item, op, operands_of, shaped_like
from adjgen.rules.remedies import unknown_call
from adjgen.rules.semantics import alias_sources, expansion, is_active, is_elementwise, shape_source, type_of
from adjgen.rules.table import Bound, Unsupported, bind


class NoDerivative(Exception):
    """The message, the remedy and the word to point at."""


def is_linear(expr: Expr) -> bool:
    """Whether `expr` is a tangent, rather than a coefficient."""
    if not isinstance(expr, Op):
        return isinstance(expr, Name) and expr.role == "dot"
    if "linear" not in expr.memo:
        expr.memo["linear"] = any(map(is_linear, expr.operands))
    return bool(expr.memo["linear"])


def zeros(like: Expr) -> Expr:
    found = type_of(like)
    if found.is_scalar and found.is_real or found.kind == "inert":
        return ZERO
    return op("support._zeros" if found.is_numeric else "support._zero_tree", shape_source(like))


def copied(expr: Expr) -> Expr:
    is_array = type_of(expr).kind == "array" and any(extent.sizes for extent in type_of(expr).shape)
    return shaped_like(op("method.copy" if is_array else "support._copied", expr), expr)


def tangent(expr: Expr, ans: Expr | None = None) -> Expr:
    """A tangent that may still have to be broadcast. `ans` is a cheaper way to get the value of `expr`."""
    if not is_active(expr):
        return ZERO
    if isinstance(expr, Name):
        return expr.dot
    assert isinstance(expr, Op)
    if (same := expansion(expr)) is not None:
        return tangent(same)
    call = bind(expr.map(_widened) if is_elementwise(expr) else expr)
    try:
        if call is None or (
            call.rule.elementwise
            and any(
                type_of(arg).kind == "inert" and arg != NONE
                for arg in expr.args[:2]
                if expr.op in ("+", "%", "*")
            )
        ):
            raise Unsupported("it is made into text" if call else "")
        if call.rule.expansion:
            call.fill(call.rule.expansion)  # raises, and says why
        shares = _shares(call, ans or expr)
    except Unsupported as reason:
        raise NoDerivative(*unknown_call(expr, str(reason))) from None
    return total(shares) if call.rule.elementwise else _sum(shares, ans or expr)


def _widened(operand: Expr) -> Expr:
    """Factors are regrouped, so two integers may meet that never did in the forward code."""
    return op("numpy.float64", operand) if type_of(operand).may_wrap else operand


def _sum(shares: list[Expr], value: Expr) -> Expr:
    """The sum of tangents that each have the shape of `value`. Tuples are added item by item."""
    rows = [row for share in shares if (row := operands_of(share, "tuple")) is not None]
    if len(rows) == len(shares) > 1:
        columns = ([part for part in column if is_linear(part)] or [column[0]] for column in zip(*rows))
        return shaped_like(
            op("tuple", *(_sum(column, item(value, k)) for k, column in enumerate(columns))), value
        )
    found = (
        total(shaped_like(share, value) if is_linear(share) else share for share in shares)
        if len(shares) != 1
        else shares[0]
    )
    return shaped_like(found, value) if is_linear(found) else found


def _shares(call: Bound, ans: Expr) -> list[Expr]:
    rule = call.rule
    # A container holds the very objects that it is given, so their tangents must be their own too.
    of_operand = tangent if rule.elementwise else exact_tangent if rule.joint and rule.view else whole_tangent
    active = [name for name in call.differentiable() if is_active(call[name])]
    linear = [name for name in call.differentiable() if rule.key(name) not in rule.tangents]
    shares = []
    for name in active:
        key = rule.key(name) or ""
        if name not in linear:
            shares.append(call.fill(rule.tangents[key], name, ans=ans, dot=of_operand(call[name])))
        elif callable(rule.transposes[key]):
            call.fill(rule.transposes[key], name, hat=Name("hat", "hat", type_of(call.node)))  # it may refuse
    if rule.joint and set(active) & set(linear):
        keys = call.given[::2] if call.node.op == "dict" else ()
        found = call.replacing({name: of_operand(call[name]) for name in linear if name not in keys})
        # An instance of the class would answer for its constants and properties with values, not dots.
        is_record = found.op in ("record", "support._instance")
        return [*shares, Op("support._parts", (), found.keywords) if is_record else found]
    return shares + [call.replacing({name: of_operand(call[name])}) for name in active if name in linear]


def whole_tangent(expr: Expr, ans: Expr | None = None) -> Expr:
    """The tangent, with the shape and dtype of `expr`."""
    found = tangent(expr, ans)
    if not is_linear(found):
        if isinstance(expr, Op) and expr.op in ("tuple", "list"):
            return expr.map(whole_tangent)
        return zeros(ans or expr) if isinstance(found, Const) else found
    wanted = type_of(expr)
    if not wanted.is_numeric or type_of(found).covers(wanted):
        return found
    return shaped_like(op("support._spread", found, shape_source(ans or expr)), expr)


def exact_tangent(expr: Expr, ans: Expr | None = None) -> Expr:
    """The whole tangent, in memory of its own if the value has that."""
    found = whole_tangent(expr, ans)
    return copied(found) if is_linear(found) and alias_sources(found) and not alias_sources(expr) else found
