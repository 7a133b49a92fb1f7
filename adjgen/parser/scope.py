"""Resolve the names in a function's expressions, and lift out whatever is more than a value.

Calls to the user's functions, comprehensions and random draws become statements of their own,
in the order in which Python would evaluate them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce

from adjgen.ir.expressions import (
    NONE,
    Const,
    Expr,
    Global,
    Name,
    Op,
    hint_of,
    index_parts,
    is_op,
    item,
    names_in,
    op,
    operands_of,
    substitute,
)
from adjgen.ir.statements import (
    Assign,
    Block,
    Call,
    Do,
    If,
    Origin,
    Stmt,
    Temporaries,
    rebound_by,
    statements_in,
)
from adjgen.ir.types import FLOAT, scalar
from adjgen.parser.modules import Module
from adjgen.parser.statics import CannotRead, Code, Namespace, is_static
from adjgen.parser.syntax import Class, Definition, Each, Unreadable, bound_by
from adjgen.rules.semantics import CONSTANTS, has_effect
from adjgen.rules.table import RULES


def library(module: str, name: str) -> Expr:
    if (module, name) == ("numpy", "newaxis"):
        return NONE
    is_number = f"{module}.{name}" in CONSTANTS
    if is_number or (module == "scipy.constants" and name not in ("value", "physical_constants")):
        return Global(module, name, type=scalar(FLOAT))
    return Global(module, name)


class Scope:
    """The expression half of reading a function. `lowering.Lowering` adds the statements."""

    def __init__(self, module: Module, local_names: Iterable[str], taken: Iterable[str]) -> None:
        self.module, self.locals = module, set(local_names)
        self.fresh = Temporaries([*self.locals, *taken])
        self.statics: dict[str, Expr] = {}
        self.out: list[Stmt] = []
        self.origin: Origin | None = None
        self.subject = "value"  # the variable that the statement in hand assigns
        self._closing: list[Definition] = []
        self._last_operand: Expr = NONE

    # Supplied by the subclasses

    def statement(self, stmt: Stmt) -> None:
        raise NotImplementedError

    def call(self, node: Op) -> Expr:
        raise NotImplementedError

    def outer(self, found: tuple[Module, str] | Global | None, name: str) -> Expr:
        raise NotImplementedError

    def reified(self, value: Expr) -> Expr:
        raise NotImplementedError

    def stored(self, value: Expr, field: str = "") -> Expr:
        raise NotImplementedError

    def kept(self, value: Expr) -> Expr:
        raise NotImplementedError

    def listed(self, value: Expr) -> Expr:
        raise NotImplementedError

    # Emitting statements

    def emit(self, stmt: Stmt) -> None:
        self.out.append(stmt if stmt.origin else stmt.but(origin=self.origin))

    def temporary(self, hint: str) -> Name:
        self.fresh.origin = self.origin
        name = self.fresh(hint)
        self.locals.add(name.id)
        return name

    def held(self, value: Expr, hint: str) -> Name:
        name = self.temporary(hint)
        self.emit(Assign(name, value))
        return name

    def atom(self, value: Expr, hint: str = "") -> Expr:
        """`value`, in a temporary unless it is a name or a constant."""
        return (
            self.held(value, hint or f"{self.subject}_{hint_of(value)}") if isinstance(value, Op) else value
        )

    @contextmanager
    def capturing(self) -> Iterator[list[Stmt]]:
        outer, self.out = self.out, []
        try:
            yield self.out
        finally:
            self.out = outer

    def either(self, test: Expr, first: Callable[[], Expr], second: Callable[[], Expr]) -> Expr:
        """The value of one of two computations, each of which may emit statements."""
        result, arms = self.temporary(f"{self.subject}_choice"), []
        for arm in (first, second):
            with self.capturing() as steps:
                self.emit(Assign(result, self.settled(arm(), is_root=True)))
            arms.append(tuple(steps))
        self.emit(If(test, arms[0], arms[1]))
        return result

    def first_that_holds(
        self,
        cases: Sequence[tuple[Expr, Callable[[], Expr]]],
        otherwise: Callable[[], Expr] | None,
        expected: str,
    ) -> Expr:
        """Without `otherwise`, the run checks that the last test holds."""
        if not cases and otherwise:
            return otherwise()
        (test, compute), *others = cases
        if others or otherwise:
            return self.either(test, compute, partial(self.first_that_holds, others, otherwise, expected))
        self.emit(Do(op("assert", test, Const(f"this derivative was generated for {expected}"))))
        return compute()

    # Expressions

    def value(self, node: Expr, is_root: bool = False) -> Expr:
        return self.settled(self.resolve(node), is_root)

    def settled(self, value: Expr, is_root: bool = False) -> Expr:
        value = self.stored(value)
        return self.atom(value) if has_effect(value) and not is_root else value

    def in_order(self, nodes: Iterable[Expr]) -> list[Expr]:
        """Resolve operands from left to right, holding those that a later one may change."""
        values, ends = [], []
        for node in nodes:
            value = self.resolve(node)
            is_spread = any(
                any(map(is_static, operands_of(inner, "packed") or ()))
                for inner in operands_of(value, "star") or ()
            )
            values.append(value if is_static(value) or is_spread else self.settled(value))
            ends.append(len(self.out))
        for k in reversed(range(len(values) - 1)):
            is_value = not is_static(values[k]) and not is_op(values[k], "star", "slice")
            if is_value and may_change(self.out[ends[k] :], values[k]):
                name = self.temporary(f"{hint_of(values[k])}_before")
                self.out.insert(ends[k], Assign(name, values[k], origin=self.origin))
                values[k] = name
        self._last_operand = values[-1] if values else NONE
        return values

    def resolve(self, node: Expr) -> Expr:
        """The value of `node`, which may be a static one."""
        match node:
            case Name(name):
                return self.name(name)
            case Definition():
                return self.closed(self.defined(node))
            case Unreadable(what, remedy, word):
                raise CannotRead(f"cannot differentiate {what}", remedy, word)
            case Class():
                raise CannotRead(
                    "cannot differentiate a class defined inside a function", "define it at the top level"
                )
            case Op("call"):
                return self.call(node)
            case Op(":=", (Name() as target, value)):
                self.statement(Assign(target, value, origin=self.origin))
                return target
            case Op("if" | "and" | "or"):
                return self.conditional(node)
            case Op("again"):  # the middle of `a < f() < b`, which was just evaluated
                return self._last_operand
            case Op("comprehension"):
                return self.comprehension(node)
            case Op(name, (owner,)) if name.startswith("attribute."):
                return self.attribute(self.resolve(owner), name.removeprefix("attribute."))
            case Op("[]"):
                return self.subscript(*self.in_order(node.args))
            case Op("star", (inner,)):
                value = self.resolve(inner)
                return op("star", value if is_static(value) else self.settled(value))
            case Op(name):
                return self.display(name, self.in_order(node.args))
        return node

    def name(self, name: str) -> Expr:
        if name in self.statics:
            return self.closed(self.statics[name])
        return Name(name) if name in self.locals else self.outer(self.module.resolve(name), name)

    def defined(self, definition: Definition) -> Expr:
        """A nested function. Its defaults are evaluated now, and what it captures when it is used."""
        defaults = []
        for parameter in definition.parameters:
            if parameter.default is not None:
                value = self.resolve(parameter.default)
                if not is_static(value) and not isinstance(value, Const):
                    value = self.held(self.settled(value), f"{parameter.name.id}_default")
                defaults.append(("=" + parameter.name.id, value))
        return Op("nested", (Code(definition, self.module),), tuple(defaults))

    def closed(self, value: Expr) -> Expr:
        match value:
            case Op("nested", (Code(Definition() as definition) as code,)):
                if definition in self._closing:
                    raise CannotRead("nested functions that call each other", "move them to the top level")
                self._closing.append(definition)
                free = [
                    n
                    for n in definition.free
                    if n != definition.name and (n in self.locals or n in self.statics)
                ]
                captured = tuple((name, self.name(name)) for name in free)
                self._closing.pop()
                return Op("closure", (code,), value.keywords + captured)
        return value

    def attribute(self, owner: Expr, name: str) -> Expr:
        if isinstance(owner, Namespace):
            inner = self.module.loader.find(f"{owner.module.name}.{name}", owner.module)
            found = owner.module.resolve(name) if name in owner.module.binders or not inner else (inner, "")
            return self.outer(found or (owner.module, name), name)
        if isinstance(owner, Global) and is_static(owner):
            inner = self.module.loader.find(f"{owner.path}.{name}", self.module)
            return Namespace(inner) if inner else library(owner.path, name)
        owner = self.settled(self.reified(owner))
        if "attribute." + name in RULES:
            return op("attribute." + name, owner)
        return item(owner, op("field", Const(name)))

    def subscript(self, base: Expr, index: Expr) -> Expr:
        match base:
            case Global("numpy", "s_" | "index_exp"):
                parts = [
                    Op("builtins.slice", bounds) if (bounds := operands_of(p, "slice")) else p
                    for p in index_parts(index)
                ]
                return op("tuple", *parts) if is_op(index, "tuple") or base.name != "s_" else parts[0]
            case Op("attribute.flat", (array,)):
                return item(array, op("support._flat_index", op("numpy.shape", array), self.reified(index)))
            case Global("numpy", "r_" | "c_"):
                return op(base.path, *index_parts(self.reified(index)))
            case Op("packed", items, ()) if isinstance(index, Const) and index.value in range(
                -len(items), len(items)
            ):
                return items[int(index.value)]
            case Op("choice", (test, first, second)):
                return op("choice", test, self.subscript(first, index), self.subscript(second, index))
            case Op("table", entries) if index in entries[::2] and isinstance(index, Const):
                return entries[entries[::2].index(index) * 2 + 1]
            case Op("table", entries):
                key = self.atom(index)
                pairs = list(zip(entries[::2], entries[1::2]))
                # The lookup fails for an unknown key, as the original does.
                self.emit(
                    Do(op("assert", op("in", key, op("tuple", *entries[::2])), Const("no such function")))
                )
                tests = [(self.held(op("==", key, k), f"{hint_of(key)}_matches"), f) for k, f in pairs[:-1]]
                return reduce(lambda rest, case: op("choice", *case, rest), reversed(tests), pairs[-1][1])
        return item(self.reified(base), self.reified(index))

    def display(self, name: str, parts: list[Expr]) -> Expr:
        """An operator or a display. One that holds only functions is static."""
        if name == "packed":
            return op(name, *parts)
        held = parts[1::2] if name == "dict" else parts
        if name in ("dict", "list", "tuple") and held and all(map(_is_function, held)):
            keys = parts[::2] if name == "dict" else map(Const, range(len(parts)))
            display = {} if name == "dict" else {name: Global("builtins", name)}
            return op("table", *(part for pair in zip(keys, held) for part in pair), **display)
        if name in ("list", "tuple") and any(is_op(part, "star") for part in parts):
            pieces = [
                op("builtins." + name, self.reified(p.args[0]))
                if isinstance(p, Op) and p.op == "star"
                else op(name, p)
                for p in parts
            ]
            return reduce(lambda a, b: op("join", a, b), pieces)
        return op(name, *map(self.stored if name in ("dict", "list", "tuple") else self.reified, parts))

    def conditional(self, node: Op) -> Expr:
        """A lazy operator, which becomes an `if` statement when an operand needs statements."""
        first, arms = self.value(node.args[0]), []
        for arm in node.args[1:]:
            with self.capturing() as steps:
                value = self.resolve(arm)
                value = value if node.op == "if" and is_static(value) else self.settled(value)
            arms.append((steps, value))
        values = [value for _, value in arms]
        if not any(steps for steps, _ in arms):
            if node.op == "if" and all(map(is_static, values)):
                return op("choice", self.held(op("builtins.bool", first), f"{self.subject}_chosen"), *values)
            return op(node.op, first, *map(self.reified, values))
        result = self.temporary(f"{self.subject}_choice" if node.op == "if" else "condition")
        blocks = [(*steps, Assign(result, self.reified(value), origin=self.origin)) for steps, value in arms]
        if node.op != "if":
            self.emit(Assign(result, first))
            first = result if node.op == "and" else op("not", result)
        self.emit(If(first, blocks[0], blocks[1] if blocks[1:] else ()))
        return result

    def comprehension(self, node: Op) -> Expr:
        brackets, element = node.args[:2]
        is_dict = is_op(element, "pair")
        result = self.held(op("dict" if is_dict else "list"), f"{self.subject}_items")

        def add(value: Expr) -> Stmt:
            if isinstance(value, Op) and is_dict:
                return Assign(item(result, value.args[0]), value.args[1])
            return Assign(result, value, "append")

        self.each(node, add)
        return op("builtins.set", result) if brackets == Const("{}") and not is_dict else result

    def each(self, comprehension: Expr, use: Callable[[Expr], Stmt], until: Name | None = None) -> None:
        """Run `use` on each element of a comprehension, in loops whose variables are their own."""
        _, element, *clauses = operands_of(comprehension, "comprehension") or ()
        private: dict[Expr, Expr] = {}
        loops = []
        for clause in clauses:
            assert isinstance(clause, Op)
            over = substitute(clause.args[1], private)
            private |= {Name(name): self.own_variable(name) for name in bound_by(clause.args[0])}
            loops.append((over, [substitute(part, private) for part in (clause.args[0], *clause.args[2:])]))
        body: Block = (use(substitute(element, private)).but(origin=self.origin),)
        for over, (target, *tests) in reversed(loops):
            for test in reversed(tests):
                body = (If(test, body, origin=self.origin),)
            body = (Each(None, over, body, until, target=target, origin=self.origin),)
        self.statement(body[0])

    def own_variable(self, name: str) -> Name:
        if name in self.locals or name in self.statics or self.module.resolve(name):
            return self.temporary(name)
        self.locals.add(name)
        return Name(name)


def _is_function(value: Expr) -> bool:
    return (
        value.path in RULES and value.module != "builtins"
        if isinstance(value, Global)
        else is_op(value, "closure", "partial", "table")
    )


def may_change(steps: list[Stmt], value: Expr) -> bool:
    """Whether `value` may come out otherwise after the steps."""
    inside = list(statements_in(steps))
    is_rebound = any(name in names_in(value) for stmt in inside for name in rebound_by(stmt))
    return is_rebound or (isinstance(value, Op) and any(map(_may_write, inside)))


def _may_write(stmt: Stmt) -> bool:
    if isinstance(stmt, Assign):
        return has_effect(stmt.value) or not isinstance(stmt.target, Name)
    return isinstance(stmt, Do) or (isinstance(stmt, Call) and stmt.has_effects)
