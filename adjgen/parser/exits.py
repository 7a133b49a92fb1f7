"""Turn `break`, `continue` and `return` into flags, so that every block is left only at its end.

The reverse sweep can then run any block backwards from its last statement.
"""

from __future__ import annotations

from collections.abc import Callable

from adjgen.ir.expressions import NONE, Const, Expr, Name, is_op, op, operands_of
from adjgen.ir.statements import (
    Assign,
    Block,
    Do,
    If,
    Return,
    Stmt,
    blocks_of,
    map_blocks,
    rewrite,
    statements_in,
)
from adjgen.parser.syntax import Each, Jump, Outer

Flags = dict[str, tuple[Name, ...]]  # the flags that each kind of exit must raise


def exits(block: Block) -> set[str]:
    """The ways in which control may jump out of the block."""
    found: set[str] = set()
    for stmt in block:
        if isinstance(stmt, Jump | Return):
            found.add(stmt.word if isinstance(stmt, Jump) else "return")
        elif isinstance(stmt, Each):
            found |= (exits(stmt.body) & {"return"}) | exits(stmt.otherwise)
        else:
            found = found.union(*map(exits, blocks_of(stmt)))
    return found


def always_exits(block: Block) -> bool:
    def leaves(stmt: Stmt) -> bool:
        if isinstance(stmt, Each):
            endless = stmt.target is None and stmt.over == Const(True)
            return "break" not in exits(stmt.body) and (endless or always_exits(stmt.otherwise))
        if blocks := blocks_of(stmt):
            return all(map(always_exits, blocks))
        return isinstance(stmt, Jump | Return) or (isinstance(stmt, Do) and is_op(stmt.value, "raise"))

    return any(map(leaves, block))


def finished_with(body: Block, final: Block) -> Block:
    """`try: body` and `finally: final`, which runs between computing a result and returning it."""

    def leaving(stmt: Stmt) -> Block:
        if isinstance(stmt, Each):
            return (stmt.but(otherwise=rewrite(stmt.otherwise, leaving)),)
        if not isinstance(stmt, Return):
            return (stmt,)
        if stmt.value == NONE:
            return (*final, stmt)
        held = Name("result_before_finally")
        return (Assign(held, stmt.value, origin=stmt.origin), *final, stmt.but(value=held))

    return rewrite(body, leaving) + final


def _returned(block: Block) -> list[Expr]:
    inner = (b for s in block for b in (*blocks_of(s), *([s.otherwise] if isinstance(s, Each) else [])))
    return [s.value for s in block if isinstance(s, Return)] + [v for b in inner for v in _returned(b)]


def structured(body: Block, fresh: Callable[[str], Name]) -> tuple[Block, tuple[Name, ...], bool]:
    """The body without jumps, the variables that hold its results, and whether they make a tuple."""
    if any(value != NONE for value in _returned(body)) and not always_exits(body):
        body = (*body, Return(NONE))
    values = _returned(body)
    rows = [operands_of(value, "tuple") or () for value in values]
    is_tuple = len({len(row) for row in rows}) == 1 and all(
        row and not any(is_op(v, "star") for v in row) for row in rows
    )
    # The new value of a nonlocal variable is a result of its own.
    outer = {name for stmt in statements_in(body) if isinstance(stmt, Outer) for name in stmt.names}
    results: list[Name] = []
    for k, column in enumerate(
        zip(*rows) if is_tuple else [values] if any(v != NONE for v in values) else []
    ):
        first = column[0]
        if (
            isinstance(first, Name)
            and set(column) == {first}
            and first not in results
            and first.id not in outer
        ):
            results.append(first)
        else:
            results.append(fresh(f"result_{k}" if is_tuple else "result"))
    pass_ = _Structure(tuple(results), is_tuple, fresh)
    body = pass_.block(body, {"return": ()}, None)
    start = (Assign(pass_.returned, Const(False)),) if pass_.uses_returned else ()
    return start + body, tuple(results), is_tuple


class _Structure:
    def __init__(self, results: tuple[Name, ...], is_tuple: bool, fresh: Callable[[str], Name]) -> None:
        self.results, self.is_tuple, self.fresh = results, is_tuple, fresh
        self.returned, self.uses_returned = fresh("returned"), False

    def block(self, block: Block, flags: Flags, stop: Name | None) -> Block:
        """`stop` is the flag that ends the innermost loop."""
        done: list[Stmt] = []
        for position, stmt in enumerate(block):
            rest, ways = block[position + 1 :], exits((stmt,))
            if isinstance(stmt, Jump | Return):
                return (*done, *self.jump(stmt, flags))
            if not (ways and rest):
                done += self.compound(stmt, flags, stop)
            elif isinstance(stmt, If) and (always_exits(stmt.body) or always_exits(stmt.otherwise)):
                # What follows belongs to the branch that stays, so no flag is needed.
                stays = (
                    {"otherwise": stmt.otherwise + rest}
                    if always_exits(stmt.body)
                    else {"body": stmt.body + rest}
                )
                return (*done, *self.compound(stmt.but(**stays), flags, stop))
            else:
                if "continue" in ways:
                    flag = self.fresh("skipped")
                    done.append(Assign(flag, Const(False)))
                else:
                    flag = stop if stop and "break" in ways else self.return_flag()
                done += self.compound(stmt, _raising(flags, flag, ways), stop)
                return (*done, If(op("not", flag), self.block(rest, flags, stop)))
        return tuple(done)

    def return_flag(self) -> Name:
        self.uses_returned = True
        return self.returned

    def jump(self, stmt: Jump | Return, flags: Flags) -> Block:
        raised = [
            Assign(flag, Const(True)) for flag in flags[stmt.word if isinstance(stmt, Jump) else "return"]
        ]
        if isinstance(stmt, Jump):
            return tuple(raised)
        values = (self.is_tuple and operands_of(stmt.value, "tuple")) or (stmt.value,)
        stored = [Assign(r, v, origin=stmt.origin) for r, v in zip(self.results, values) if r != v]
        return (*stored, *raised)

    def compound(self, stmt: Stmt, flags: Flags, stop: Name | None) -> Block:
        if not isinstance(stmt, Each):
            return (map_blocks(stmt, lambda inner: self.block(inner, flags, stop)),)
        ways = exits(stmt.body) - {"continue"}
        until = self.fresh("stopped") if "break" in ways else self.return_flag() if ways else None
        inner: Flags = {"return": flags["return"], "break": (), "continue": ()}
        body = self.block(stmt.body, _raising(inner, until, ways) if until else inner, until)
        otherwise = self.block(stmt.otherwise, flags, stop)
        start = (Assign(until, Const(False)),) if until and "break" in ways else ()
        after = (If(op("not", until), otherwise),) if until and otherwise else otherwise
        return (*start, stmt.but(body=body, until=until, otherwise=()), *after)


def _raising(flags: Flags, flag: Name, ways: set[str]) -> Flags:
    return {
        way: tuple(dict.fromkeys((*names, flag))) if way in ways else names for way, names in flags.items()
    }
