"""Which variables may still be read."""

from __future__ import annotations

from weakref import WeakKeyDictionary

from adjgen.ir.expressions import Expr, Name, Op, names_in
from adjgen.ir.statements import Assign, Block, Call, If, Loop, Stmt, With, expressions_of

Names = frozenset[str]
_effects: WeakKeyDictionary[Stmt, tuple[Names, Names]] = WeakKeyDictionary()


def live_before(block: Block, after: Names) -> Names:
    for stmt in reversed(block):
        used, defined = _uses_and_definitions(stmt)
        after = used | (after - defined)
    return after


def live_in_loop(loop: Loop, after: Names) -> Names:
    """The variables that are live between two trips."""
    return after | _uses_and_definitions(loop)[0]


def _uses_and_definitions(stmt: Stmt) -> tuple[Names, Names]:
    """The variables that a statement may read before it assigns them, and those that it always assigns."""
    if stmt not in _effects:
        _effects[stmt] = _find(stmt)
    return _effects[stmt]


def _defined(block: Block) -> Names:
    return frozenset().union(*(_uses_and_definitions(stmt)[1] for stmt in block))


def _find(stmt: Stmt) -> tuple[Names, Names]:
    def ids(*roots: Expr | None) -> Names:
        return frozenset(name.key for name in names_in(*filter(None, roots)))

    none: Names = frozenset()
    match stmt:
        case Assign(Name() | Op("tuple") as target, value, ""):
            return ids(value), ids(target)
        case Call(targets, _, args):
            return ids(*args), ids(*targets)
        case If(test, body, otherwise):
            return ids(test) | live_before(body, none) | live_before(otherwise, none), _defined(
                body
            ) & _defined(otherwise)
        case Loop(counter, over, body, until):
            return ids(over) | (live_before(body, ids(until)) - ids(counter)), none
        case With(context, body):
            return ids(context) | live_before(body, none), _defined(body)
    return ids(*expressions_of(stmt)), none
