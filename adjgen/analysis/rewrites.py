"""Statements that Python's semantics make into several, once the types are known.

Each function takes a typed statement, and returns simpler ones to analyse in its place, or None.
"""

from __future__ import annotations

from adjgen.analysis.containers import container_method, dict_of_pairs, extended, merged_dicts
from adjgen.ir.expressions import (
    ELLIPSIS,
    Const,
    Expr,
    Global,
    Name,
    Op,
    hint_of,
    is_op,
    item,
    op,
    root_of,
    substitute,
    walk,
)
from adjgen.ir.statements import Assign, Call, Do, If, Refused, Stmt, Temporaries
from adjgen.rules.semantics import (
    active_part,
    alias_sources,
    expansion,
    has_effect,
    index_kind,
    is_active,
    reads,
    type_of,
)


def simpler(stmt: Stmt, fresh: Temporaries) -> list[Stmt] | None:
    if isinstance(stmt, Call):
        return _named_arguments(stmt, fresh)
    if isinstance(stmt, Assign | Do) and (found := container_method(stmt, fresh)):
        return found
    if isinstance(stmt, Assign) and not stmt.is_swap:
        return (
            _several_results(stmt, fresh)
            or _choice(stmt, fresh)
            or merged_dicts(stmt, fresh)
            or dict_of_pairs(stmt, fresh)
            or _draw(stmt, fresh)
            or _store(stmt, fresh)
            or _update(stmt, fresh)
        )
    return None


def _named_arguments(stmt: Call, fresh: Temporaries) -> list[Stmt] | None:
    """An argument that has a derivative, or whose memory the callee may write, is a variable of its own."""
    for k, arg in enumerate(stmt.args):
        is_plain = isinstance(arg, Name) and (arg not in stmt.args[:k] or not is_active(arg))
        if not is_plain and (
            is_active(arg) or (isinstance(arg, Op) and alias_sources(arg) and stmt.has_effects)
        ):
            owner = stmt.targets[0].id if stmt.targets else stmt.callee.strip("_")
            name = fresh(f"{owner}_{hint_of((*stmt.parameters[k:], arg)[0])}")
            return [Assign(name, arg), stmt.but(args=(*stmt.args[:k], name, *stmt.args[k + 1 :]))]
    return None


def _several_results(stmt: Assign, fresh: Temporaries) -> list[Stmt] | None:
    """An operation with a tuple of results gets a variable, which shows which of them are used."""
    for node in walk(stmt.value):
        base = node.args[0] if isinstance(node, Op) and node.op == "[]" else None
        if (
            isinstance(base, Op)
            and "." in base.op
            and type_of(base).items
            and is_active(base)
            and not active_part(stmt.value, "if", "and", "or")
        ):
            name = fresh(f"{hint_of(stmt.target)}_{hint_of(base)}")
            return [Assign(name, base), stmt.but(value=substitute(stmt.value, {base: name}))]
    return None


def _choice(stmt: Assign, fresh: Temporaries) -> list[Stmt] | None:
    """An active conditional expression is a branch."""
    node = active_part(stmt.value, "if", "and", "or")
    if node is None:
        return None
    first, second = node.args[:2]
    test, arms = (
        (first, node.args[1:])
        if node.op == "if"
        else (first, (second, first)[:: 1 if node.op == "and" else -1])
    )
    if node is stmt.value:
        return [If(test, (stmt.but(value=arms[0]),), (stmt.but(value=arms[1]),))]
    name = fresh(f"{hint_of(stmt.target)}_choice")
    return [Assign(name, node), stmt.but(value=substitute(stmt.value, {node: name}))]


def _draw(stmt: Assign, fresh: Temporaries) -> list[Stmt] | None:
    """A draw with an active scale is a standard draw, which must be made once, and then arithmetic."""
    same = expansion(stmt.value) if is_active(stmt.value) else None
    draw = next((node for node in walk(same) if has_effect(node)), None) if same else None
    if same is None or draw is None:
        return None
    name = fresh(f"{hint_of(stmt.target)}_draw")
    return [Assign(name, draw), stmt.but(value=substitute(same, {draw: name}))]


