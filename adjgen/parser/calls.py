"""Calls: to libraries, which are operations, and to the user's functions, which are statements."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from adjgen.errors import did_you_mean
from adjgen.ir.expressions import (
    NONE,
    Const,
    Expr,
    Global,
    Name,
    Op,
    hint_of,
    is_op,
    item,
    op,
    operands_of,
    walk,
)
from adjgen.ir.statements import Call, Parameter
from adjgen.parser.binding import Binder, Keywords
from adjgen.parser.classes import Classes
from adjgen.parser.iteration import LAZY_SOURCES
from adjgen.parser.made import COMPILERS, Made
from adjgen.parser.modules import Module
from adjgen.parser.mutations import as_store
from adjgen.parser.registry import Registry
from adjgen.parser.scope import Scope
from adjgen.parser.statics import (
    CannotRead,
    Code,
    Namespace,
    are_captured,
    is_callable,
    is_static,
    leaves,
    library_member,
    map_leaves,
)
from adjgen.parser.syntax import Definition, assigned_in, nonlocals_in
from adjgen.rules.solvers import can_follow, is_solver
from adjgen.rules.table import COMPOSITES, RULES

SEES_LOCALS = ("eval", "exec", "locals", "globals", "vars", "setattr")
CACHES = ("functools.cache", "functools.lru_cache")
HARMLESS_DECORATORS = (
    *COMPILERS,
    "abc.abstractmethod",
    *CACHES,
    "jaxtyping.jaxtyped",
    "beartype.beartype",
    "numpy.errstate",
    "functools.wraps",
)


@dataclass(frozen=True)
class Linked:
    """What a caller needs to know of a function that has been specialised on its static arguments."""

    name: str
    parameters: tuple[Name, ...]
    results: tuple[Name, ...]
    value: Expr  # the call's value, in terms of `results`
    rebinds: tuple[str, ...] = ()  # the `nonlocal` variables, whose new values follow the results
    may_write: bool = True
    stored: frozenset[str] = frozenset()  # the variables that it, or a function that it calls, may write to


class Program(Protocol):
    classes: Classes
    registry: Registry
    made: Made

    def outer(self, module: Module, name: str) -> Expr: ...
    def composite(self, path: str) -> Code: ...
    def default(self, code: Code, parameter: Parameter) -> Expr: ...
    def link(self, code: Code, given: Mapping[str, Expr], original: str = "") -> Linked: ...


class Calls(Scope):
    def __init__(
        self, program: Program, module: Module, local_names: Iterable[str], taken: Iterable[str]
    ) -> None:
        super().__init__(module, local_names, taken)
        self.program = program
        self.is_passive = False  # under the directive
        self.consumed: set[int] = set()  # the calls whose results are about to be run through
        self.generated: list[Op] = []  # those of them that were generators
        self.containers: dict[Name, Op] = {}  # how each `deque` and `defaultdict` was made
        self.factories: dict[Expr, Expr] = {}  # the function of each `defaultdict`, as a static value
        self.owned = set(self.locals)  # without the variables that it captures

    def name(self, name: str) -> Expr:
        if self.module.is_generated and name in self.module.imports and "support." + name in RULES:
            return Global("support", name)  # a composite imports it
        return super().name(name)

    def attribute(self, owner: Expr, name: str) -> Expr:
        """A nested function keeps its attributes, such as an event's `terminal`, in a dict that it captures."""
        if member := library_member(owner, name):
            return member
        codes = [part for part in walk(owner) if isinstance(part, Code) and not part.is_top_level]
        if name not in ("terminal", "direction") or not isinstance(owner, Op) or not codes:
            return super().attribute(owner, name)
        if kept := dict(owner.keywords).get("=."):
            return item(kept, Const(name))
        keys = [key for key, value in self.statics.items() if codes[0] in walk(value)]
        value = self.statics[keys[0]] if len(keys) == 1 and keys[0] in self.owned else NONE
        if owner.op != "closure" or not isinstance(value, Op) or self.closed(value) != owner:
            raise CannotRead(f"cannot tell whose `{name}` this is", "set it right after the function's `def`")
        kept = self.held(op("dict"), f"{keys[0]}_attributes")
        self.statics[keys[0]] = Op(value.op, value.args, (*value.keywords, ("=.", kept)))
        return item(kept, Const(name))

    def subscript(self, base: Expr, index: Expr) -> Expr:
        if isinstance(base, Global) and base.path in ("numpy.mgrid", "numpy.ogrid"):  # no ordinary slices
            bounds = (
                index.map(_as_bounds) if isinstance(index, Op) and index.op == "tuple" else _as_bounds(index)
            )
            return op("support._mgrid", base, bounds)
        return super().subscript(base, index)

    def outer(self, found: tuple[Module, str] | Global | None, name: str) -> Expr:
        if found is None:
            known = [*self.locals, *self.module.binders, *self.module.imports]
            suggestion = did_you_mean(name, known)
            raise CannotRead(
                f"`{name}` is not defined",
                suggestion if suggestion.endswith("?") else "define or import it",
                name,
            )
        if isinstance(found, Global):
            return self.attribute(Global(found.module, ""), found.name) if found.name else found
        return self.program.outer(*found) if found[1] else Namespace(found[0])

    def reified(self, value: Expr) -> Expr:
        """A static value as one that exists at run time, for a library to use."""
        match value:
            case Namespace(module):
                return module.variable("")
            case Op("closure", (Code(_, module),), captured) if module.is_generated:
                # A composite that stands for a library's object knows how to make the real one.
                match dict(captured).get("=original"):
                    case Op("partial", (Global() as maker, *args), options):
                        return Op(maker.path, tuple(args), options).map(self.reified)
        match value:
            case Code(definition, module, True) | Op("closure", (Code(definition, module, True),)):
                return module.variable(definition.name)
            case Op("closure", (Code(Definition() as definition),), captured):
                names = [
                    Name(p.name.id + "_")
                    for p in definition.parameters
                    if p.passing in ("position", "either")
                ]
                with self.capturing() as steps:
                    self.invoke(value, list(names), ())
                if (
                    len(steps) == 1
                    and isinstance(call := steps[0], Call)
                    and not definition.declared("nonlocal")
                ):
                    made, own = op("lambda", Op("program." + call.callee, call.args), *names), dict(captured)
                    defaults = [own[key] for n in names if (key := "=" + n.id[:-1]) in own]
                    if defaults or "=." in own:
                        extras = op("tuple", *map(self.reified, defaults)), own.get("=.", op("dict"))
                        return op("support._completed", made, *extras)
                    return made
                raise CannotRead(
                    f"cannot pass `{definition.name}` to a library", "define it at the top level"
                )
            case Op("partial", (Global("method", name), owner), ()):
                return item(owner, op("field", Const(name)))
            case Op("frozen", (Global() as family, *args), named):
                return Op(family.path, tuple(args), named)
            case Op("packed", items, named):
                pairs = (part for key, entry in named for part in (Const(key), self.reified(entry)))
                return op("dict", *pairs) if named else op("tuple", *map(self.reified, items))
            case Op("table", entries, ((display, _),)):
                return op(display, *map(self.reified, entries[1::2]))
            case Op("partial" | "choice" | "table" as form):
                return Op(
                    {"partial": "functools.partial", "choice": "if", "table": "dict"}[form],
                    value.args,
                    value.keywords,
                ).map(self.reified)
            case Op(name) if name == "star" or name in LAZY_SOURCES:
                return value.map(self.reified)
        return value

    def call(self, node: Op) -> Expr:
        head, *rest = node.args
        if isinstance(head, Op) and head.op.startswith("attribute."):
            owner, method = self.resolve(head.args[0]), head.op.removeprefix("attribute.")
            if not isinstance(owner, Namespace | Global) or not is_static(owner):
                (owner, *args), keywords = self.arguments([owner], rest, node.keywords)
                return self.method(owner, method, args, keywords)
            callee = self.attribute(owner, method)
        else:
            callee = self.resolve(head)
        if (
            callee == Global("numpy", "piecewise")
            and rest[2:]
            and (pieces := operands_of(rest[2], "list", "tuple"))
        ):
            if not any(is_op(piece, "star") for piece in pieces):
                rest[2] = op("packed", *pieces)  # a mix of functions and numbers is no table
        return self.invoke(self.eager(callee, node), *self.arguments([], rest, node.keywords))

    def passed(self, value: Expr) -> Expr:
        raise NotImplementedError

    def eager(self, callee: Expr, call: Op) -> Expr:
        """A generator function as one that returns a list, where its items are all asked for at once."""
        match callee:
            case Op("closure", (Code(Definition(listing=Definition() as listing), module),), captured):
                if id(call) in self.consumed:
                    self.generated.append(call)
                    return Op("closure", (Code(listing, module),), captured)
        return callee

    def method(self, owner: Expr, name: str, args: list[Expr], keywords: Keywords) -> Expr:
        if member := library_member(owner, name):
            return self.invoke(member, args, keywords)
        return self.operation("method." + name, [self.reified(owner), *args], keywords)

    def arguments(
        self, resolved: list[Expr], args: list[Expr], keywords: Keywords
    ) -> tuple[list[Expr], Keywords]:
        values = self.in_order(
            [*(op("resolved", value) for value in resolved), *args, *(value for _, value in keywords)]
        )
        count = len(values) - len(keywords)
        positional: list[Expr] = []
        for value in values[:count]:
            spread = operands_of(value, "star")
            packed = operands_of(spread[0], "packed", "tuple", "list") if spread else None
            positional += (value,) if packed is None else packed
        named: list[tuple[str, Expr]] = []
        for (key, _), value in zip(keywords, values[count:]):
            named += (
                value.keywords
                if key == "**" and isinstance(value, Op) and value.op == "packed"
                else [(key, value)]
            )
        return positional, tuple(named)

    def resolve(self, node: Expr) -> Expr:
        if isinstance(node, Op) and node.op == "support._instance":
            cls, fields = self.value(node.args[0]), node.keywords
            return op(node.op, cls, **{key: self.stored(self.resolve(value), key) for key, value in fields})
        return node.args[0] if isinstance(node, Op) and node.op == "resolved" else super().resolve(node)

    def invoke(self, callee: Expr, args: list[Expr], keywords: Keywords) -> Expr:
        match callee:
            case Op("closure", (Code() as code,), captured):
                return self.helper(code, args, keywords, captured)
            case Op("partial", (function, *first)):
                return self.invoke(
                    function, [*first, *args], tuple({**dict(callee.keywords), **dict(keywords)}.items())
                )
            case Op("choice", (test, *functions)):
                return self.either(test, *(partial(self.invoke, f, args, keywords) for f in functions))
            case Global(_, "") | Namespace():
                raise CannotRead("a module is called", "call one of its functions")
            case Global() if is_static(callee):
                return self.operation(callee.path, args, keywords)
        return Op("call", (self.settled(callee), *args), keywords).map(self.reified)

    def operation(self, path: str, args: list[Expr], keywords: Keywords) -> Expr:
        if path.removeprefix("builtins.") in SEES_LOCALS:
            word = path.removeprefix("builtins.")
            raise CannotRead(
                f"`{word}` hides which variables it reads and writes", "write the code out", word
            )
        if path in COMPILERS and args:
            return args[0]
        if path == "functools.partial":
            return Op("partial", tuple(args), keywords).map(self.bound_now)
        if path in COMPOSITES and path not in RULES and not self.is_passive and "out" not in dict(keywords):
            try:
                plain = [arg if is_callable(arg) else self.reified(arg) for arg in args]
                named = tuple(
                    (k, arg if is_callable(arg) or k == "args" else self.reified(arg)) for k, arg in keywords
                )
                if path == "numpy.piecewise" and args[2:]:
                    table = operands_of(args[2], "table")
                    plain[2] = op("packed", *table[1::2]) if table else args[2]
                if not is_solver(path):
                    return self.helper(self.program.composite(path), plain, named, (), path)
                if can_follow(path, dict(keywords)) and not self.module.is_generated:
                    return self.solved(Op(path, tuple(plain), named), dict(keywords).get("events"))
            except CannotRead:
                pass  # a form that the composite lacks is refused later, and only if it is active
        node = Op(path, tuple(args), keywords).map(self.stored if path == "method.append" else self.reified)
        if (stored := as_store(node, self)) is not None:
            return stored
        return node

    def bound_now(self, value: Expr) -> Expr:
        """An argument of `partial`. A closure goes on seeing its variables change."""
        is_fixed = isinstance(value, Const) or is_static(value)
        return value if is_fixed else self.held(value, f"{hint_of(value)}_bound")

    def solved(self, call: Op, events: Expr | None) -> Expr:
        """The library's own result, to which the solver's composite attaches a derivative."""
        solution = op("passive", op("support._solution", call.map(self.reified)))
        found = self.held(solution, f"{self.subject}_found")
        # A tuple that is written out has a known length, which `f(x, *args)` needs.
        call = call.map(lambda arg: op("packed", *items) if (items := operands_of(arg, "tuple")) else arg)
        named = dict(call.keywords)
        if entries := operands_of(named.get("args", NONE), "table"):
            named["args"] = op("packed", *entries[1::2])
        if events:  # a list of functions stays static, and one function is a list of one
            named["events"] = self.display("list", [events]) if is_callable(events) else events
        code = self.program.composite(call.op)
        return self.helper(code, [found, *call.args], tuple(named.items()), (), "passive")

    def helper(
        self, code: Code, args: list[Expr], keywords: Keywords, captured: Keywords, original: str = ""
    ) -> Expr:
        definition = code.definition
        assert isinstance(definition, Definition)
        closure = dict(captured)

        def default(parameter: Parameter) -> Expr:
            return closure.get("=" + parameter.name.id) or self.program.default(code, parameter)

        passed = Binder(self, definition.name, definition.parameters, default, code.module.is_generated).bind(
            args, keywords
        )
        passed = {name: self.passed(self.kept(value)) for name, value in passed.items()}
        given = {p.name.id: passed.get(p.name.id) or default(p) for p in definition.parameters}
        own = set(given)
        given |= {name: value for name, value in captured if name[0] != "="}
        linked = self.program.link(code, given, original)
        for p in definition.parameters:
            if p.name.id in linked.stored and p.name.id not in passed and is_op(p.default, "call"):
                raise CannotRead(
                    f"the default of `{p.name.id}` is shared between calls, and written to",
                    f"pass `{p.name.id}` explicitly",
                )
        if definition.must_be_pure and linked.may_write:
            raise CannotRead(*definition.must_be_pure)
        for name in linked.rebinds:
            if given.get(name) != Name(name) or name not in self.owned:
                raise CannotRead(
                    f"`{definition.name}` rebinds `{name}` from afar",
                    "call it where it is defined, or return the value",
                )
        word = definition.name.strip("_") if definition.name != "lambda" else "value"
        names = {
            r: self.temporary(f"{word}_{r.id}" if linked.results[1:] else f"{self.subject}_{word}")
            for r in linked.results
        }
        values = tuple(leaf for value in given.values() for leaf in leaves(value))
        self.emit(
            Call(
                (*names.values(), *map(Name, linked.rebinds)),
                linked.name,
                values,
                has_effects=linked.may_write,
                parameters=linked.parameters,
            )
        )
        targets: dict[Expr, Expr] = dict(names.items())
        if isinstance(linked.value, Op) and linked.value.op == "tuple":
            return linked.value.map(targets.__getitem__)
        if is_static(linked.value):  # it goes on seeing the caller's variables, and keeps its constants
            shared = [flag for name, value in given.items() for flag in are_captured(value, name not in own)]
            rebound = {*assigned_in(definition.body), *nonlocals_in(definition)}
            for parameter, value, is_shared in zip(linked.parameters, values, shared):
                if (
                    isinstance(value, Name)
                    if is_shared
                    else isinstance(value, Const) and parameter.id not in rebound
                ):
                    targets[parameter] = value
        return map_leaves(linked.value, lambda leaf: targets.get(leaf, leaf))


def _as_bounds(part: Expr) -> Expr:
    return op("list", *bounds) if (bounds := operands_of(part, "slice")) else part
