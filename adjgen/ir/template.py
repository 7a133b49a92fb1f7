"""Build expressions from Python text with holes: `build("np.cos(x) * dot", x=..., dot=...)`.

The text is adjgen's own. The holes are filled with trees, so no user's text is ever pasted.
"""

from __future__ import annotations

import ast
from collections.abc import Mapping
from functools import cache

from adjgen.ir import algebra
from adjgen.ir.expressions import NONE, Const, Expr, Global, Op, op

LIBRARIES = {"np": "numpy", "math": "math", "scipy": "scipy"}
OPERATORS = {
    **{"Add": "+", "Sub": "-", "Mult": "*", "Div": "/", "FloorDiv": "//", "Mod": "%", "Pow": "**"},
    **{"MatMult": "@", "BitAnd": "&", "BitOr": "|", "USub": "neg", "Not": "not", "Invert": "~"},
    **{"Lt": "<", "LtE": "<=", "Gt": ">", "GtE": ">=", "Eq": "==", "NotEq": "!=", "Is": "is"},
    **{"IsNot": "is not", "In": "in", "NotIn": "not in", "And": "and", "Or": "or"},
}
SIMPLIFIERS = {
    "+": algebra.add,
    "-": algebra.subtract,
    "*": algebra.multiply,
    "/": algebra.divide,
    "**": algebra.power,
}


@cache
def _parsed(text: str) -> ast.expr:
    return ast.parse(text.strip(), mode="eval").body


def build(text: str, /, **holes: Expr) -> Expr:
    """`_name(...)` calls a support function. Any other name that is no hole is a builtin."""
    return from_ast(_parsed(text), holes)


def from_ast(root: ast.expr, holes: Mapping[str, Expr]) -> Expr:
    def symbol(operator: ast.AST) -> str:
        return OPERATORS[type(operator).__name__]

    def convert(node: ast.expr | None) -> Expr:
        match node:
            case None:
                return NONE
            case ast.Constant(value):
                return Const(value)
            case ast.Name(name):
                if name in holes or name in LIBRARIES:
                    return holes.get(name) or Global(LIBRARIES[name], "")
                return Global("support" if name.startswith("_") else "builtins", name)
            case ast.Attribute(value, name):
                owner = convert(value)
                if isinstance(owner, Global) and not owner.is_users:
                    return Global(owner.path, name)
                return op("attribute." + name, owner)
            case ast.Call(function, args, keywords):
                callee, given = convert(function), tuple(map(convert, args))
                named = tuple((k.arg or "**", convert(k.value)) for k in keywords)
                if isinstance(callee, Op) and callee.op.startswith("attribute."):
                    return Op(callee.op.replace("attribute", "method", 1), callee.args + given, named)
                if isinstance(callee, Global) and not callee.is_users:
                    return Op(callee.path, given, named)
                return Op("call", (callee, *given), named)
            case ast.BinOp(left, operator, right):
                name, a, b = symbol(operator), convert(left), convert(right)
                is_sequence = any(isinstance(side, ast.Tuple | ast.List) for side in (left, right))
                return SIMPLIFIERS[name](a, b) if name in SIMPLIFIERS and not is_sequence else op(name, a, b)
            case ast.UnaryOp(operator, operand):
                name = symbol(operator)
                return algebra.negate(convert(operand)) if name == "neg" else op(name, convert(operand))
            case ast.Compare(left, [operator], [right]) | ast.BoolOp(operator, [left, right]):
                return op(symbol(operator), convert(left), convert(right))
            case ast.IfExp(test, body, otherwise):
                return op("if", convert(test), convert(body), convert(otherwise))
            case ast.Subscript(value, index):
                return op("[]", convert(value), convert(index))
            case ast.Slice(start, stop, step):
                return op("slice", convert(start), convert(stop), convert(step))
            case ast.Tuple(items) | ast.List(items):
                return op(type(node).__name__.lower(), *map(convert, items))
            case ast.Starred(value):
                return op("star", convert(value))
        raise ValueError(f"not allowed in a template: {ast.unparse(root)}")

    return convert(root)