def _store(stmt: Assign, fresh: Temporaries) -> list[Stmt] | None:
    """A store goes into a variable, or into a part of an array that is sure to be a view."""
    target = stmt.target
    if not isinstance(target, Op) or isinstance(root_of(target), Global):
        return None
    base, index = target.args
    if not isinstance(base, Name) and not (_is_view_of_array(base) and type_of(base).is_numeric):
        name = fresh(f"{hint_of(root_of(base))}_part")
        return [Assign(name, base), stmt.but(target=item(name, index))]
    root = root_of(target)
    assert isinstance(root, Name)
    if type_of(base).is_numeric and isinstance(type_of(index).value, str) and is_active(stmt.value):
        return [Refused(stmt.problem("cannot differentiate a structured array", "use a dict of arrays"))]
    if is_op(index, "text") and is_active(index):  # a label
        return [stmt.but(target=item(base, op("passive", index)))]
    for part in (node for node in walk(index) if isinstance(node, Op) and node.op not in ("tuple", "slice")):
        if any(content and name.id in (root.id, *root.type.aliases) for name, content in reads(part)):
            name = fresh(f"{root.id}_where")  # the store would change its own index
            return [Assign(name, part), stmt.but(target=item(base, substitute(index, {part: name})))]
    is_array = type_of(base).is_numeric or type_of(base).kind == "sparse"
    if stmt.op not in ("", "at", "del") and not is_array and not _is_array_index(index):
        name = fresh(f"{hint_of(base)}_item")
        return [Assign(name, target), Assign(name, stmt.value, stmt.op), Assign(target, name)]
    if stmt.op == "@":
        return [Assign(target, op("@", target, stmt.value))]
    if not is_array and not _is_array_index(index) and not stmt.op and isinstance(stmt.value, Op):
        name = fresh(f"{hint_of(base)}_item")
        return (
            [Assign(name, stmt.value), Assign(target, name)]
            if is_active(base) or is_active(stmt.value)
            else None
        )
    return None


def _is_view_of_array(place: Expr) -> bool:
    if isinstance(place, Op) and place.op == "[]":
        return index_kind(place.args[1]) == "basic" and _is_view_of_array(place.args[0])
    return isinstance(place, Name) and place.type.is_numeric


def _is_array_index(index: Expr) -> bool:
    """Whether only an array would take this index."""
    is_tuple = isinstance(index, Op) and index.op == "tuple"
    return (
        index == ELLIPSIS
        or type_of(index).kind == "array"
        or (is_tuple and any(is_op(p, "slice") for p in walk(index)))
    )


def stores_into_array(target: Expr) -> bool:
    assert isinstance(target, Op)
    base, index = target.args
    return type_of(base).is_numeric or type_of(base).kind == "sparse" or _is_array_index(index)


def _update(stmt: Assign, fresh: Temporaries) -> list[Stmt] | None:
    target = stmt.target
    if not isinstance(target, Name) or stmt.op in ("", "append"):
        return None
    if stmt.op == "@":
        return [Assign(item(target, ELLIPSIS), op("@", target, stmt.value))]
    if stmt.op == "+" and target.type.kind == "list" and type_of(stmt.value).is_numeric:
        return [
            Assign(target, op("+", target, stmt.value))
        ]  # the array's `+` goes first, and makes a new one
    if stmt.op == "+" and target.type.kind == "list" and type_of(stmt.value).kind in ("unknown", "arraylike"):
        more, message = fresh(f"{target.id}_added"), "an array is added to a list: make that an array too"
        is_list = op("not", op("builtins.isinstance", more, Global("numpy", "ndarray")))
        return [
            Assign(more, stmt.value),
            Do(op("assert", is_list, Const(message))),
            *extended(target, more, fresh),
        ]
    if stmt.op == "+" and (
        target.type.kind == "list" or (target.type.kind == "unknown" and is_op(stmt.value, "list"))
    ):
        return extended(target, stmt.value, fresh)
    if stmt.op == "|" and "dict" in (target.type.kind, type_of(stmt.value).kind):
        return [Do(op("method.update", target, stmt.value))]
    if stmt.op == "*" and target.type.kind == "list" and target.type.aliases:
        check = Do(op("assert", op(">", stmt.value, Const(0))))
        return [check, *extended(target, op("repeat", target, op("-", stmt.value, Const(1))), fresh)]
    if target.type.kind == "sparse" and stmt.op in ("*", "/") and target.type.aliases:
        message = f"`{stmt.op}=` changes the sparse matrix `{target.id}`, which has another name"
        return [Refused(stmt.problem(message, f"write `{target.id} = {target.id} {stmt.op} ...`"))]
    if target.type.kind in ("tuple", "list", "inert", "sparse") and (
        target.type.kind != "list" or not target.type.aliases
    ):
        return [Assign(target, op(stmt.op, target, stmt.value))]
    return None
