"""Gather the helper functions that the entries call, and name them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import chain, count

from adjgen.analysis.program import Analyser, Signature
from adjgen.emitter.tidy import tidied
from adjgen.interface.tangent import helper_tangent
from adjgen.ir.expressions import Expr, Global, Op, op, walk
from adjgen.ir.printer import Printer
from adjgen.ir.statements import (
    Assign,
    Call,
    Do,
    Function,
    Parameter,
    Return,
    Stmt,
    expressions_of,
    rewrite,
    statements_in,
)
from adjgen.ir.types import some
from adjgen.linearizer.program import refusals
from adjgen.reverser.program import ReverseProgram


class Helpers:
    """A helper is known by its variant's key, and then "/tan", "/adj", "/fwd" or "/rev" for a derivative."""

    def __init__(
        self,
        analyser: Analyser,
        reverser: ReverseProgram,
        reserved: Iterable[str],
    ) -> None:
        self.analyser, self.reverser = analyser, reverser
        self.functions: list[Function] = []
        self.names: dict[str, str] = {}
        self.taken = set(reserved)
        self._by_text: dict[tuple[str, str], str] = {}

    def completed(self, function: Function) -> Function:
        """`function` as it will be printed, once all that it calls has been gathered."""
        function = tidied(function.but(body=rewrite(function.body, self._as_written)))
        for stmt in statements_in(function.body):
            called = [
                node.op.removeprefix("program.")
                for node in walk(*expressions_of(stmt))
                if isinstance(node, Op) and node.op.startswith("program.")
            ]
            for key in [stmt.callee] if isinstance(stmt, Call) else called:
                self._gather(key, function.name)
        return function

    def _as_written(self, stmt: Stmt) -> list[Stmt]:
        """Call the original of a library function, and of a user's that could not be read."""
        function = (
            self.analyser.variants[stmt.callee].function
            if isinstance(stmt, Call) and "/" not in stmt.callee
            else None
        )
        if not isinstance(stmt, Call) or not function or not function.original:
            return [stmt]
        call = function.original(stmt.args)
        if function.body and isinstance(call, Op) and call.op == "call":
            return [stmt]
        target = op("tuple", *stmt.targets) if function.returns_tuple else next(iter(stmt.targets), None)
        return [Assign(target, call, origin=stmt.origin) if target else Do(call, origin=stmt.origin)]

    def _gather(self, key: str, caller: str) -> None:
        if key in self.names:
            return
        variant, _, suffix = key.partition("/")
        stem = variant.partition("#")[0].strip("_")
        # Another version of the same helper is named after its caller.
        outer = re.sub(r"(#.*|_adj|_tan|_grad|_hvp)$", "", caller).strip("_")
        marks = chain(["", f"_in_{outer}", f"_in_{outer}_again"], (f"_{k}" for k in count(2)))
        choices = (f"_{stem}{mark}{suffix and '_' + suffix}" for mark in marks)
        name = self.names[key] = next(name for name in choices if name not in self.taken)
        self.taken.add(name)
        position = len(self.functions)
        function = self.completed(
            self._generated(variant, suffix).but(name=key, source=variant * ("#" in variant))
        )
        # Variants of one function often come out the same.
        text = _Keyed({**self.names, key: "itself"}).function(function)
        is_recursive = "#" in variant and self.analyser.variants[variant].is_recursive
        if (stem, text) in self._by_text and not is_recursive:
            self.taken.discard(name)
            self.names[key] = self._by_text[stem, text]
        else:
            self._by_text[stem, text] = name
            self.functions.insert(position, function)

    def _generated(self, key: str, suffix: str) -> Function:
        if "#" not in key:  # a closure that a library calls, with any arguments
            key = self.analyser.analyse(
                Signature(key, tuple(some() for _ in self.analyser.functions[key].parameters))
            )
            self.reverser.program.problems += refusals(self.analyser.variants, key, set())
        if suffix == "tan":
            return helper_tangent(key, self.reverser.program[key])
        if suffix:
            return next(f for f in self.reverser.helpers[key][2] if f.name.endswith(suffix))
        function = self.analyser.variants[key].function
        results: list[Expr] = list(function.results)
        end = (Return(op("tuple", *results) if len(results) > 1 else results[0]),) if results else ()
        return function.but(
            parameters=tuple(map(Parameter, function.names)), body=(*function.body, *end), results=()
        )


class _Keyed(Printer):
    def __init__(self, names: dict[str, str]) -> None:
        self.names = names

    def outer(self, name: Global) -> str:
        return self.names.get(name.name, name.name) if name.module == "program" else name.path
