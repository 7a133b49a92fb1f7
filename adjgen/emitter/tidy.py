"""Last touches to a generated function: no unused variable, and none that may be unbound."""

from __future__ import annotations

from adjgen.analysis.liveness import live_before
from adjgen.ir.algebra import opposite_of
from adjgen.ir.expressions import NONE, Const, Expr, Name, Op, is_op, names_in, op, root_of, walk
from adjgen.ir.flow import BackwardPass
from adjgen.ir.statements import (
    Activate,
    Assign,
    Block,
    Call,
    Do,
    Function,
    If,
    Loop,
    Return,
    Stmt,
    expressions_of,
    nodes_of,
    rebound_by,
    rewrite,
    statements_in,
    variables_of,
)
from adjgen.ir.types import FLOAT, NOTHING
from adjgen.rules.semantics import alias_sources, has_effect, type_of

# Support functions that check or change something, besides what they return.
ACTING = (
    "support._put",
    "support._take",
    "support._expect",
    "support._merged",
    "support._assigned",
    "support._reverted",
    "support._hats",
    "support._nested_hats",
    "support._unit",
)


def tidied(function: Function) -> Function:
    body = rewrite(function.body, lambda stmt: [] if _is_idle(stmt) else [stmt])
    body = _Unused(_private_hats(function)).block(body, frozenset())[0]
    unbound = (
        live_before(body, frozenset())
        - {name.key for name in function.names}
        - {name.key for name in _lambda_parameters(body)}
    )
    typed = {
        name.key: name for stmt in statements_in(body) for name in rebound_by(stmt) if name.type != NOTHING
    }
    start = [
        Assign(name, _placeholder(typed.get(name.key, name)))
        for name in variables_of(function.but(body=body))
        if name.key in unbound
    ]
    position = next(
        (k for k, stmt in enumerate(body) if not is_op(getattr(stmt, "value", None), "support._expect")), 0
    )
    match body[-2:]:
        case (Assign(Name() as name, value, "") as last, Return(returned)) if returned == name:
            body = (*body[:-2], Return(value, origin=last.origin))
    return function.but(body=(*body[:position], *start, *body[position:]))


def _is_idle(stmt: Stmt) -> bool:
    value = getattr(stmt, "value", None)
    return isinstance(stmt, Activate) or is_op(value, "unbound") or value == op("assert", Const(True))


def _private_hats(function: Function) -> set[Expr]:
    """The hats in memory of their own, which no other variable or caller can see."""
    made: set[Expr] = set()
    shared: set[Expr] = set(function.names)
    for stmt in statements_in(function.body):
        if not isinstance(stmt, Assign):
            shared.update(names_in(*expressions_of(stmt)))
        elif not stmt.op or not type_of(stmt.target).is_numeric:
            sources, is_plain = alias_sources(stmt.value), isinstance(stmt.target, Name)
            shared.update(sources)
            (made if is_plain and not sources else shared).update(rebound_by(stmt))
    return {
        name
        for name in made - shared
        if isinstance(name, Name) and name.role == "hat" and name.type.is_numeric
    }


def _lambda_parameters(body: Block) -> list[Name]:
    nodes = nodes_of(body)
    return [
        name for node in nodes if is_op(node, "lambda") for name in names_in(*getattr(node, "args", ())[1:])
    ]


def _placeholder(name: Name) -> Expr:
    return (
        NONE
        if not name.type.is_scalar
        else Const(0.0 if name.type.high >= FLOAT else 0 if name.type.high else False)
    )


def _keys(*expressions: Expr) -> frozenset[str]:
    return frozenset(name.key for name in names_in(*expressions))


class _Unused(BackwardPass[str]):
    def __init__(self, private: set[Expr]) -> None:
        super().__init__()
        self.private = private

    def header(self, expr: Expr) -> frozenset[str]:
        return _keys(expr)

    def without_counter(self, loop: Loop, facts: frozenset[str]) -> frozenset[str]:
        return facts - _keys(*rebound_by(loop))

    def branch(self, stmt: If, after: frozenset[str]) -> tuple[Block, frozenset[str]]:
        (done,), before = super().branch(stmt, after)
        assert isinstance(done, If)
        if done.body or not done.otherwise:
            return ((done,), before) if done.body else ((), after)
        return (done.but(test=opposite_of(done.test), body=done.otherwise, otherwise=()),), before

    def loop(self, stmt: Loop, after: frozenset[str]) -> tuple[Block, frozenset[str]]:
        (done,), before = super().loop(stmt, after)
        assert isinstance(done, Loop)
        if not stmt.counter or stmt.counter.key in after:
            return (done,), before
        if not done.body:
            return (), after
        is_used = any(stmt.counter in names_in(*expressions_of(inner)) for inner in statements_in(done.body))
        return (done if is_used or stmt.counter.id.startswith("_") else done.but(counter=Name("_")),), before

    def simple(self, stmt: Stmt, after: frozenset[str]) -> tuple[Block, frozenset[str]]:
        if isinstance(stmt, Call):
            targets = tuple(target if target.key in after else Name("_") for target in stmt.targets)
            kept = targets if any(target.key in after for target in stmt.targets) else ()
            return (stmt.but(targets=kept),), after - _keys(*stmt.targets) | _keys(*stmt.args)
        if isinstance(stmt, Assign) and isinstance(stmt.target, Op) and isinstance(stmt.value, Const):
            if (root := root_of(stmt.target)) in self.private and not _keys(root) & after:
                return (), after
        if (
            not isinstance(stmt, Assign)
            or not isinstance(stmt.target, Name)
            or (stmt.op and not stmt.target.type.is_scalar)
        ):
            defined = (
                _keys(stmt.target)
                if isinstance(stmt, Assign) and is_op(stmt.target, "tuple")
                else frozenset()
            )
            if (
                isinstance(stmt, Assign)
                and isinstance(stmt.target, Op)
                and is_op(stmt.value, "support._span")
            ):
                stmt = stmt.but(target=stmt.target.map(lambda n: n if _keys(n) <= after else Name("_")))
            return (stmt,), after - defined | _keys(
                *(e for e in expressions_of(stmt) if not defined or e is not getattr(stmt, "target", None))
            )
        if stmt.target.key in after:
            return (stmt,), (after if stmt.op else after - {stmt.target.key}) | _keys(stmt.value)
        if any(has_effect(node) or is_op(node, *ACTING) for node in walk(stmt.value)):
            return (Do(stmt.value, origin=stmt.origin),), after | _keys(stmt.value)
        return (), after
