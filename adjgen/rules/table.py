"""The rule table: everything adjgen knows about an operation is one `Rule`.

A rule's formulas are templates (see `ir.template`) over the names in its signature, and over
`ans` (the result), `dot` (the tangent of the argument in hand) and `hat` (the result's adjoint).
Transposes are plain, never conjugate: the reverse sweep carries conjugated adjoints.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from adjgen.ir.expressions import Const, Expr, Op, is_op, op
from adjgen.ir.template import build, from_ast
from adjgen.ir.types import Type


class Bound(dict[str, Expr]):
    """An operation's arguments by parameter name. `*xs` binds `xs` and also `xs0`, `xs1`, ..."""

    def __init__(self, rule: Rule, node: Op) -> None:
        self.rule, self.node = rule, node
        self.given: list[str] = []  # the parameter of each of `node.operands`
        self.current = ""  # the parameter whose formula is being filled in

    def __bool__(self) -> bool:
        return True  # even with no arguments

    def constant(self, name: str) -> Any:
        """The value of a literal argument, or `...` if it is known only at run time."""
        value = self[name]
        return value.value if isinstance(value, Const) else ...

    def fill(self, formula: Formula, current: str = "", **holes: Expr) -> Expr:
        filled = Bound(self.rule, self.node)
        filled.update(self, **holes)
        filled.given, filled.current = self.given, current
        text = formula if isinstance(formula, str) else formula(filled)
        return build(text, **filled) if isinstance(text, str) else text

    def differentiable(self) -> list[str]:
        """The given parameters that the result depends on differentiably."""
        return [name for name in self.given if self.rule.key(name) is not None]

    def replacing(self, arguments: Mapping[str, Expr]) -> Op:
        """The same operation on other arguments."""
        new = iter([arguments.get(name, self[name]) for name in self.given])
        return Op(self.node.op, self.node.args, self.node.keywords).map(lambda _: next(new))


class Unsupported(Exception):
    """Raised by a formula for a form of its operation that it cannot differentiate."""


Formula = str | Callable[[Bound], str | Expr]
Result = Callable[[Bound], Type]


@dataclass(frozen=True)
class Rule:
    parameters: str
    result: Result
    tangents: Mapping[str, Formula] = field(default_factory=dict)  # each argument's share of the tangent
    transposes: Mapping[str, Formula] = field(default_factory=dict)  # of the arguments that it is linear in
    expansion: Formula | None = None  # the same value, in terms of other operations
    elementwise: bool = False
    joint: bool = False  # linear in its arguments together, as `+` is, not separately, as `*` is
    view: bool | Callable[[Bound], bool] = False  # the result may share memory with an argument
    mirrors: bool = True  # the same view of a hat can be accumulated into
    cheap: bool = False  # to be computed again rather than kept in a temporary
    broadcasts: bool = False  # a transpose may come out larger than its argument
    selects: bool = False  # may ignore some elements of its arguments, even if they are NaN
    draws: bool = False  # random, so it must be evaluated exactly once
    shape_only: tuple[str, ...] = ()  # arguments of which only the shape and dtype are read
    first_order: bool = False  # a support function whose own derivative comes from its source
    when: Callable[[Bound], object] | None = None  # it applies only to the calls that pass this test
    otherwise: Rule | None = None  # the earlier rule of the same name, for the other calls

    def key(self, name: str) -> str | None:
        """The name under which a parameter's formula is filed, if it has one."""
        rest = self.parameters.partition("**")[2]
        keys = (name, name.rstrip("0123456789"), rest if name not in self.parameters.split(", ") else "")
        return next((k for k in keys if k in self.tangents or k in self.transposes), None)


RULES: dict[str, Rule] = {}
COMPOSITES: dict[str, tuple[str, str]] = {}  # operation -> (module, function), to differentiate in its place


