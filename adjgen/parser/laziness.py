"""An iterator becomes a list, with a marker that lets the analysis check that the two agree."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from adjgen.ir.expressions import Const, Expr, Name, Op, names_in, op, operands_of, walk
from adjgen.ir.statements import Assign, Do
from adjgen.parser.calls import Calls
from adjgen.parser.statics import leaves
from adjgen.parser.syntax import bound_by, mentioned_in


def marked(
    scope: Calls, items: Expr, sources: Iterable[Expr], captured: Iterable[Expr] = (), once: bool = True
) -> Expr:
    """`items`, which Python would compute only on demand: from the objects `sources`, and from whatever
    the variables `captured` hold by then."""
    items, reads = scope.atom(items), (op("tuple", *names_in(*group)) for group in (sources, captured))
    scope.emit(Assign(items, op("lazy", items, *reads, Const(once))))
    return items


def unmark(scope: Calls, values: Sequence[Expr]) -> tuple[list[Expr], list[Expr]]:
    """These are run through at once, so nothing can come between. Returns their sources and captures."""
    names = [value for value in values if isinstance(value, Name) and value.id not in scope.owned]
    markers = {
        stmt: parts
        for stmt in (scope.out if names else ())
        if isinstance(stmt, Assign) and (parts := operands_of(stmt.value, "lazy")) and parts[0] in names
    }
    scope.out[:] = [stmt for stmt in scope.out if stmt not in markers]
    return [parts[1] for parts in markers.values()], [parts[2] for parts in markers.values()]


def is_generator(node: Expr) -> bool:
    return (operands_of(node, "comprehension") or ())[:1] == (Const("()"),)


def generator_reads(scope: Calls, generator: Op) -> tuple[list[Expr], list[Expr]]:
    """The sources and the captured variables of a generator expression. Only its first iterable is fixed."""
    _, element, first, *clauses = generator.args
    _, source, *tests = operands_of(first, "for") or ()
    own = {name for node in walk(generator) if (c := operands_of(node, "for")) for name in bound_by(c[0])}

    def variables(names: set[str]) -> list[Expr]:
        known = sorted(name for name in names if name in scope.locals or name in scope.statics)
        return [leaf for name in known for leaf in leaves(scope.name(name))]

    later = mentioned_in(tuple(map(Do, (element, *tests, *clauses)))) - own
    return variables(mentioned_in((Do(source),))), variables(later)
