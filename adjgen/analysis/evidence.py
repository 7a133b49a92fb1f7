"""What the way a value is used says about it: `math.sin(x[i])` needs `x` to be a real vector.

Facts about an entry's parameters become assumptions, which the generated code checks on entry.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import Literal, NamedTuple

from adjgen.ir.expressions import NONE, Const, Expr, Op, index_parts, is_op, operands_of, root_of, walk
from adjgen.ir.statements import Assign, Block, If, Loop, Stmt, blocks_of, expressions_of
from adjgen.ir.types import FLOAT, INT, Type
from adjgen.rules.semantics import expansion, is_active, type_of
from adjgen.rules.table import bind

ORDERINGS = ("<", "<=", ">", ">=")
INSPECTIONS = (
    "isinstance",
    "_definer",
    "ndim",
    "isscalar",
    "hasattr",
    "callable",
    "type",
    "iscomplexobj",
    "issparse",
    "len",
    "size",
    "shape",
)
TAKES_SEQUENCES = (
    "array",
    "stack",
    "concat",
    "block",
    "multi_dot",
    "copy",
    "select",
    "atleast",
    "numpy.r_",
    "numpy.c_",
)
TAKES_ARRAYS = ("numpy.", "scipy.linalg.", "scipy.fft.", "scipy.special.")
TUPLE_PARAMETERS = ("c_and_lower", "lu_and_piv")
MAKES_ARRAYS = ("numpy.zeros", "numpy.ones", "numpy.empty", "numpy.full", "numpy.eye")


class Fact(NamedTuple):
    """`says` holds of the value of type `of`.

    "operand" is a number or an array, unless it is a list that `+` or `*` would treat as one.
    "joined": as a list, `other` would be joined to it or repeat it. "sequence": it is used as only a list can be.
    "indexed": an item is read by a constant, so that it cannot be traced to it, which may be a dict.
    "label": the key of a dict, which has no derivative unless it is also computed with.
    "element": it is updated, which nobody means to do to `a[i, j]` through a view.
    "float": an integer array would drop what is stored in it. "matches": it broadcasts with `other`.
    """

    says: Literal[
        "scalar",
        "element",
        "real",
        "int",
        "key",
        "numeric",
        "operand",
        "joined",
        "sequence",
        "indexed",
        "label",
        "stored",
        "sliced",
        "float",
        "random",
        "matches",
    ]
    of: Type
    other: Type | None = None


ALWAYS_TRUE = ("float", "sliced", "joined", "sequence", "indexed")
# What these give for a list, they would not give for the array made from it.
TELL_LISTS = "join not builtins.bool builtins.isinstance builtins.type builtins.hasattr".split()
TELL_LISTS += [f"method.{name}" for name in "index count pop insert extend remove reverse".split()]
ABOUT_KINDS = ("int", "key", "label", "numeric", "operand", "stored", "random")


def facts_of(block: Block, of_calls: dict[Stmt, list[Fact]]) -> Iterator[Fact]:
    for stmt in block:
        yield from of_calls.get(stmt, ())
        for node in walk(*expressions_of(stmt)):
            yield from _of_operation(node)
        if isinstance(stmt, Assign):
            yield from _of_assignment(stmt)
        inner = (fact for part in blocks_of(stmt) for fact in facts_of(part, of_calls))
        if isinstance(stmt, If) or (isinstance(stmt, Loop) and not stmt.counter):
            test = stmt.test if isinstance(stmt, If) else stmt.over
            yield from [*_of_test(test), Fact("sequence", type_of(test))]
        yield from _under(stmt.test, inner) if isinstance(stmt, If) else inner


def _under(test: Expr, facts: Iterator[Fact]) -> Iterator[Fact]:
    """The facts of a branch that hold outside it too. A flag or a type test may be guarding them."""
    operations = [node.op for node in walk(test) if isinstance(node, Op)]
    inspects = any(name.rpartition(".")[2] in INSPECTIONS for name in operations)
    is_on_data = any(name in (*ORDERINGS, "%") for name in operations) or (
        is_op(test, "not") and _is_flag(test)
    )
    trusted = ALWAYS_TRUE + (() if inspects else ABOUT_KINDS)
    return (fact for fact in facts if fact.says in trusted or (is_on_data and not inspects))


def _is_flag(test: Expr) -> bool:
    return all(type_of(node).is_scalar and not type_of(node).optional for node in walk(test))


def _of_test(test: Expr) -> Iterator[Fact]:
    if is_op(test, *ORDERINGS):
        yield Fact("scalar", type_of(test))
    for part in (operands_of(test, "and", "or", "not") or ())[:1]:
        yield from _of_test(part)


def _of_assignment(stmt: Assign) -> Iterator[Fact]:
    target, value = type_of(stmt.target), type_of(stmt.value)
    if parts := operands_of(stmt.target, "[]"):
        base, index = type_of(parts[0]), parts[1]
        if all(
            is_op(part, "slice") or type_of(part).is_scalar for part in index_parts(index)
        ) and not isinstance(index, Const):
            yield Fact("stored", base)
        if base.is_numeric:
            yield Fact("numeric", value)
            yield Fact("matches", target, value)
            yield from [Fact("scalar", value)] if target.rank == 0 else []
            yield from [Fact("real", value)] if base.is_real else []
        if is_active(stmt.value) and not stmt.op and base.low < FLOAT and base.is_numeric:
            yield Fact("float", base, value)
    if stmt.op in ("append", "del"):
        yield Fact("sequence", type_of(root_of(stmt.target)))
    if stmt.op in ("+", "-", "*", "/", "**"):
        yield from _of_operation(stmt.updated)
        yield from [Fact("element", stmt.before)] if stmt.before else []


def _of_operation(node: Expr) -> Iterator[Fact]:
    if isinstance(node, Op) and (node.op in TELL_LISTS or any(is_op(arg, "field") for arg in node.args)):
        yield from (Fact("sequence", type_of(arg)) for arg in node.args[: 2 if node.op == "join" else 1])
    if not isinstance(node, Op) or not (call := bind(node)):
        return
    if (same := expansion(node)) is not None and not node.op.startswith("builtins."):
        yield from (
            fact
            for part in walk(same)
            if part not in node.operands
            for fact in _of_operation(part)
            if fact.says == "numeric"
        )
    types = [type_of(operand) for operand in node.args]
    is_scalar_function = node.op.startswith("math.") and node.op not in (
        "math.fsum",
        "math.prod",
        "math.sumprod",
        "math.dist",
    )
    if is_scalar_function or (node.op in ("builtins.max", "builtins.min") and len(types) > 1):
        yield from (Fact(says, t) for t in types if not t.is_container for says in ("scalar", "real"))
    elif node.op == "builtins.range":
        yield from (Fact(says, t) for t in types for says in ("scalar", "int"))
    elif node.op in MAKES_ARRAYS and node.args:
        sizes = operands_of(node.args[0], "tuple", "list")
        yield from (Fact(says, type_of(size)) for size in sizes or () for says in ("scalar", "int"))
        yield Fact("key", types[0])
    elif node.op == "*" and types[1].kind == "sparse" and types[0].kind != "sparse":
        yield Fact("scalar", types[0])
    elif node.op == "[]":
        yield from _of_subscript(types[0], node.args[1])
    elif node.op.startswith("method.") and call.rule.draws:
        yield Fact("random", types[0])
        yield from (Fact("key", t) for t in types[1:2] if node.op.endswith((".permutation", ".choice")))
    elif node.op in ("numpy.random.default_rng", "numpy.random.seed"):
        yield from (Fact("key", t) for t in types)
    elif (
        call.rule.elementwise
        and not any(t.kind in ("inert", "sparse") for t in types)
        and node.op not in ("==", "!=")
    ):
        for t, other in zip(types, reversed(types)):
            may_be_list = (
                other.kind == "unknown"
                if node.op == "+"
                else node.op == "*" and other.low < FLOAT and other.kind != "array"
            )
            yield Fact("operand" if may_be_list else "numeric", t)
            yield from [Fact("joined", t, other)] if may_be_list and other.kind != "numeric" else []
        yield from (Fact("matches", a, b) for a, b in combinations(types, 2) if a.rank and b.rank)
        yield from (Fact("real", t) for t in types if node.op in (*ORDERINGS, "%", "//"))
    elif node.op.startswith(TAKES_ARRAYS):
        operands = [call[name] for name in call.differentiable() if name not in TUPLE_PARAMETERS]
        if any(word in node.op for word in TAKES_SEQUENCES):
            operands = [part for operand in operands for part in operands_of(operand, "tuple", "list") or ()]
        yield from (Fact("numeric", type_of(operand)) for operand in operands)
    elif node.op == "@" and node.args[0] == node.args[1]:
        yield Fact("numeric", types[0])


def _of_subscript(base: Type, index: Expr) -> Iterator[Fact]:
    parts = index_parts(index)
    says: Literal["label", "key"] = "label" if base.kind == "dict" else "key"
    yield from (Fact(says, type_of(part)) for part in parts if not is_op(part, "slice", "field"))
    yield from [Fact("indexed", base)] if isinstance(index, Const) else []
    for part in (part for part in parts if is_op(part, "slice")):
        yield Fact("sliced", base)
        yield from (
            Fact(says, type_of(end)) for end in operands_of(part, "slice") or () for says in ("scalar", "int")
        )
    is_positional = [
        is_op(p, "slice") or p in (NONE, Const(...)) or type_of(p).high <= INT and type_of(p).is_numeric
        for p in parts
    ]
    if len(parts) > 1 and (all(is_positional) or any(is_op(part, "slice") for part in parts)):
        yield Fact("numeric", base)
