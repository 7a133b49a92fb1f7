"""The bodies that stand in for functions under the `custom` and `implicit` directives."""

from __future__ import annotations

from collections.abc import Mapping

from adjgen.ir.expressions import ELLIPSIS, NONE, Const, Expr, Global, Name, Op, item, op
from adjgen.ir.statements import Assign, Function, Refused, Stmt, Temporaries


def stand_in(function: Function, written: frozenset[str], functions: Mapping[str, Function]) -> Function:
    """One operation computes the result and the new contents of the written arguments, from copies."""
    assert function.directive and function.origin
    options, names = dict(function.directive.keywords), [name.id for name in function.names]
    original = function.original and function.original(function.names)
    fresh = Temporaries(names)
    outputs, results = fresh("outputs"), tuple(fresh(name.id) for name in function.results)
    changed = [name for name in names if name in written]
    arguments = op("dict", *(part for name in function.names for part in (Const(name.id), name)))
    body: list[Stmt] = []
    if not isinstance(original, Op):
        body.append(
            Refused(
                function.origin.problem(
                    "a function with a directive cannot take functions", "pass data instead"
                )
            )
        )
    elif function.directive.op == "custom":
        rules = op("tuple", original.args[0], options.get("tangent", NONE), options["adjoint"])
        body.append(
            Assign(outputs, op("support._custom", rules, arguments, op("tuple", *map(Const, changed))))
        )
        body += [Assign(item(Name(name), ELLIPSIS), item(outputs, k + 1)) for k, name in enumerate(changed)]
    else:
        residual = options["residual"]
        assert isinstance(residual, Global)
        inputs = functions[residual.name].names[1:]
        if not set(inputs) <= set(function.names) and len(inputs) != len(names):
            message = f"the residual `{residual.name}` must take the solution, then the parameters of `{function.name}`"
            body.append(
                Refused(
                    function.origin.problem(message, f"write `def {residual.name}(p, {', '.join(names)})`")
                )
            )
        sources = inputs if set(inputs) <= set(function.names) else function.names
        inputs_ = op(
            "dict", *(part for name, source in zip(inputs, sources) for part in (Const(name.id), source))
        )
        solution = fresh("solution")
        rules = op(
            "tuple",
            Global("program", residual.name + "_tan"),
            Global("program", residual.name + "_adj"),
            options.get("jacobian", NONE),
        )
        body.append(Assign(solution, op("passive", op("support._solved", original.args[0], arguments))))
        body.append(Assign(outputs, op("support._implicit", rules, inputs_, solution)))
    value: Expr = item(outputs, 0)
    body += [
        Assign(name, item(value, k) if function.returns_tuple else value) for k, name in enumerate(results)
    ]
    return function.but(
        body=tuple(stmt.but(origin=function.origin) for stmt in body), results=results, directive=None
    )
