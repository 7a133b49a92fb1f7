"""Compute before a loop the arrays that every trip would compute alike."""

from __future__ import annotations

from adjgen.analysis.program import Variant
from adjgen.analysis.state import CALLER
from adjgen.ir.expressions import NONE, Const, Expr, Name, Op, hint_of, index_parts, is_op, names_in, walk
from adjgen.ir.statements import (
    Assign,
    Function,
    Loop,
    Stmt,
    Temporaries,
    rebound_by,
    rewrite,
    statements_in,
    variables_of,
)
from adjgen.linearizer.naming import WORDS
from adjgen.reverser.control import changed_in_place
from adjgen.rules.semantics import alias_sources, is_elementwise, is_pure, type_of


def hoisted(function: Function, source: Variant) -> Function:
    """`source` is the forward function, which shows what is ever changed in place, under any name."""
    steps = list(statements_in(source.function.body))
    changed = [name for stmt in steps for name in changed_in_place(stmt)]
    changed += [name for s in steps if is_op(getattr(s, "value", None), "unbound") for name in rebound_by(s)]
    unsteady = source.classes.around(key for name in changed for key in (name.id, *name.type.aliases))
    roles = Temporaries(name.role for name in variables_of(function))
    names: dict[Expr, Name] = {}

    def around(loop: Stmt) -> list[Stmt]:
        if not isinstance(loop, Loop):
            return [loop]
        moving = unsteady | {name.id for stmt in statements_in([loop]) for name in rebound_by(stmt)}
        found: dict[Expr, None] = {}

        def operand(node: Expr) -> Expr:
            if not (isinstance(node, Op) and _is_invariant(node, moving)):
                return inside(node)
            if node not in names:
                role = roles("fixed_" + (WORDS.get(node.op) or hint_of(node))).id
                names[node] = Name(names_in(node)[0].id, role, type_of(node))
            found[node] = None
            return names[node]

        def inside(node: Expr) -> Expr:
            # Only an operand of arithmetic is sure to be read, and never kept or written.
            return node.map(operand) if isinstance(node, Op) and _is_arithmetic(node) else node

        body = tuple(s.but(value=inside(s.value)) if isinstance(s, Assign) else s for s in loop.body)
        return [*(Assign(names[node], node) for node in found), loop.but(body=body)]

    return function.but(body=rewrite(function.body, around))


def _is_arithmetic(node: Op) -> bool:
    return is_elementwise(node) and not alias_sources(node) and is_pure(node)


def _is_invariant(node: Op, moving: set[str]) -> bool:
    def is_steady(part: Expr) -> bool:
        if isinstance(part, Name):
            is_number = part.type.is_scalar or (part.type.is_numeric and not part.type.is_discrete)
            is_doubtful = part.type.optional or CALLER in part.type.aliases
            return is_number and not (part.role or is_doubtful or part.id in moving)
        if isinstance(part, Op) and part.op == "[]":  # an index could be out of range if there is no trip
            parts = index_parts(part.args[1])
            return all(p == NONE or is_op(p, "slice") for p in parts) and not names_in(*parts)
        return isinstance(part, Const) or is_elementwise(part) or is_op(part, "slice", "tuple")

    is_costly = bool(type_of(node).rank) and node.op != "neg" and _is_arithmetic(node)
    return is_costly and all(map(is_steady, walk(node))) and bool(names_in(node))
