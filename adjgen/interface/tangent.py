"""`NAME_tan`, and the tangents of helpers."""

from __future__ import annotations

from collections.abc import Iterator

from adjgen.interface.checks import checks, with_derivatives
from adjgen.interface.entries import Entry
from adjgen.ir.expressions import NONE, ZERO, Expr, Name, Op, op
from adjgen.ir.statements import Assign, Block, Call, Do, Function, Parameter, Return, Stmt, rewrite
from adjgen.ir.template import build
from adjgen.linearizer.expressions import zeros
from adjgen.linearizer.naming import with_temporaries
from adjgen.linearizer.program import Linearized
from adjgen.linearizer.tangents import Tangent, TangentCall


def written_out(linear: Linearized) -> Block:
    return rewrite(
        linear.body, lambda stmt: [new.but(origin=stmt.origin) for new in _written(stmt, linear.in_loops)]
    )


def _written(stmt: Stmt, in_loops: bool) -> Iterator[Stmt]:
    if isinstance(stmt, TangentCall):
        targets, args = (
            (*stmt.targets, *(n.dot for n in stmt.outputs)),
            (*stmt.args, *(n.dot for n in stmt.inputs)),
        )
        yield Call(targets, stmt.callee + "/tan", args)
    elif isinstance(stmt, Tangent) and stmt.op == "grow":
        yield Assign(stmt.target, op("support._grown", stmt.target, stmt.variable.primal))
    elif isinstance(stmt, Tangent) and stmt.how != "swap":
        steps, (value,) = with_temporaries(stmt.variable, [stmt.value], in_loops)
        yield from steps
        yield from [stmt.but(value=value).written()] if value != stmt.target or stmt.op else []
    else:
        yield stmt.written() if isinstance(stmt, Tangent) else stmt


def helper_tangent(key: str, linear: Linearized) -> Function:
    function = linear.variant.function
    parameters = (*function.names, *(p.dot for p in function.names if p.id in linear.useful))
    outputs = (*function.results, *(name.dot for name in function.results if name.type.active))
    end = (Return(op("tuple", *outputs) if len(outputs) > 1 else outputs[0]),) if outputs else ()
    return Function(
        key + "/tan",
        tuple(map(Parameter, parameters)),
        (*written_out(linear), *end),
        origin=function.origin,
    )


def result_of(function: Function, values: list[Expr]) -> Expr:
    return op("tuple", *values) if function.returns_tuple else (*values, NONE)[0]


def entry_tangent(entry: Entry, linear: Linearized, nodes: list[Expr]) -> Function:
    function, given = entry.variant.function, entry.differentiated
    written = [p for p in given if p.id in entry.variant.written]
    start: list[Stmt] = list(checks(entry, nodes, in_place=True))
    start += [Do(with_derivatives("_apart", entry, [p.dot for p in written]))] if written else []
    end: list[Stmt] = []
    for p in function.names:
        if not p.type.active or p.id not in linear.useful:
            continue
        value = _checked(p.dot if p in given else NONE, p)
        is_private = p.id in linear.shadows or (p in written and not p.type.is_numeric)
        if is_private and p in written:
            start.append(Assign(p.derived("given"), p.dot))
            end.append(Do(op("support._delivered", p.derived("given"), _public(p.derived("start"), None))))
        start.append(Assign(p.dot, op("support._shadow", p, value) if p.id in linear.shadows else value))
        start += [Assign(p.derived("start"), p.dot)] if is_private and p in written else []
    dots = [
        _public(name.dot, name)
        if name.type.active
        else NONE
        if name.type.is_discrete
        else _public(zeros(name), name)
        for name in function.results
    ]
    end.append(Return(op("tuple", result_of(function, list(function.results)), result_of(function, dots))))
    return Function(
        entry.name + "_tan",
        (*function.parameters, *(Parameter(p.dot, NONE, "keyword") for p in given)),
        (*start, *written_out(linear), *end),
        origin=function.origin,
        doc=f"Tangent of `{entry.name}`: its result, and that result's dot.",
    )


def slope(entry: Entry, linear: Linearized) -> Function:
    """The derivative of a scalar result along the dots. Its gradient is the Hessian times the dots."""
    function, (result,) = entry.variant.function, entry.variant.function.results
    given = [p for p in function.names if p.id in entry.wrt]
    start = []
    for p in (p for p in function.names if p.type.active and p.id in linear.useful):
        value = _checked(p.dot if p in given else NONE, p)
        start.append(
            Assign(
                p.dot,
                op("support._shadow", p, value) if p.id in linear.shadows else op("support._copied", value),
            )
        )
    dots = (Parameter(p.dot, None if len(given) == 1 else NONE, "keyword") for p in given)
    end = Return(result.dot if result.type.active else ZERO)
    return Function(entry.name + "_slope", (*function.parameters, *dots), (*start, *written_out(linear), end))


def _checked(dot: Expr, p: Name) -> Expr:
    return build("_given(dot, p)" if p.type.is_numeric else "_each(_given, dot, p)", dot=dot, p=p)


def _public(dot: Expr, value: Name | None) -> Expr:
    found = dot.type if isinstance(dot, Name) else value.type if value else None
    return dot if found and found.is_numeric else Op("support._public", (dot, value) if value else (dot,))
