"""Questions about an expression, answered from the rule table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from adjgen.ir.expressions import Const, Expr, Global, Name, Op, index_parts, is_op, number, walk
from adjgen.ir.shapes import Size
from adjgen.ir.types import BOOL, COMPLEX, FLOAT, INERT, INT, Type, activated, scalar, some
from adjgen.rules.table import Unsupported, bind

# Calls into these modules change nothing but their `out`, and give the same result every time.
TRUSTED = ("numpy.", "scipy.", "math.", "cmath.", "builtins.", "itertools.", "operator.", "copy.", "functools.")
UNTRUSTED = ("random", "rvs", ".print", ".input", ".next", ".open", ".load", ".save", ".setattr", ".seterr")
PURE_METHODS = """
    index count keys items get format join split strip lower upper startswith endswith tobytes
    tocsr tocsc tocoo tolil toarray todense conjugate is_integer bit_length nonzero isdigit replace
""".split()


def type_of(expr: Expr) -> Type:
    if isinstance(expr, Name | Global):
        return expr.type
    if isinstance(expr, Const):
        dtype = {bool: BOOL, int: INT, float: FLOAT, complex: COMPLEX}.get(type(expr.value))
        return INERT if dtype is None else scalar(dtype, Size(None, expr.value) if dtype == INT else None)
    assert isinstance(expr, Op)
    if "type" not in expr.memo:
        expr.memo["type"] = _infer(expr)
    found: Type = expr.memo["type"]
    return found


def _infer(node: Op) -> Type:
    if node.like is not None:
        return type_of(node.like)
    if (same := expansion(node)) is not None:
        return type_of(same)
    call = bind(node)
    if call is None or call.rule.expansion:
        return activated(some(), any(map(is_active, node.operands)))
    if node.op == "[]" and (items := type_of(node.args[0]).items) and type(k := number(node.args[1])) is int:
        return items[k] if -len(items) <= k < len(items) else some()
    return activated(call.rule.result(call), any(is_active(call[name]) for name in call.differentiable()))


def is_active(expr: Expr) -> bool:
    return type_of(expr).active


def expansion(node: Expr) -> Expr | None:
    """The same value in simpler operations, where the rule says so."""
    call = bind(node)
    if call is None or call.rule.expansion is None:
        return None
    if "expansion" not in call.node.memo:
        try:
            call.node.memo["expansion"] = call.fill(call.rule.expansion)
        except Unsupported:
            call.node.memo["expansion"] = None
    found: Expr | None = call.node.memo["expansion"]
    return found


def has_effect(node: Expr) -> bool:
    """Whether this one operation does more than compute a value that depends only on its operands."""
    if not isinstance(node, Op):
        return False
    if node.op in ("call", "assert", "raise", "volatile"):
        return True
    if any(k == "out" or (k.startswith("overwrite") and v != Const(False)) for k, v in node.keywords):
        return True
    if call := bind(node):
        return call.rule.draws
    module, _, name = node.op.rpartition(".")
    if module == "method":
        return name not in PURE_METHODS
    if module in ("", "attribute", "support", "program"):
        return False
    return not node.op.startswith(TRUSTED) or any(word in node.op for word in UNTRUSTED)


def is_pure(*roots: Expr) -> bool:
    return not any(map(has_effect, walk(*roots)))


def is_elementwise(node: Expr) -> bool:
    return (call := bind(node)) is not None and call.rule.elementwise


def index_kind(index: Expr) -> Literal["basic", "mask", "any"]:
    """Whether an index provably selects a view, or at least names no element twice."""
    types = [type_of(part) for part in index_parts(index) if not is_op(part, "slice", "field")]
    arrays = [t for t in types if t.kind not in ("scalar", "inert")]
    return "basic" if not arrays else "mask" if all(t.high == BOOL for t in arrays) else "any"


def alias_sources(expr: Expr) -> list[Name | Global]:
    """The variables whose memory the value may share. None: it is fresh or immutable."""
    if isinstance(expr, Const) or type_of(expr).is_immutable:
        return []
    if isinstance(expr, Name | Global):
        return [expr] if isinstance(expr, Name) or expr.is_users else []
    assert isinstance(expr, Op)
    if (same := expansion(expr)) is not None:
        return alias_sources(same)
    operands = expr.operands
    if call := bind(expr):
        if not (call.rule.view(call) if callable(call.rule.view) else call.rule.view):
            return []
        operands = tuple(call[name] for name in call.differentiable()) or operands
    return [source for operand in operands for source in alias_sources(operand)]


def reads(expr: Expr, content: bool = True) -> Iterator[tuple[Name, bool]]:
    """Each variable that is read: `(name, False)` for its shape, and `(name, True)` for its content."""
    stack = [(expr, content)]
    while stack:
        node, content = stack.pop()
        if isinstance(node, Name):
            yield node, False
            if content:
                yield node, True
        elif call := bind(node):
            rule = call.rule
            for name in call.given:
                follows = rule.elementwise or (rule.cheap and name in rule.transposes)
                shape_only = name.rstrip("0123456789") in rule.shape_only or (follows and not content)
                stack.append((call[name], not shape_only))
        elif isinstance(node, Op):
            stack.extend((operand, True) for operand in node.operands)


def shape_source(expr: Expr) -> Expr:
    """The cheapest expression with the shape of `expr`, and complex exactly when it is."""
    if not isinstance(expr, Op) or not is_elementwise(expr):
        if isinstance(expr, Op) and expr.op in ("tuple", "list"):
            return expr.map(shape_source)
        return expr
    whole = type_of(expr)
    # An integer or a float32 operand could give the wrong precision, so floats go first.
    for operand in sorted(expr.operands, key=lambda e: type_of(e).is_discrete):
        part = type_of(operand)
        if part.covers(whole) and whole.absorbs(part) and not isinstance(operand, Const):
            return shape_source(operand)
    return expr
