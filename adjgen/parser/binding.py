"""Match the arguments of a call with a function's parameters, as Python does."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import takewhile

from adjgen.ir.expressions import NONE, Const, Expr, Global, Name, Op, is_op, item, op, operands_of
from adjgen.ir.statements import Parameter
from adjgen.parser.scope import Scope
from adjgen.parser.statics import CannotRead, is_static
from adjgen.rules.semantics import type_of

Keywords = tuple[tuple[str, Expr], ...]


def merged(first: Expr, second: Expr) -> Expr:
    return op("merge", first, second)


@dataclass(frozen=True)
class Binder:
    scope: Scope
    name: str  # the function's
    parameters: tuple[Parameter, ...]
    default: Callable[[Parameter], Expr]
    is_static: bool = False  # its `*args` and `**kwargs` must be known while parsing

    def bind(self, args: list[Expr], keywords: Keywords) -> dict[str, Expr]:
        """Those that are surely left to their defaults are absent."""
        name = self.name
        positional = [p for p in self.parameters if p.passing in ("position", "either")]
        rest = {p.passing: p.name.id for p in self.parameters if p.passing in ("*", "**")}
        named = {key: value for key, value in keywords if key != "**"}
        mappings = [self.scope.reified(value) for key, value in keywords if key == "**"]
        mapping = self.scope.atom(reduce(merged, mappings)) if mappings else None
        others = op("packed", *args[len(positional) :])
        if any(is_op(arg, "star") for arg in args):
            open_ = list(takewhile(lambda p: p.name.id not in named, positional))
            args, others = self.spread(open_, args, "*" in rest, mapping)
        given = {p.name.id: arg for p, arg in zip(positional, args)}
        for parameter in self.parameters:
            key = parameter.name.id
            if key in named and key not in given and parameter.passing in ("either", "keyword"):
                given[key] = named.pop(key)
            elif mapping and key not in given and parameter.passing in ("either", "keyword"):
                given[key] = self.looked_up(mapping, parameter)
            elif key not in given and parameter.default is None and key not in rest.values():
                raise CannotRead(f"`{name}` is called without its argument `{key}`", "correct the call", name)
        if (
            (len(args) > len(positional) and "*" not in rest)
            or (named and "**" not in rest)
            or (mapping and "**" in rest and self.is_static)
        ):
            raise CannotRead(
                f"these arguments do not match the parameters of `{name}`", "pass each one by itself", name
            )
        options = self.left_over(mapping, named) if mapping and "**" in rest else op("packed", **named)
        return given | {key: others if passing == "*" else options for passing, key in rest.items()}

    def left_over(self, mapping: Expr, named: dict[str, Expr]) -> Expr:
        """The `**kwargs` of a call with a `**mapping`, whose keys only the run knows."""
        taken = (Const(p.name.id) for p in self.parameters if p.passing in ("either", "keyword"))
        key, source = Name("key"), op("resolved", mapping)
        clause = op(
            "for", key, op("resolved", op("method.keys", mapping)), op("not in", key, op("tuple", *taken))
        )
        found = self.scope.resolve(
            op("comprehension", Const("{}"), op("pair", key, item(source, key)), clause)
        )
        return merged(self.scope.reified(op("packed", **named)), found) if named else found

    def spread(
        self, open_: list[Parameter], args: list[Expr], takes_more: bool, mapping: Expr | None
    ) -> tuple[list[Expr], Op]:
        """Take a `*sequence` apart, by the number of parameters that are left for it. The rest is for `*args`."""
        k = next(k for k, arg in enumerate(args) if is_op(arg, "star"))
        later = args[k + 1 :]
        covered = open_[k : len(open_) - len(later)]
        if (
            (takes_more and (self.is_static or later))
            or any(is_op(arg, "star") for arg in later)
            or (later and any(p.default for p in open_[k:]))
        ):
            raise CannotRead(
                f"cannot tell how many arguments `{self.name}` gets here", "pass each one by itself", "*"
            )
        source = self.scope.atom(self.scope.listed((operands_of(args[k], "star") or ())[0]))
        count = op("builtins.len", source)
        items = []
        for j, p in enumerate(covered):
            is_given, value = op(">", count, Const(j)), item(source, j)
            items.append(
                op("if", is_given, value, self.looked_up(mapping, p))
                if mapping
                else self.or_default(is_given, value, p)
            )
        tail = item(source, op("slice", Const(len(covered)), NONE, NONE)) if covered else source
        others, first = op("builtins.tuple", tail), args[len(open_) : k]
        if first:
            others = op("join", op("tuple", *map(self.scope.stored, first)), others)
        return [*args[:k], *items, *later], others

    def looked_up(self, mapping: Expr, parameter: Parameter) -> Expr:
        key = Const(parameter.name.id)
        return self.or_default(op("in", key, mapping), item(mapping, key), parameter)

    def or_default(self, is_given: Expr, value: Expr, parameter: Parameter) -> Expr:
        if parameter.default is None:
            return value
        default = parameter.default if isinstance(parameter.default, Const) else self.default(parameter)
        # An array that is written out here would not be the one that all calls share.
        if is_static(default) or not (isinstance(default, Name | Global) or type_of(default).is_immutable):
            raise CannotRead(
                f"cannot tell whether `{parameter.name.id}` is passed here",
                "pass each argument by itself",
                "*",
            )
        return op("if", is_given, value, default)
