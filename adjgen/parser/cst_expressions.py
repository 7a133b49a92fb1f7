"""From libcst's expressions to the IR's, with every name still unresolved."""

from __future__ import annotations

import ast
import unicodedata
import warnings
from collections.abc import Sequence
from functools import reduce

import libcst as cst

from adjgen.ir.expressions import NONE, Const, Expr, Name, Op, is_op, op, walk
from adjgen.parser.syntax import Unreadable, mangled

SYMBOLS = {
    **{"Add": "+", "Subtract": "-", "Multiply": "*", "Divide": "/", "FloorDivide": "//", "Modulo": "%"},
    **{"Power": "**", "MatrixMultiply": "@", "BitAnd": "&", "BitOr": "|", "BitXor": "^", "LeftShift": "<<"},
    **{"RightShift": ">>", "Minus": "neg", "Plus": "pos", "BitInvert": "~", "Not": "not", "And": "and"},
    **{"Or": "or", "LessThan": "<", "LessThanEqual": "<=", "GreaterThan": ">", "GreaterThanEqual": ">="},
    **{"Equal": "==", "NotEqual": "!=", "Is": "is", "IsNot": "is not", "In": "in", "NotIn": "not in"},
}
LITERALS = {"None": None, "True": True, "False": False}
BRACKETS = {"ListComp": "[]", "GeneratorExp": "()", "SetComp": "{}"}


def symbol(operator: cst.CSTNode) -> str:
    return SYMBOLS[type(operator).__name__.removesuffix("Assign")]


def identifier(node: cst.Name) -> str:
    return unicodedata.normalize("NFKC", node.value)  # as Python does


def _literal(text: str) -> Const:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Const(ast.literal_eval(text))


def _has_call(expr: Expr) -> bool:
    return any(is_op(node, "call", ":=") for node in walk(expr))