def rule(signature: str, result: Result, **facts: Any) -> None:
    """Register `"name other_name(parameters)"`."""
    names, _, parameters = signature.partition("(")
    for name in names.split():
        fallback = RULES.get(name) if "when" in facts else None
        RULES[name] = Rule(parameters.removesuffix(")"), result, otherwise=fallback, **facts)


def _split(entries: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    flags = {k: v for k, v in entries.items() if k in Rule.__dataclass_fields__}
    return flags, {k: v for k, v in entries.items() if k not in flags}


def linear(signature: str, result: Result, /, **entries: Any) -> None:
    """An operation that is linear in each argument named, with that argument's transpose."""
    flags, transposes = _split(entries)
    rule(signature, result, transposes=transposes, **flags)


def nonlinear(signature: str, result: Result, /, **entries: Any) -> None:
    """An operation with, for each argument named, a tangent that is linear in `dot`."""
    flags, tangents = _split(entries)
    rule(signature, result, tangents=tangents, **flags)


def constant(names: str, result: Result, parameters: str = "*args, **options", **facts: Any) -> None:
    """Operations whose derivative is zero wherever it exists."""
    rule(f"{names}({parameters})", result, cheap=facts.pop("cheap", not facts.get("draws")), **facts)


def composite(names: str, module: str, function: str) -> None:
    """Operations that are differentiated by way of a plain NumPy function in this package."""
    COMPOSITES.update(dict.fromkeys(names.split(), (module, function)))


@cache
def _signature(parameters: str) -> tuple[ast.arguments, dict[str, Expr]]:
    definition = ast.parse(f"lambda {parameters}: 0", mode="eval").body
    assert isinstance(definition, ast.Lambda)
    spec = definition.args
    defaults: Iterable[tuple[ast.arg, ast.expr | None]]
    defaults = [*zip(reversed(spec.args), reversed(spec.defaults)), *zip(spec.kwonlyargs, spec.kw_defaults)]
    return spec, {a.arg: from_ast(value, {}) for a, value in defaults if value is not None}


def bind(node: Expr) -> Bound | None:
    """Match an operation with its rule. None if it has no rule, or arguments that the rule lacks."""
    if not isinstance(node, Op):
        return None
    if "bound" not in node.memo:
        node.memo["bound"] = _bind(RULES[node.op], node) if node.op in RULES else None
    bound: Bound | None = node.memo["bound"]
    return bound


def _bind(found: Rule, node: Op) -> Bound | None:
    bound = _match(found, node)
    if bound is not None and (found.when is None or found.when(bound)):
        return bound
    return _bind(found.otherwise, node) if found.otherwise else None


def _match(found: Rule, node: Op) -> Bound | None:
    spec, defaults = _signature(found.parameters)
    positional = [a.arg for a in spec.args]
    named = positional + [a.arg for a in spec.kwonlyargs]
    extra = node.args[len(positional) :]
    if (extra and not spec.vararg) or (any(is_op(a, "star") for a in node.args) and not spec.kwarg):
        return None
    bound = Bound(found, node)
    bound.given = positional[: len(node.args)]
    if spec.vararg:
        bound.given += [f"{spec.vararg.arg}{k}" for k in range(len(extra))]
        bound[spec.vararg.arg] = op("tuple", *extra)
    for keyword, _ in node.keywords:
        if keyword in bound.given or (keyword not in named and not spec.kwarg):
            return None
        bound.given.append(keyword)
    bound.update({**defaults, **dict(zip(bound.given, node.operands))})
    return bound if all(name in bound for name in named) else None


def without_defaults(node: Op) -> Op:
    """`node` without the keywords that only repeat a default."""
    if not node.keywords or node.op not in RULES:
        return node
    defaults = _signature(RULES[node.op].parameters)[1]
    kept = tuple((name, value) for name, value in node.keywords if defaults.get(name) != value)
    return node if kept == node.keywords else Op(node.op, node.args, kept, node.like)
