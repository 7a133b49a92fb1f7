"""Tangent statements, which the reverser transposes, and how they are written as ordinary ones."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from adjgen.errors import Problem
from adjgen.ir.expressions import ELLIPSIS, Expr, Name, Op, item, op, operands_of, root_of
from adjgen.ir.printer import Printer
from adjgen.ir.statements import Assign, Call, Stmt
from adjgen.rules.semantics import alias_sources, index_kind, type_of

HOLDERS = (
    "tuple",
    "list",
    "dict",
    "record",
    "support._instance",
    "support._parts",
    "support._namespace",
    "support._fields",
    "support._keys",
    "join",
    "repeat",
    "builtins.list",
    "builtins.tuple",
    "builtins.dict",
    "builtins.reversed",
    "method.values",
)

How = Literal[
    "bind",  # a variable gets a new value
    "own",  # a shadowed variable gets new memory
    "share",  # a shadowed variable gets what may be another's memory
    "update",  # a whole array changes in place; or, as only the run will tell, a scalar is rebound
    "store",  # part of an array changes
    "put",  # an item of a container is replaced, or of what may be one
    "append",
    "del",
    "swap",
]


@dataclass(frozen=True, eq=False)
class Tangent(Stmt):
    """`target = value`, or with `op`, `target += value`. The value is linear in the dots."""

    how: How
    target: Expr
    value: Expr
    op: str = ""
    keeps_shape: bool = True
    source: Expr | None = None  # for "share": the forward statement's value
    reason: Problem | None = None  # why there is no value; an error only if the tangent is needed

    @property
    def variable(self) -> Name:
        root = root_of(self.target)
        assert isinstance(root, Name)
        return root

    def lines(self, printer: Printer) -> Iterator[str]:
        return printer.lines(self.written())

    def written(self) -> Assign:
        target, value = self.target, self.value
        match self.how:
            case "own" if not self.variable.type.is_scalar and not _is_zeros(value):
                value = op("support._shadow", self.variable.primal, value)
            case "share":
                value = self.shared(value)
            case "update" if not self.op and self.variable.type.kind == "array" and self.keeps_shape:
                target = item(target, ELLIPSIS)
            case "update" if not self.op:
                value = op("support._assigned", target, value)
            case "bind" if self.variable.type.is_scalar and (parts := operands_of(value, "+", "-")):
                if parts[0] == target and type_of(parts[0]).is_scalar and isinstance(value, Op):
                    return Assign(target, parts[1], value.op, origin=self.origin)
            case "append" | "del":
                return Assign(target, value, self.how, origin=self.origin)
        return Assign(target, value, self.op, origin=self.origin)

    @property
    def is_rearranged(self) -> bool:
        """Whether a "share" is an operation on an array that gives a view or a copy, as it sees fit."""
        source = self.source
        while isinstance(source, Op) and source.op in ("[]", "attribute.T"):
            source = source.args[0]
        is_shallow = isinstance(source, Op) and source.op in ("method.copy", "copy.copy")
        return isinstance(source, Op) and source.op not in HOLDERS and not is_shallow

    @property
    def is_surely_view(self) -> bool:
        source = self.source
        while isinstance(source, Op) and (
            source.op == "attribute.T" or (source.op == "[]" and index_kind(source.args[1]) == "basic")
        ):
            source = source.args[0]
        return isinstance(source, Name) and source.type.kind == type_of(self.target).kind == "array"

    def shared(self, derivative: Expr) -> Expr:
        """`derivative`, sharing memory with its source exactly when the variable does."""
        assert self.source is not None
        if not self.is_rearranged:
            return derivative
        return op("support._view", derivative, self.variable.primal, alias_sources(self.source)[0])


def _is_zeros(value: Expr) -> bool:
    return isinstance(value, Op) and value.op == "support._shadow"


@dataclass(frozen=True, eq=False)
class TangentCall(Call):
    """A call that carries derivatives: in through the arguments `inputs`, and out through `outputs`."""

    inputs: tuple[Name, ...] = ()
    outputs: tuple[Name, ...] = ()
