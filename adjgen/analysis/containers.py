"""The methods and operators of lists and dicts, as appends, stores and deletions."""

from __future__ import annotations

from adjgen.ir.expressions import (
    ELLIPSIS,
    NONE,
    Const,
    Expr,
    Name,
    Op,
    hint_of,
    is_op,
    item,
    names_in,
    op,
    operands_of,
    substitute,
)
from adjgen.ir.statements import Assign, Do, If, Loop, Stmt, Temporaries
from adjgen.ir.template import build
from adjgen.rules.semantics import (
    active_part,
    is_active,
    type_of,
)
from adjgen.rules.table import bind


def container_method(stmt: Assign | Do, fresh: Temporaries) -> list[Stmt] | None:
    """The methods that change a list or a dict, where a derivative is involved."""
    call = stmt.value
    if not isinstance(call, Op) or not call.op.startswith("method.") or bind(call) or not is_active(call):
        return None
    owner, *args = call.args
    if not isinstance(owner, Name):
        name = fresh(f"{hint_of(owner)}_part")
        changes = call.op.removeprefix("method.") in ("extend", "pop", "popleft", "sort", "insert", "update")
        return (
            [Assign(name, owner), stmt.but(value=Op(call.op, (name, *args), call.keywords))]
            if changes
            else None
        )
    match call.op.removeprefix("method."), args:
        case "extend", [values]:
            return extended(owner, values, fresh)
        case "popleft", []:
            return [stmt.but(value=op("method.pop", owner, Const(0)))]
        case "pop", [] | [_]:
            name, place = fresh(f"{owner.id}_popped"), item(owner, args[0] if args else Const(-1))
            return [
                Assign(name, place),
                Assign(place, NONE, "del"),
                *([stmt.but(value=name)] if isinstance(stmt, Assign) else []),
            ]
        case "pop", [key, default]:
            popped = stmt.but(value=op("method.pop", owner, key))
            return [
                If(op("in", key, owner), (popped,), (stmt.but(value=default),) * isinstance(stmt, Assign))
            ]
        case "remove", [value] if owner.type.kind == "list":
            return [Assign(item(owner, op("method.index", owner, value)), NONE, "del")]
        case "insert", [position, value]:
            tail, gap = fresh(f"{owner.id}_tail"), item(owner, op("slice", position, NONE, NONE))
            return [Assign(tail, op("join", op("list", value), gap)), Assign(gap, tail)]
        case "sort", _ if owner.type.kind != "list" and not {"key", "reverse"} & dict(call.keywords).keys():
            return [Assign(item(owner, ELLIPSIS), Op("numpy.sort", call.args, call.keywords))]
        case "sort" | "reverse" as word, []:
            whole = op("slice", NONE, NONE, NONE)
            value = (
                Op("builtins.sorted", call.args, call.keywords)
                if word == "sort"
                else build("a[::-1]", a=owner)
            )
            return [Assign(item(owner, whole), value)]
        case "update", [] | [_]:
            named = op("dict", *(part for key, value in call.keywords for part in (Const(key), value)))
            return [stmt for entries in (*args, named) for stmt in _update_with(owner, entries, fresh)]
    return None


def extended(owner: Name, values: Expr, fresh: Temporaries) -> list[Stmt]:
    if (
        isinstance(values, Op)
        and values.op in ("list", "tuple")
        and (len(values.args) == 1 or owner not in names_in(values))
    ):
        return [Assign(owner, value, "append") for value in values.args]
    more, k = fresh(f"{owner.id}_more"), fresh(f"{owner.id}_index")
    return [
        Assign(more, op("builtins.list", values)),
        Loop(k, build("range(len(a))", a=more), (Assign(owner, item(more, k), "append"),)),
    ]


def merged_dicts(stmt: Assign, fresh: Temporaries) -> list[Stmt] | None:
    """`a | b` of dicts is a copy of `a`, updated."""
    if (node := active_part(stmt.value, "merge")) is None:
        return None
    name, (first, second) = fresh(f"{hint_of(stmt.target)}_merged"), node.args
    start = Assign(name, first if is_op(first, "dict", "builtins.dict") else op("builtins.dict", first))
    return [start, *_update_with(name, second, fresh), stmt.but(value=substitute(stmt.value, {node: name}))]


def dict_of_pairs(stmt: Assign, fresh: Temporaries) -> list[Stmt] | None:
    """`dict(pairs)` is a loop of stores."""
    node = active_part(stmt.value, "builtins.dict")
    if node is None or not node.args or type_of(node.args[0]).kind not in ("list", "tuple"):
        return None
    name, pairs, k = (fresh(f"{hint_of(stmt.target)}_{word}") for word in ("entries", "pairs", "index"))
    store = Assign(item(name, item(item(pairs, k), 0)), item(item(pairs, k), 1))
    loop = Loop(k, build("range(len(a))", a=pairs), (store,))
    return [
        Assign(pairs, node.args[0]),
        Assign(name, op("dict")),
        loop,
        stmt.but(value=substitute(stmt.value, {node: name})),
    ]


def _update_with(owner: Name, entries: Expr, fresh: Temporaries) -> list[Stmt]:
    if (parts := operands_of(entries, "dict")) is not None:
        names = [fresh(f"{owner.id}_item") for _ in parts[::2]]
        return [
            *map(Assign, names, parts[1::2]),
            *(Assign(item(owner, k), n) for n, k in zip(names, parts[::2])),
        ]
    entries = op("builtins.dict", entries) if type_of(entries).kind in ("list", "tuple") else entries
    more, keys, k = (fresh(f"{owner.id}_{word}") for word in ("more", "keys", "index"))
    store = Assign(item(owner, item(keys, k)), item(more, item(keys, k)))
    loop = Loop(k, build("range(len(a))", a=keys), (store,))
    return [Assign(more, entries), Assign(keys, build("list(a.keys())", a=more)), loop]
