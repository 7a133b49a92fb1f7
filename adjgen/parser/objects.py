"""Instances of the user's classes. A method is found by its name, and the run checks that it is the one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import product

from adjgen.ir.expressions import NONE, Const, Expr, Global, Name, Op, is_op, item, op
from adjgen.ir.statements import Assign, If, Refused, nodes_of
from adjgen.parser.binding import Binder, Keywords
from adjgen.parser.calls import HARMLESS_DECORATORS, Calls
from adjgen.parser.classes import overloads
from adjgen.parser.statics import CannotRead, Code, is_static, leaves
from adjgen.parser.syntax import SETTER, Class, Definition, assigned_in
from adjgen.rules.table import RULES, bind

PROPERTIES = ("builtins.property", "functools.cached_property")
BUILTIN_METHODS = {name for kind in (list, dict, str, float) for name in dir(kind)}
# The methods of containers that have no rule, with the most arguments that each takes.
CHANGING_METHODS = dict(extend=1, pop=2, insert=2, sort=1, reverse=0, update=1, items=0)
MATRIX_ATTRIBUTES = """T mT real imag shape size ndim dtype flat base data flags itemsize nbytes strides
    nnz indices indptr row col coords offsets format A H I""".split()
Case = tuple[str, Callable[[], Expr]]  # a class's name, and how to compute the value for it


class Objects(Calls):
    code: Code | None = None  # the function in hand
    parameters: frozenset[str] = frozenset()

    @property
    def receiver(self) -> Name:
        """What the method in hand calls its instance."""
        definition = self.code and self.code.definition
        assert isinstance(definition, Definition)
        return definition.results[0] if definition.is_constructor else definition.parameters[0].name

    def class_of(self, owner: Expr) -> Code | None:
        """The class of `self`, of an annotated parameter, or of a variable that a constructor made."""
        definition = self.code and self.code.definition
        if not self.code or not isinstance(definition, Definition) or not isinstance(owner, Name):
            return None
        if self.code.owner and owner.id == "self":
            return self.code.owner
        marks = [p.annotation for p in definition.parameters if p.name == owner]
        marks += [
            s.value.args[0]
            for s in definition.body
            if isinstance(s, Assign)
            and s.target == owner
            and isinstance(s.value, Op)
            and s.value.op == "call"
        ]
        found = (self.program.classes.evaluate(self.module, mark) for mark in marks if mark)
        return next((code for code in found if isinstance(code, Code)), None)

    def definers(self, owner: Expr, name: str) -> list[Code]:
        """The classes from which `owner` may get this member."""
        classes = self.program.classes.defining(self.module, name)
        definition, known = self.code and self.code.definition, self.class_of(owner)
        if not (known and isinstance(definition, Definition) and isinstance(owner, Name)):
            return classes
        is_made_here = owner.id not in self.parameters and assigned_in(definition.body).count(owner.id) == 1
        definer, _ = self.program.classes.member(known, name) or (None, None)
        return [definer] if is_made_here and definer and definer in classes else classes

    def is_surely_own(self, owner: Expr, name: str) -> bool:
        """Whether `owner.name` cannot be the member of that name that arrays, lists or dicts have."""
        is_also_builtin = name in BUILTIN_METHODS or {"method." + name, "attribute." + name} & RULES.keys()
        known = self.class_of(owner)
        return not is_also_builtin or bool(known and self.program.classes.member(known, name))

    def dispatched(self, key: Expr, cases: Sequence[Case], otherwise: Callable[[], Expr] | None) -> Expr:
        """The case whose class the run finds in `key`."""
        tests = [(op("==", key, Const(name)), compute) for name, compute in cases]
        return self.first_that_holds(tests, otherwise, f"a {cases[-1][0]}")

    def member(self, cls: Code, name: str, owner: Expr | None, skip: int = 0) -> Expr:
        """`owner.name`, or without an owner, `cls.name`."""
        found = self.program.classes.member(cls, name, skip)
        if found is None:
            raise CannotRead(
                f"cannot find `{name}` in `{cls.definition.name}`", "define it in the class", name
            )
        definer, member = found
        if not isinstance(member, Definition):
            return definer.module.attribute(definer.definition.name, name)
        function = op("closure", Code(member, definer.module, owner=definer))
        marks = [self.program.classes.path(definer.module, mark) for mark in member.decorators]
        match [mark for mark in marks if mark not in HARMLESS_DECORATORS]:
            case [] if owner:
                return op("partial", function, owner)
            case [] | ["builtins.staticmethod"]:
                return function
            case ["builtins.classmethod"]:
                return op("partial", function, cls)
            case ["functools.cached_property"] if field := self.program.classes.changing_input(cls, name):
                raise CannotRead(
                    f"the cached property `{name}` may be stale, since `{field}` changes",
                    "make it a `property`",
                    name,
                )
            case [mark] if mark in PROPERTIES and owner:
                return self.invoke(function, [owner], ())
        raise CannotRead(f"the method `{name}` has a decorator", "call a plain method instead", name)

    def attribute(self, owner: Expr, name: str) -> Expr:
        if isinstance(owner, Code) and name in getattr(owner.definition, "members", ()):
            return self.member(owner, name, None)
        if is_op(owner, "builtins.super") and self.code and self.code.owner:
            return self.member(self.code.owner, name, self.receiver, skip=1)
        if is_static(owner):
            match found := super().attribute(owner, name):
                case Op("[]", (Global(module, word, True), Op("field"))) if word:
                    return self.module.loader.modules[module].attribute(word, name)
            return found
        if name == "__dict__":
            raise CannotRead(
                "cannot follow `__dict__`", "name each attribute, or read them with `vars`", name
            )
        known = self.class_of(owner)
        if known and name in self.program.classes.stored(known):
            return item(owner, op("field", Const(name)))
        classes = self.definers(owner, name)
        members = {cls: getattr(cls.definition, "members", {})[name] for cls in classes}
        methods = [
            cls for cls, member in members.items() if isinstance(member, Definition) and not member.decorators
        ]
        is_member = known and self.program.classes.member(known, name)
        if not is_member and self.program.classes.with_fields(self.module, {name}):  # uncalled, so the field
            classes, methods = [cls for cls in classes if cls not in methods], []
        if not classes:
            return self.stored_attribute(owner, name)
        # A bound method outlasts the variable's value.
        owner = self.held(self.settled(owner), f"{name}_owner") if methods else self.atom(self.settled(owner))
        plain = partial(self.stored_attribute, owner, name)
        is_also_field = self.is_constant(name) or (
            not methods and self.program.classes.with_fields(self.module, {name})
        )
        cases = [(cls.definition.name, partial(self.member, cls, name, owner)) for cls in classes]
        return self.chosen(
            owner, name, cases, plain if is_also_field or not self.is_surely_own(owner, name) else None
        )

    def setters(self, target: Expr) -> list[Code]:
        """The classes in which `target`, if it is an attribute, is a property that can be set."""
        name = getattr(target, "op", "").partition("attribute.")[2]
        classes = self.program.classes.defining(self.module, name) if name else []
        return [cls for cls in classes if self.program.classes.member(cls, name + SETTER)]

    def set_property(self, target: Op, value: Expr) -> None:
        name, classes = target.op.removeprefix("attribute."), self.setters(target)
        value, owner = self.atom(self.settled(value)), self.atom(self.value(target.args[0]))

        def call(cls: Code) -> Expr:
            return self.invoke(self.member(cls, name + SETTER, owner), [value], ())

        def store() -> Expr:
            self.emit(Assign(item(owner, op("field", Const(name))), value))
            return Const(None)

        is_also_field = self.program.classes.with_fields(self.module, {name})
        cases = [(cls.definition.name, partial(call, cls)) for cls in classes]
        self.chosen(owner, name, cases, store if is_also_field else None)

    def is_constant(self, name: str) -> bool:
        """Whether classes give this name plain values, which an instance may replace with its own."""
        found = (
            self.program.classes.member(c, name) for c in self.program.classes.defining(self.module, name)
        )
        members = [member[1] for member in found if member]
        return bool(members) and not any(isinstance(member, Definition) for member in members)

    def stored_attribute(self, owner: Expr, name: str) -> Expr:
        """`p.T` may be a transpose or a temperature."""
        found, field = super().attribute(owner, name), op("field", Const(name))
        if not isinstance(found, Op) or found.op == "[]":
            return found
        if isinstance(owner, Name) and self.code and owner.id in _records_in(self.code.definition):
            return item(owner, field)
        if not self.program.classes.with_fields(self.module, {name}):
            return found
        owner = self.atom(found.args[0])
        return op("if", op("support._is_record", owner), item(owner, field), op(found.op, owner))

    def chosen(
        self, owner: Expr, name: str, cases: Sequence[Case], otherwise: Callable[[], Expr] | None
    ) -> Expr:
        if len(cases) == 1 and not otherwise and owner == Name("self") and self.class_of(owner):
            return cases[0][1]()
        return self.dispatched(op("support._definer", owner, Const(name)), cases, otherwise)

    def method(self, owner: Expr, name: str, args: list[Expr], keywords: Keywords) -> Expr:
        def call(cls: Code, instance: Expr | None, skip: int = 0) -> Expr:
            return self.invoke(self.member(cls, name, instance, skip), args, keywords)

        if isinstance(owner, Code) and self.program.classes.member(owner, name):
            return call(owner, None)
        if name == "_replace" and not args:
            return self.replaced(owner, keywords)
        if is_op(owner, "builtins.super") and self.code and self.code.owner:
            is_inherited = self.program.classes.member(self.code.owner, name, skip=1)
            return call(self.code.owner, self.receiver, skip=1) if is_inherited else Const(None)
        known = self.class_of(owner)
        is_field = known and name in self.program.classes.stored(known)
        classes = [] if is_static(owner) or is_field else self.definers(owner, name)
        is_own = self.is_surely_own(owner, name)
        classes = [c for c in classes if self.takes(c, name, args, keywords)] or (classes if is_own else [])
        if not classes:
            return self.builtin_method(owner, name, args, keywords)
        owner = self.atom(self.settled(owner))
        cases = [(c.definition.name, partial(call, c, owner)) for c in classes]
        builtin = partial(self.builtin_method, owner, name, args, keywords)
        may_be_field = not known and self.program.registry.kept_in(name)
        is_open = may_be_field or (not is_own and self.is_readable(builtin))
        return self.chosen(owner, name, cases, builtin if is_open else None)

    def builtin_method(self, owner: Expr, name: str, args: list[Expr], keywords: Keywords) -> Expr:
        return super().method(owner, name, args, keywords)

    def takes(self, cls: Code, name: str, args: list[Expr], keywords: Keywords) -> bool:
        """Whether the class's method fits these arguments."""
        _, member = self.program.classes.member(cls, name) or (cls, None)
        if not isinstance(member, Definition):
            return False
        try:
            with self.capturing():
                Binder(self, name, member.parameters[not member.decorators :], lambda _: NONE).bind(
                    args, keywords
                )
        except CannotRead:
            return bool(member.decorators)
        return True

    def is_readable(self, builtin: Callable[[], Expr]) -> bool:
        """Whether an array, a list or a dict has a method for this call."""
        taken = set(self.fresh.taken)
        with self.capturing():
            call = builtin()
        self.fresh.taken = taken
        if not isinstance(call, Op) or not call.op.startswith("method.") or bind(call):
            return True
        return len(call.args[1:]) <= CHANGING_METHODS.get(call.op.removeprefix("method."), -1)

    def replaced(self, owner: Expr, changes: Keywords) -> Expr:
        """A copy of a record with some other fields."""
        owner, given = self.atom(self.settled(owner)), {key: value for key, value in changes if key != "**"}
        mappings = [self.atom(self.reified(value)) for key, value in changes if key == "**"]

        def copy(cls: Code) -> Expr:
            is_plain = self.program.classes.is_plain_record(cls)
            made = None if is_plain else self.program.classes.constructor(cls).definition
            fields = made.parameters if isinstance(made, Definition) else self.program.classes.fields(cls)
            kept = {p.name.id: item(owner, op("field", Const(p.name.id))) for p in fields}
            for mapping, key in product(mappings, kept):
                kept[key] = op("if", op("in", Const(key), mapping), item(mapping, Const(key)), kept[key])
            return self.invoke(cls, [], tuple((kept | given).items()))

        return self.by_class(owner, set(given), copy)

    def contents(self, owner: Expr, as_dict: bool) -> Expr:
        """A record's fields, in a dict or a tuple."""
        owner = self.atom(self.settled(owner))

        def display(cls: Code) -> Expr:
            pairs = [
                (Const(p.name.id), item(owner, op("field", Const(p.name.id))))
                for p in self.program.classes.fields(cls)
            ]
            return (
                op("dict", *(part for pair in pairs for part in pair))
                if as_dict
                else op("tuple", *(v for _, v in pairs))
            )

        return self.by_class(owner, set(), display)

    def by_class(self, owner: Expr, fields: set[str], compute: Callable[[Code], Expr]) -> Expr:
        known = self.class_of(owner)
        having = self.program.classes.with_fields(self.module, fields)
        classes = [known] if known else list(filter(self.program.classes.is_record, having))
        if not classes:
            raise CannotRead("cannot tell the class of this record", "annotate it, or name each field")
        cases = [(cls.definition.name, partial(compute, cls)) for cls in classes]
        return self.dispatched(op("support._definer", owner), cases, None)

    def refuse_overloading(self, callee: Expr, args: list[Expr]) -> None:
        """An instance of a class with operators of its own cannot hold active values."""
        module = self.module.loader.modules.get(callee.module) if isinstance(callee, Global) else None
        if not (isinstance(callee, Global) and module and callee.name in module.binders and self.origin):
            return
        cls = getattr(module.assignment(callee.name), "value", None)
        if isinstance(cls, Class) and (specials := overloads(cls)):
            message = f"cannot differentiate `{cls.name}`, which defines `{specials[0]}`"
            problem = self.origin.problem(message, "give such methods plain names, and call those", cls.name)
            given = (leaf for value in args for leaf in leaves(value))
            self.emit(If(op("varies", NONE, *given), (Refused(problem, origin=self.origin),)))

    def invoke(self, callee: Expr, args: list[Expr], keywords: Keywords) -> Expr:
        classes = self.program.classes
        match callee:
            case Code(Class() as cls, module) if classes.is_plain_record(callee):
                fields, default = tuple(classes.fields(callee)), partial(self.program.default, callee)
                given = Binder(self, cls.name, fields, default).bind(args, keywords)
                values = {p.name.id: given.get(p.name.id) or default(p) for p in fields}
                return op(
                    "record", module.variable(cls.name), **{k: self.stored(v, k) for k, v in values.items()}
                )
            case Code(Class()):
                return self.helper(classes.constructor(callee), args, keywords, ())
            case Global("dataclasses", "replace") if len(args) == 1:
                return self.replaced(args[0], keywords)
            case Name() | Op("[]" | "record") if classes.defining(self.module, "__call__"):
                return self.method(callee, "__call__", args, keywords)
        return super().invoke(callee, args, keywords)


@lru_cache(maxsize=16)
def _records_in(definition: Definition | Class) -> set[str]:
    """The variables that have an attribute that no array has."""
    nodes = [node for node in nodes_of(getattr(definition, "body", ())) if isinstance(node, Op)]
    called = {node.args[0] for node in nodes if node.op == "call"}
    return {
        node.args[0].id
        for node in nodes
        if node.op.startswith("attribute.") and node not in called and isinstance(node.args[0], Name)
        if node.op.removeprefix("attribute.") not in MATRIX_ATTRIBUTES
    }
