"""Attach types to an expression, and settle whatever they decide: which `+` joins lists, which test is known."""

from __future__ import annotations

import operator
from typing import Any

from adjgen.analysis.state import State
from adjgen.ir.expressions import NONE, Const, Expr, Name, Op, is_op, item, op, operands_of, walk
from adjgen.ir.types import FLOAT, NOTHING, Type
from adjgen.rules.semantics import is_elementwise, type_of

COMPARISONS = {"==": operator.eq, "!=": operator.ne, "is": operator.is_, "is not": operator.is_not}
ITERATING = [
    "iterable",
    *(f"builtins.{name}" for name in "list tuple sorted min max sum reversed".split()),
]
RESULT_FIELDS = {
    **{"eigenvalues": 0, "eigenvectors": 1, "sign": 0, "logabsdet": 1},
    **{"Q": 0, "R": 1, "U": 0, "S": 1, "Vh": 2},
}


def typed(expr: Expr, state: State) -> Expr:
    if isinstance(expr, Name):
        return state.name(expr)
    return _settled(expr.map(lambda operand: typed(operand, state))) if isinstance(expr, Op) else expr


def known(expr: Expr) -> Any:
    """The value of None, a string or a truth value, or `...` if only the run will tell."""
    return expr.value if isinstance(expr, Const) else type_of(expr).value


def _settled(node: Op) -> Expr:
    types = [type_of(arg) for arg in node.args]
    kinds = [t.kind for t in types]
    is_sequence = [kind in ("list", "tuple") for kind in kinds]
    match node.op, node.args:
        case "method.keys", _ if types[0].has_active_keys:
            return Op("support._keys", node.args)
        case name, (keyed, *rest) if _may_give_active_keys(name, types[0]):
            return _settled(Op(name, (op("support._keys", keyed), *rest), node.keywords))
        case "+", _ if (any(is_sequence) or _looks_joined(node)) and not any(t.is_numeric for t in types):
            return Op("join", node.args)
        case "builtins.min" | "builtins.max" as name, (a, b) if any(is_sequence) and not node.keywords:
            return op("if", op("builtins.bool", op("<" if name == "builtins.min" else ">", b, a)), b, a)
        case "*", _ if any(t.may_be_list for t in types) and any(map(_may_be_count, types)):
            return node  # it may be a repetition, which the run detects
        case "*", (a, b) if any(is_sequence) and any(t.is_scalar for t in types):
            return op("repeat", *((a, b) if is_sequence[0] else (b, a)))
        case "*", (a, b) if any(is_sequence) and type_of(node).active and {"unknown", "numeric"} & {*kinds}:
            return _repeated_or_scaled(*((a, b) if is_sequence[0] else (b, a)))
        case "numpy.square" | "numpy.power", (a, *rest) if kinds[0] == "unknown" and type_of(node).active:
            return _settled(
                Op(node.op, (op("numpy.asarray", a), *rest), node.keywords)
            )  # `2 * a` would repeat a list
        case "*", (_, b) if kinds[0] == "sparse" and not types[1].is_scalar:
            return Op("times", node.args)
        case "|", _ if "dict" in kinds:
            return Op("merge", node.args)
        case "iterable", (source,):
            has_set = any(is_op(part, "set", "builtins.set") for part in walk(source))  # `-` may be theirs
            return (
                source
                if is_sequence[0] or (types[0].is_numeric and not has_set)
                else op("builtins.list", source)
            )
        case "nth", (items, k):
            return item(op("builtins.list", op("method.keys", items)) if kinds[0] == "dict" else items, k)
        case "support._length", _ if types[0].is_container or types[0].is_numeric:
            return Op("builtins.len", node.args)
        case "[]", (base, Op("field", (Const(name),))) if types[0].items and name in RESULT_FIELDS:
            return item(base, RESULT_FIELDS[name])
        case "[]", (base, Op("tuple", ())) if types[0].is_numeric:
            return op("support._copied", base) if types[0].rank == 0 else base
        case "support._is_record", _ if kinds[0] not in ("unknown", "tuple"):
            return Const(False)
        case "support._definer", (_, _) if kinds[0] not in ("unknown", "tuple", "inert"):
            return Const("")  # none of the user's classes
        case "builtins.callable", _ if types[0].is_curve:
            return Const(True)
        case "builtins.callable", _ if (
            kinds[0] not in ("unknown", "inert") or types[0].value is not ... or types[0].active
        ):
            return Const(False)
        case "varies", _:
            is_followed = kinds[0] in ("unknown", "inert") and types[0].value in (
                ...,
                None,
            )  # or it has a rule
            return Const(is_followed and any(t.active for t in types))
        case "not", (test,) if known(test) is not ...:
            return Const(not known(test))
        case "if", (test, first, second) if known(test) is not ...:
            return first if known(test) else second
        case "and" | "or", (first, second) if known(first) is not ...:
            return second if bool(known(first)) == (node.op == "and") else first
        case "in" | "not in", (value, Op("tuple" | "list", choices)) if all(
            known(e) is not ... for e in (value, *choices)
        ):
            return Const((known(value) in map(known, choices)) == (node.op == "in"))
        case name, (a, b) if name in COMPARISONS:
            if known(a) is not ... and known(b) is not ... and ("is" not in name or NONE in (a, b)):
                return Const(COMPARISONS[name](known(a), known(b)))
            if (
                "is" in name
                and b == NONE
                and kinds[0] not in ("unknown", "inert")
                and not types[0].optional
                and types[0] != NOTHING
            ):
                return Const(name == "is not")
    if (
        any(map(_may_be_list, node.args))
        and "inert" not in kinds[:1]
        and type_of(node).active
        and is_elementwise(node)
    ):
        return node.map(lambda e: op("numpy.asarray", e) if _may_be_list(e) else e)
    return node


def _may_be_list(expr: Expr) -> bool:
    return type_of(expr).kind in ("list", "tuple") or type_of(expr).may_be_list


def _may_be_count(found: Type) -> bool:
    return found.low < FLOAT and found.kind != "array" and not found.may_be_list


def _may_give_active_keys(name: str, operand: Type) -> bool:
    if name == "nth":  # a loop by position checks that what it cannot tell is no dict
        return operand.has_active_keys and operand.kind == "dict"
    return operand.has_active_keys and name in ITERATING and operand.kind not in ("list", "tuple")


def _repeated_or_scaled(items: Expr, factor: Expr) -> Expr:
    """A sequence times what may be a count or an array."""
    repeated = op("repeat", items, op("builtins.int", factor))
    if len(operands_of(items, "list", "tuple") or ()) == 1:
        return repeated
    return op("if", op("numpy.isscalar", factor), repeated, op("*", op("numpy.asarray", items), factor))


def _looks_joined(node: Op) -> bool:
    """`a[1:] + a[:1]`, or a sum with what may be a list. A join of unknown kinds still adds if it meets arrays."""
    match node.args:
        case Op("[]", (a, Op("slice", (start, Const(None), _)))), Op(
            "[]", (b, Op("slice", (Const(None), stop, _)))
        ):
            return a == b and start == stop
    return any(type_of(arg).may_be_list for arg in node.args)
