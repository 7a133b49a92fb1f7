"""Put small helpers in place of their calls, so that their loops fuse and their arrays are reused."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from adjgen.ir.expressions import Const, Expr, Global, Name, Op, names_in, substitute
from adjgen.ir.statements import (
    Assign,
    Call,
    Function,
    Loop,
    Refused,
    Stmt,
    Temporaries,
    map_expressions,
    rebound_by,
    rewrite,
    statements_in,
    variables_of,
)

MAX_STATEMENTS = 100  # of a helper; it keeps the output linear in the depth of the calls


class Inlined(Mapping[str, Function]):
    """The program's functions, each with its helpers inlined."""

    def __init__(self, functions: Mapping[str, Function]) -> None:
        self.functions = functions
        self._done: dict[str, Function] = {}
        self._open: list[str] = []
        self._recursive: set[str] = set()
        self._repeated: set[str] = set()  # the functions that are called from a loop, at any depth

    def __iter__(self) -> Iterator[str]:
        return iter(self.functions)

    def __len__(self) -> int:
        return len(self.functions)

    def __getitem__(self, name: str) -> Function:
        function = self.functions[name]
        if name in self._open:
            self._recursive.update(self._open[self._open.index(name) :])
            return function
        if name not in self._done:
            self._open.append(name)
            fresh = Temporaries(variable.id for variable in variables_of(function))
            calls = self._worth_inlining(name)
            body = rewrite(
                function.body,
                lambda stmt: (
                    self._expanded(stmt, fresh) if isinstance(stmt, Call) and stmt.callee in calls else [stmt]
                ),
            )
            self._done[self._open.pop()] = function.but(body=body)
        return self._done[name]

    def _worth_inlining(self, name: str) -> set[str]:
        """Outside loops, a tree of helpers that each call the next twice would grow for no gain."""
        body = self.functions[name].body
        loops = body if name in self._repeated else [s for s in statements_in(body) if isinstance(s, Loop)]
        self._repeated.update(_callees(loops))
        return {
            callee
            for callee, times in _callees(body).items()
            if times == 1 or callee in self._repeated or not _callees(self.functions[callee].body)
        }

    def _expanded(self, call: Call, fresh: Temporaries) -> list[Stmt]:
        callee, fresh.origin = self[call.callee], call.origin
        inside = list(statements_in(callee.body))
        original = callee.original and callee.original(callee.names)
        is_library = isinstance(original, Op) and original.op != "call"
        if (
            callee.directive
            or callee.is_cached
            or callee.yielded
            or is_library
            or call.callee in self._recursive
            or len(inside) > MAX_STATEMENTS
            or any(isinstance(s, Refused) for s in inside)
        ):
            return [call]
        rebound = [name for stmt in inside for name in rebound_by(stmt)]
        prefix = call.targets[0].id if call.targets else call.callee.strip("_")
        names: dict[Expr, Expr] = {
            p: arg
            for p, arg in zip(callee.names, call.args)
            if isinstance(arg, Name | Const | Global) and p not in rebound
        }
        if len(callee.results) == 1 and (result := callee.results[0]) not in callee.names:
            is_last = (
                isinstance(callee.body[-1], Assign)
                and rebound.count(result) == 1
                and callee.body[-1].target == result
            )
            names |= (
                {result: call.targets[0]} if is_last or call.targets[0] not in names_in(*call.args) else {}
            )
        bound = [(p, arg) for p, arg in zip(callee.names, call.args) if p not in names]
        for name in (name for name in variables_of(callee) if name not in names):
            names[name] = fresh(
                f"{prefix}_{name.id}" if name.id in fresh.taken or name in callee.names else name.id
            )
        return [
            *(Assign(names[p], arg, origin=call.origin) for p, arg in bound),
            *rewrite(callee.body, lambda stmt: [map_expressions(stmt, lambda expr: substitute(expr, names))]),
            *self._results(call, [names[result] for result in callee.results], fresh),
        ]

    def _results(self, call: Call, values: list[Expr], fresh: Temporaries) -> Iterator[Stmt]:
        pairs = [(target, value) for target, value in zip(call.targets, values) if target != value]
        held: dict[Expr, Expr] = {
            value: fresh(f"{target.id}_next") for target, value in pairs if value in call.targets
        }
        yield from (Assign(name, value, origin=call.origin) for value, name in held.items())
        yield from (Assign(target, held.get(value, value), origin=call.origin) for target, value in pairs)


def _callees(block: Iterable[Stmt]) -> Counter[str]:
    return Counter(stmt.callee for stmt in statements_in(block) if isinstance(stmt, Call))
