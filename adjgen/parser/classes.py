"""The user's classes: which can be followed, what they define, and how an instance is made."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from adjgen.errors import Refusal
from adjgen.ir.expressions import NONE, Const, Expr, Global, Name, Op, op, operands_of, substitute
from adjgen.ir.statements import (
    Assign,
    Block,
    Do,
    Parameter,
    Stmt,
    Temporaries,
    map_expressions,
    nodes_of,
    rewrite,
    statements_in,
)
from adjgen.parser.modules import Module
from adjgen.parser.statics import Code
from adjgen.parser.syntax import SETTER, Class, Definition, mangled, mentioned_in

DATACLASS, NAMED_TUPLE = "dataclasses.dataclass", "typing.NamedTuple"
HARMLESS_MARKS = (DATACLASS, NAMED_TUPLE, "builtins.object", "abc.ABC", "typing.Protocol", "typing.final")
# Any other special method changes what an operator, a subscript or an attribute means.
_HARMLESS = "init post_init call repr str format eq ne lt le gt ge hash slots len bool contains"
HARMLESS_SPECIALS = [f"__{word}__" for word in _HARMLESS.split()]


class Classes:
    def __init__(self, evaluate: Callable[[Module, Expr], Expr | None]) -> None:
        self.evaluate = evaluate
        self._constructors: dict[Code, Code] = {}
        self._attributes: dict[Code, list[str]] = {}
        self._searched: set[Module] = set()  # those whose imports have been loaded

    def path(self, module: Module, mark: Expr) -> str:
        """The library's name for a base class or a decorator."""
        found = self.evaluate(module, (operands_of(mark, "call") or (mark,))[0])
        return found.path if isinstance(found, Global) else ""

    def marks(self, code: Code) -> list[str]:
        return [self.path(code.module, mark) for mark in (*_class(code).bases, *_class(code).decorators)]

    def lineage(self, code: Code) -> list[Code]:
        """The class, then those of the user's that it inherits from."""
        bases = (self.evaluate(code.module, base) for base in _class(code).bases)
        return [code, *(c for base in bases if isinstance(base, Code) for c in self.lineage(base))]

    def can_follow(self, code: Code) -> bool:
        others = [mark for mark in self.marks(code) if mark not in HARMLESS_MARKS]
        is_derived = len(self.lineage(code)) > 1
        return not overloads(_class(code)) and len(others) == is_derived

    def all_from(self, module: Module) -> Iterator[tuple[Module, ast.ClassDef]]:
        """The classes whose instances the code in `module` may meet."""
        for name in module.imports if module not in self._searched else ():
            with suppress(Refusal):  # a module that cannot be read is an error only where it is used
                module.resolve(name)
        self._searched.add(module)
        for other in list(module.loader.modules.values()):
            yield from ((other, node) for node in other.tree.body if isinstance(node, ast.ClassDef))

    def defining(self, module: Module, name: str) -> list[Code]:
        """The classes with a method, a property or a constant of this name."""
        found = []
        for other, node in self.all_from(module):
            named = (
                n for s in node.body for n in (s, *getattr(s, "targets", ()), getattr(s, "target", None))
            )
            words = (getattr(n, "name", "") or getattr(n, "id", "") for n in named)
            if any(name == mangled(word, node.name) for word in words):
                code = self.evaluate(other, Name(node.name))
                if isinstance(code, Code) and name in _class(code).members and name not in self.stored(code):
                    found.append(code)
        return found

    def with_fields(self, module: Module, names: set[str]) -> list[Code]:
        words = (
            (other, name)
            for other in list(module.loader.modules.values())
            for name, (stmt, *_) in other.binders.items()
            if isinstance(stmt, ast.ClassDef) or "namedtuple(" in other.lines[stmt.lineno - 1]
        )
        codes = (self.evaluate(other, Name(name)) for other, name in words)
        return [code for code in codes if isinstance(code, Code) and names <= set(self.stored(code))]

    def member(self, code: Code, name: str, skip: int = 0) -> tuple[Code, Expr] | None:
        """What an instance finds under this name, and in which class."""
        owners = (c for c in self.lineage(code)[skip:] if name in _class(c).members)
        return next(((c, _class(c).members[name]) for c in owners), None)

    def is_record(self, code: Code) -> bool:
        return any({DATACLASS, NAMED_TUPLE} & set(self.marks(c)) for c in self.lineage(code)) or (
            not _class(code).origin  # from `collections.namedtuple`
        )

    def fields(self, code: Code) -> list[Parameter]:
        records = (c for c in reversed(self.lineage(code)) if self.is_record(c))
        return list({p.name: p for c in records for p in _class(c).fields}.values())

    def stored(self, code: Code) -> list[str]:
        """The attributes that an instance may have of its own."""
        if code not in self._attributes:
            self._attributes[code] = self._stored(code)
        return self._attributes[code]

    def initialised(self, code: Code) -> list[str]:
        """The attributes that an instance has from the start."""
        hooks = (
            _class(c).members.get(name) for c in self.lineage(code) for name in ("__init__", "__post_init__")
        )
        assigned = (
            name for hook in hooks if isinstance(hook, Definition) for name in _assigned_attributes(hook)
        )
        return [*(p.name.id for p in self.fields(code)), *assigned]

    def _stored(self, code: Code) -> list[str]:
        names = [p.name.id for p in self.fields(code)]
        for method in (m for c in reversed(self.lineage(code)) for m in _class(c).members.values()):
            if isinstance(method, Definition) and method.parameters:
                names += _assigned_attributes(method)
        return [name for name in dict.fromkeys(names) if not self.member(code, name + SETTER)]

    def changing_input(self, code: Code, name: str) -> str | None:
        """An attribute that a member reads, itself or through others, and that some function changes."""
        read = [name]
        for each in read:
            _, member = self.member(code, each) or (code, None)
            words = (
                getattr(node, "op", "").partition("attribute.")[2]
                for node in nodes_of(getattr(member, "body", ()))
            )
            read += sorted({word for word in words if word} - set(read))
        changed = {word for other in code.module.loader.modules.values() for _, word in other.uses.attributes}
        return next((word for word in read if word in changed), None)

    def constructor(self, code: Code) -> Code:
        """A function that makes an instance, as calling the class does."""
        if code not in self._constructors:
            self._constructors[code] = self._constructor(code)
        return self._constructors[code]

    def _constructor(self, code: Code) -> Code:
        cls, is_record = _class(code), self.is_record(code) and not self.member(code, "__init__")
        owner, hook = self.member(code, "__post_init__" if is_record else "__init__") or (code, None)
        own, *parameters = hook.parameters if isinstance(hook, Definition) else (Parameter(Name("self")),)
        body = rewrite(hook.body, _as_assignment) if isinstance(hook, Definition) else ()
        if is_record:
            parameters, start = self._initialisation(code, own.name)
            body = (*start, *body)
        fresh = Temporaries([*mentioned_in(body), *(p.name.id for p in parameters)])
        held = {name: fresh(f"{own.name.id}_{name.strip('_')}") for name in self.stored(code)}
        places: dict[Expr, Expr] = {op("attribute." + name, own.name): v for name, v in held.items()}
        start = tuple(
            Assign(variable, Global(found[0].module.name, f"{_class(found[0]).name}.{name}", True))
            if (found := self.member(code, name)) and not is_record
            else Assign(variable, NONE)
            for name, variable in held.items()
        )
        made = Assign(own.name, op("support._instance", code.module.variable(cls.name), **held))
        # While nothing else can see the instance, its attributes are plain variables.
        private = rewrite(body, lambda stmt: [map_expressions(stmt, lambda expr: substitute(expr, places))])
        is_seen = {own.name.id, "super"} & mentioned_in(private)
        body = (*start, made, *body) if is_seen else (*start, *private, made)
        assert cls.origin is not None
        definition = Definition(
            cls.name, tuple(parameters), body, (own.name,), False, cls.origin, is_constructor=True
        )
        return Code(definition, owner.module, is_top_level=owner.module is code.module, owner=owner)

    def _initialisation(self, code: Code, instance: Name) -> tuple[list[Parameter], Block]:
        """The parameters and the statements of a dataclass's `__init__`."""
        parameters, body = [], []
        for p in self.fields(code):
            value: Expr = p.name
            options: dict[str, Expr] = {}
            if isinstance(p.default, Op) and self.path(code.module, p.default) == "dataclasses.field":
                options = dict(p.default.keywords)
                p = replace(p, default=options.get("default", NONE if "default_factory" in options else None))
            made = op("call", options["default_factory"]) if "default_factory" in options else None
            if options.get("init") == Const(False):
                value = made or p.default or NONE
            else:
                parameters.append(p)
                value = op("if", op("is", p.name, NONE), made, p.name) if made else value
            body.append(Assign(op("attribute." + p.name.id, instance), value))
        return parameters, tuple(body)

    def is_plain_record(self, code: Code) -> bool:
        """Whether calling the class does no more than store its arguments."""
        is_computed = any(isinstance(p.default, Op) and p.default.op == "call" for p in self.fields(code))
        has_hook = self.member(code, "__init__") or self.member(code, "__post_init__")
        return self.is_record(code) and not is_computed and not has_hook


def overloads(cls: Class) -> list[str]:
    specials = (name for name in cls.members if name.startswith("__") and name.endswith("__"))
    return [name for name in specials if name not in HARMLESS_SPECIALS]


def _class(code: Code) -> Class:
    assert isinstance(code.definition, Class)
    return code.definition


def _as_assignment(stmt: Stmt) -> list[Stmt]:
    """A frozen dataclass sets its attributes the long way."""
    match stmt:
        case Do(Op("call", (Op("attribute.__setattr__", (Name("object"),)), owner, Const(str(name)), value))):
            return [Assign(op("attribute." + name, owner), value, origin=stmt.origin)]
    return [stmt]


def _assigned_attributes(method: Definition) -> Iterator[str]:
    def targets(target: Expr) -> Iterator[str]:
        match target:
            case Op("tuple" | "list" | "chain", parts):
                yield from (name for part in parts for name in targets(part))
            case Op(name, (owner,)) if name.startswith("attribute.") and owner == method.parameters[0].name:
                yield name.removeprefix("attribute.")

    for stmt in statements_in(rewrite(method.body, _as_assignment)):
        yield from targets(stmt.target) if isinstance(stmt, Assign) else ()
