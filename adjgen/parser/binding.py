"""Match the arguments of a call with a function's parameters, as Python does."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from adjgen.ir.expressions import Const, Expr, Global, Name, is_op, item, op, operands_of
from adjgen.ir.statements import Parameter
from adjgen.parser.scope import Scope
from adjgen.parser.statics import CannotRead, is_static
from adjgen.rules.semantics import type_of

Keywords = tuple[tuple[str, Expr], ...]


@dataclass(frozen=True)
class Binder:
    scope: Scope
    name: str  # the function's
    parameters: tuple[Parameter, ...]
    default: Callable[[Parameter], Expr]

    def bind(self, args: list[Expr], keywords: Keywords) -> dict[str, Expr]:
        """Those that are surely left to their defaults are absent."""
        name = self.name
        positional = [p for p in self.parameters if p.passing in ("position", "either")]
        rest = {p.passing: p.name.id for p in self.parameters if p.passing in ("*", "**")}
        named = dict(keywords)
        if any(is_op(arg, "star") for arg in args):
            args = self.spread([p for p in positional if p.name.id not in named], args, "*" in rest)
        given = {p.name.id: arg for p, arg in zip(positional, args)}
        mapping = named.pop("**", None)
        for parameter in self.parameters:
            key = parameter.name.id
            if key in named and key not in given and parameter.passing in ("either", "keyword"):
                given[key] = named.pop(key)
            elif mapping and key not in given and parameter.passing in ("either", "keyword"):
                given[key] = self.or_default(
                    op("in", Const(key), mapping), item(mapping, Const(key)), parameter
                )
            elif key not in given and parameter.default is None and key not in rest.values():
                raise CannotRead(f"`{name}` is called without its argument `{key}`", "correct the call", name)
        if (
            (len(args) > len(positional) and "*" not in rest)
            or (named and "**" not in rest)
            or (mapping and "**" in rest)
        ):
            raise CannotRead(
                f"these arguments do not match the parameters of `{name}`", "pass each one by itself", name
            )
        packed = {"*": op("packed", *args[len(positional) :]), "**": op("packed", **named)}
        return given | {key: packed[passing] for passing, key in rest.items()}

    def spread(self, open_: list[Parameter], args: list[Expr], takes_more: bool) -> list[Expr]:
        """Take a `*sequence` apart, by the number of parameters that are left for it."""
        k = next(k for k, arg in enumerate(args) if is_op(arg, "star"))
        later = args[k + 1 :]
        covered = open_[k : len(open_) - len(later)]
        if (
            takes_more
            or any(is_op(arg, "star") for arg in later)
            or (later and any(p.default for p in open_[k:]))
        ):
            raise CannotRead(
                f"cannot tell how many arguments `{self.name}` gets here", "pass each one by itself", "*"
            )
        source = self.scope.atom(self.scope.reified((operands_of(args[k], "star") or ())[0]))
        count = op("builtins.len", source)
        items = [self.or_default(op(">", count, Const(j)), item(source, j), p) for j, p in enumerate(covered)]
        return [*args[:k], *items, *later]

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
