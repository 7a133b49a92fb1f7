"""Linearize each function that a derivative passes through, and drop the tangents that nothing needs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from adjgen.analysis.program import Variant, reassigned
from adjgen.errors import Problem
from adjgen.ir.expressions import Name, is_op, names_in, operands_of, walk
from adjgen.ir.flow import BackwardPass
from adjgen.ir.statements import Block, Call, Refused, Stmt, expressions_of, rebound_by, statements_in
from adjgen.linearizer.statements import Linearizer
from adjgen.linearizer.tangents import Tangent, TangentCall
from adjgen.parser.program import COMPOSITES_FOLDER


@dataclass
class Linearized:
    variant: Variant
    body: Block
    shadows: frozenset[str]
    useful: frozenset[str]  # the parameters whose tangents matter
    in_loops: bool  # array operations will be written as loops
    undone: set[str] = field(default_factory=set)  # arrays whose changes a reverse sweep takes back
    undefined: list[Problem] = field(default_factory=list)  # tangents that are needed, and have no rule

    @property
    def outputs(self) -> list[Name]:
        """The variables whose derivatives the caller sees when the function returns."""
        function, written = self.variant.function, self.variant.written
        return [
            n for n in (*function.results, *(p for p in function.names if p.id in written)) if n.type.active
        ]


class LinearProgram:
    def __init__(self, variants: Mapping[str, Variant], in_loops: bool) -> None:
        self.variants, self.in_loops = variants, in_loops
        self.problems: list[Problem] = []
        self._done: dict[str, Linearized] = {}
        self._accumulated: dict[str, set[str]] = {}
        self._callers: dict[str, list[tuple[Variant, Call]]] = {}
        self._indexed = 0

    def __getitem__(self, key: str) -> Linearized:
        if key not in self._done:
            variant = self.variants[key]
            everything = frozenset(name.id for name in variant.function.names if name.type.active)
            found = self._done[key] = Linearized(variant, (), variant.shadows, everything, self.in_loops)
            linearizer = Linearizer(variant, lambda callee: (self.variants[callee], self.accumulated(callee)))
            body = linearizer.block(variant.function.body)
            found.shadows = frozenset(linearizer.shadows)
            found.body, live = _Useful(self, found.shadows).block(
                body, frozenset(name.id for name in found.outputs)
            )
            found.useful = (
                everything if variant.is_recursive else everything & (live | found.shadows | variant.written)
            )
            found.undefined = [
                s.reason for s in statements_in(found.body) if isinstance(s, Tangent) and s.reason
            ]
        return self._done[key]

    def problems_of(self, key: str) -> list[Problem]:
        return refusals(self.variants, key, set()) + self.undefined(key, set())

    def undefined(self, key: str, seen: set[str]) -> list[Problem]:
        seen.add(key)
        calls = (stmt for stmt in statements_in(self[key].body) if isinstance(stmt, TangentCall))
        inner = (
            _at(call, p)
            for call in calls
            if call.callee not in seen
            for p in self.undefined(call.callee, seen)
        )
        return [*self[key].undefined, *inner]

    def accumulated(self, key: str) -> set[str]:
        """The parameters whose hats are passed in and added to, so that reading one element costs one addition."""
        if key not in self._accumulated:
            variant = self.variants[key]
            found = self._accumulated[key] = set(variant.written)
            for stmt in statements_in(variant.function.body) if not variant.is_recursive else ():
                indexed = (
                    parts for node in walk(*expressions_of(stmt)) if (parts := operands_of(node, "[]"))
                )
                found.update(
                    base.id for base, index in indexed if isinstance(base, Name) and not is_op(index, "slice")
                )
                if isinstance(stmt, Call):
                    names, inner = self.variants[stmt.callee].function.names, self.accumulated(stmt.callee)
                    found.update(
                        arg.id for p, arg in zip(names, stmt.args) if p.id in inner and isinstance(arg, Name)
                    )
            found -= {p.id for p in variant.function.names if p.type.is_scalar}
            found |= self.handed_down(key)
            found &= {p.id for p in variant.function.names if p.type.active}
            found -= variant.shadows | (_rebound(variant) - variant.written)
        return self._accumulated[key]

    def handed_down(self, key: str) -> set[str]:
        """The parameters that every caller passes one of its own for, unchanged: a time step, say."""
        callee = self.variants[key]
        found = {p.id for p in callee.function.names if p.type.is_numeric and not callee.is_recursive}
        found -= _rebound(callee, by_operators=True)
        for caller, call in self._calls().get(key, ()):
            constant = {p.id for p in caller.function.names} - _rebound(caller, by_operators=True)
            pairs = zip(callee.function.names, call.args)
            found &= {p.id for p, arg in pairs if isinstance(arg, Name) and arg.id in constant}
        return found

    def _calls(self) -> dict[str, list[tuple[Variant, Call]]]:
        for caller in list(self.variants.values())[self._indexed :]:
            for stmt in statements_in(caller.function.body):
                if isinstance(stmt, Call):
                    self._callers.setdefault(stmt.callee, []).append((caller, stmt))
        self._indexed = len(self.variants)
        return self._callers


def _rebound(variant: Variant, by_operators: bool = False) -> set[str]:
    body = variant.function.body
    updated = (name.id for stmt in statements_in(body) for name in rebound_by(stmt) if by_operators)
    return {*reassigned(body), *updated}


class _Useful(BackwardPass[str]):
    """The facts are the variables whose tangents may still reach an output."""

    def __init__(self, program: LinearProgram, shadows: frozenset[str]) -> None:
        super().__init__()
        self.program, self.shadows = program, shadows

    def simple(self, stmt: Stmt, after: frozenset[str]) -> tuple[Block, frozenset[str]]:
        if isinstance(stmt, TangentCall):
            changed = {name.id for name in (*stmt.outputs, *stmt.writes)}
            if not changed & (after | self.shadows):
                return (
                    Call(
                        stmt.targets,
                        stmt.callee,
                        stmt.args,
                        stmt.writes,
                        stmt.has_effects,
                        origin=stmt.origin,
                    ),
                ), after
            callee = self.program[stmt.callee]
            pairs = zip(callee.variant.function.names, stmt.args)
            inputs = tuple(arg for p, arg in pairs if p.id in callee.useful and isinstance(arg, Name))
            return (stmt.but(inputs=inputs),), after - {n.id for n in stmt.outputs} | {n.id for n in inputs}
        if not isinstance(stmt, Tangent):
            return (stmt,), after
        changed = {name.id for name in names_in(stmt.target) if name.role == "dot"}
        if not changed & (after | self.shadows):
            return (), after
        read = {name.id for name in names_in(stmt.value) if name.role == "dot"}
        return (stmt,), (after - changed if stmt.how == "bind" else after) | read


def refusals(variants: Mapping[str, Variant], key: str, seen: set[str]) -> list[Problem]:
    """What is wrong with a function and those that it calls, whether or not a derivative needs it."""
    seen.add(key)
    found = []
    for stmt in statements_in(variants[key].function.body):
        if isinstance(stmt, Refused):
            found.append(stmt.reason)
        elif isinstance(stmt, Call) and stmt.callee not in seen:
            found += (_at(stmt, problem) for problem in refusals(variants, stmt.callee, seen))
    return found


def _at(call: Call, problem: Problem) -> Problem:
    """What is wrong inside one of adjgen's own functions is shown at the user's call."""
    is_inside = problem.place and Path(problem.place.file).parent == COMPOSITES_FOLDER
    return call.problem(problem.message, problem.remedy) if is_inside else problem