class ExpressionReader:
    class_name = ""  # of the class in hand

    def anonymous(self, node: cst.Lambda) -> Expr:
        raise NotImplementedError

    def optional(self, node: cst.BaseExpression | None) -> Expr | None:
        return None if node is None else self.expr(node)

    def expr(self, node: cst.CSTNode | None) -> Expr:
        match node:
            case None:
                return NONE
            case cst.Name(value=word):
                return Const(LITERALS[word]) if word in LITERALS else Name(identifier(node))
            case cst.Integer() | cst.Float() | cst.Imaginary() | cst.SimpleString():
                return _literal(node.value)
            case cst.Ellipsis():
                return Const(...)
            case cst.ConcatenatedString() | cst.FormattedString():
                form, values = self.text(node)
                return op("text", Const(form), *values) if values else Const(form.format())
            case cst.BinaryOperation() | cst.BooleanOperation():
                return op(symbol(node.operator), self.expr(node.left), self.expr(node.right))
            case cst.UnaryOperation():
                name, operand = symbol(node.operator), self.expr(node.expression)
                if name == "neg" and isinstance(operand, Const) and type(operand.value) in (int, float):
                    return Const(-operand.value)
                return op(name, operand)
            case cst.Comparison():
                sides = [self.expr(node.left), *(self.expr(c.comparator) for c in node.comparisons)]
                lefts = [sides[0], *(op("again", s) if _has_call(s) else s for s in sides[1:])]
                tests = [op(symbol(c.operator), a, b) for c, a, b in zip(node.comparisons, lefts, sides[1:])]
                return reduce(lambda a, b: op("and", a, b), tests)
            case cst.IfExp():
                return op("if", self.expr(node.test), self.expr(node.body), self.expr(node.orelse))
            case cst.NamedExpr():
                return op(":=", self.expr(node.target), self.expr(node.value))
            case cst.Attribute():
                return op(
                    "attribute." + mangled(identifier(node.attr), self.class_name), self.expr(node.value)
                )
            case cst.Subscript():
                parts = [self.expr(element.slice) for element in node.slice]
                is_tuple = len(parts) > 1 or isinstance(node.slice[0].comma, cst.Comma)
                return op("[]", self.expr(node.value), op("tuple", *parts) if is_tuple else parts[0])
            case cst.Index():
                return op("tuple", op("star", self.expr(node.value))) if node.star else self.expr(node.value)
            case cst.Slice():
                return op("slice", self.expr(node.lower), self.expr(node.upper), self.expr(node.step))
            case cst.Call():
                return self.call(node)
            case cst.Tuple() | cst.List() | cst.Set():
                return op(type(node).__name__.lower(), *map(self.expr, node.elements))
            case cst.Element():
                return self.expr(node.value)
            case cst.StarredElement():
                return op("star", self.expr(node.value))
            case cst.Dict():
                return self.mapping(node.elements)
            case cst.ListComp() | cst.GeneratorExp() | cst.SetComp():
                brackets = Const(BRACKETS[type(node).__name__])
                return op("comprehension", brackets, self.expr(node.elt), *self.clauses(node.for_in))
            case cst.DictComp():
                pair = op("pair", self.expr(node.key), self.expr(node.value))
                return op("comprehension", Const("{}"), pair, *self.clauses(node.for_in))
            case cst.Lambda():
                return self.anonymous(node)
            case cst.Yield():
                value = None if isinstance(node.value, cst.From) else self.expr(node.value)
                remedy = "append the values to a list and return it"
                return Unreadable("a generator function, except in a plain loop", remedy, "yield", value)
        return Unreadable(f"this {type(node).__name__} expression", "move it out of the differentiated code")

    def call(self, node: cst.Call) -> Expr:
        args, keywords = [self.expr(node.func)], []
        for arg in node.args:
            value = self.expr(arg.value)
            if arg.keyword or arg.star == "**":
                keywords.append((identifier(arg.keyword) if arg.keyword else "**", value))
            else:
                args.append(op("star", value) if arg.star else value)
        return Op("call", tuple(args), tuple(keywords))

    def mapping(self, elements: Sequence[cst.BaseDictElement]) -> Expr:
        merged: Expr | None = None
        items: list[Expr] = []
        for element in elements:
            if isinstance(element, cst.DictElement):
                items += [self.expr(element.key), self.expr(element.value)]
            else:
                merged = op(
                    "|",
                    op("|", merged, op("dict", *items)) if merged else op("dict", *items),
                    self.expr(element.value),
                )
                items = []
        return op("|", merged, op("dict", *items)) if merged else op("dict", *items)

    def clauses(self, node: cst.CompFor | None) -> list[Expr]:
        if node is None:
            return []
        clause = op(
            "for", self.expr(node.target), self.expr(node.iter), *(self.expr(t.test) for t in node.ifs)
        )
        return [clause, *self.clauses(node.inner_for_in)]

    def text(self, node: cst.CSTNode) -> tuple[str, list[Expr]]:
        """A string as a `str.format` pattern and the values of its fields."""
        if isinstance(node, cst.ConcatenatedString):
            (left, first), (right, second) = self.text(node.left), self.text(node.right)
            return left + right, first + second
        if isinstance(node, cst.SimpleString):
            return str(_literal(node.value).value).replace("{", "{{").replace("}", "}}"), []
        assert isinstance(node, cst.FormattedString)
        values: list[Expr] = []

        def pattern(part: cst.BaseFormattedStringContent) -> str:
            if isinstance(part, cst.FormattedStringText):
                # The padding keeps a quote or a backslash at either end from closing the literal.
                return str(
                    _literal(f"{node.prefix.replace('f', '')}{node.quote} {part.value} {node.quote}").value
                )[1:-1]
            assert isinstance(part, cst.FormattedStringExpression)
            values.append(self.expr(part.expression))
            label = cst.Module([]).code_for_node(part.expression) + "=" if part.equal else ""
            spec = "".join(map(pattern, part.format_spec or ()))
            conversion = f"!{part.conversion}" if part.conversion else "!r" if part.equal and not spec else ""
            return (
                label.replace("{", "{{").replace("}", "}}") + "{" + conversion + (spec and ":" + spec) + "}"
            )

        return "".join(map(pattern, node.parts)), values
