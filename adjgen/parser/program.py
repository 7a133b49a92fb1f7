"""Link a program: one IR function for each function, and each choice of functions passed to it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from adjgen.ir.expressions import (
    NONE,
    Const,
    Expr,
    Global,
    Name,
    Op,
    hint_of,
    is_op,
    names_in,
    op,
    operands_of,
)
from adjgen.ir.statements import (
    Assign,
    Function,
    Parameter,
    Refused,
    Temporaries,
    nodes_of,
)
from adjgen.ir.types import CURVE
from adjgen.parser.calls import CACHES, HARMLESS_DECORATORS, Linked
from adjgen.parser.classes import Classes
from adjgen.parser.effects import may_write, stored_in
from adjgen.parser.lowering import Lowering
from adjgen.parser.made import Made
from adjgen.parser.modules import Loader, Module
from adjgen.parser.registry import Registry
from adjgen.parser.statics import CannotRead, Code, is_static, leaves, map_leaves
from adjgen.parser.syntax import SETTER, Class, Definition, mangled
from adjgen.rules.interpolators import CURVES
from adjgen.rules.semantics import is_active, is_pure
from adjgen.rules.table import COMPOSITES, RULES

COMPOSITES_FOLDER = Path(__file__).resolve().parents[1] / "rules" / "composites"
# Support functions that work on the identity of arrays, which their source does not show.
STRUCTURAL = (
    "_merged _merge_at _before _put _take _holder _delivered _restored _snapshot _reverted _mirrored".split()
)
MAX_VERSIONS = 200  # of one function; only a recursion that wraps its own argument gets there

Key = tuple[Code, tuple[Expr, ...]]  # a function, and the static values that it is given


class Linker:
    def __init__(self, loader: Loader) -> None:
        self.loader = loader
        self.functions: dict[str, Function] = {}
        self.named, self.classes = Temporaries(()), Classes(self.evaluate)
        self.linked: dict[Key, Linked] = {}
        self.registry, self.made = Registry(), Made(loader, lambda module: Lowering(self, module, (), ()))
        self._registry_seen: dict[Key, int] = {}  # its version, for the functions that depend on it

    def evaluate(self, module: Module, node: Expr) -> Expr | None:
        """An expression at the top level of a module, if it needs no statements."""
        scope = Lowering(self, module, (), ())
        try:
            value = scope.resolve(node)
        except CannotRead:
            return None
        return None if scope.out else value

    def outer(self, module: Module, name: str) -> Expr:
        """What a global of the user's stands for."""
        if (module, name) not in self.loader.values:
            self.loader.values[module, name] = module.variable(name)  # in case it is defined by itself
            self.loader.values[module, name] = self._global(module, name)
        return self.loader.values[module, name]

    def _global(self, module: Module, name: str) -> Expr:
        variable = module.variable(name)
        assignment = module.assignment(name) if name in module.binders else None
        value = assignment.value if assignment else None
        if _is_patched(value, module.uses.patched.get(name, set())):
            return variable
        if isinstance(value, Definition):
            rule = RULES.get("support." + name)
            if module.is_generated and (
                (rule and not rule.first_order) or name in ("_assigned", "_hats", "_nested_hats")
            ):
                return Global("support", name)
            if module.is_generated and name in STRUCTURAL:
                return variable
            return (
                op("closure", Code(value, module, is_top_level=value.name == name))
                if self._is_plain(module, value)
                else variable
            )
        if isinstance(value, Class):
            code = Code(value, module, is_top_level=True)
            if "typing.TypedDict" in self.classes.marks(code):
                return Global("builtins", "dict")
            return code if self.classes.can_follow(code) else variable
        if is_op(value, "call") and value and self.classes.path(module, value) in CURVES:
            may_change = any(map(module.is_volatile, [name, *(given.id for given in names_in(value))]))
            return variable if may_change else Global(module.name, name, True, CURVE)
        found = self.evaluate(module, value) if value and not module.has_moved_on(value, name) else None
        match found:
            case Op("collections.namedtuple", (_, fields), options) if made := _named_tuple(
                name, fields, dict(options)
            ):
                return Code(made, module, True)
        if found and is_static(found) and not module.is_volatile(name) and not names_in(found):
            return found
        return op("volatile", variable) if module.is_volatile(name) else variable

    def initialiser(self, variable: Global) -> str | None:
        """A function that returns what the module's own statements set a global to."""
        module = self.loader.modules[variable.module]
        body = module.statements(variable.name) if not module.is_volatile(variable.name) else ()
        origin = body[0].origin if body else None
        if not origin or any(isinstance(n, Definition | Class) for n in nodes_of(body)):
            return None
        definition = Definition(f"set_{variable.name}", (), body, (Name(variable.name),), False, origin)
        linked = self.link(Code(definition, module), {})
        return None if is_static(linked.value) else linked.name

    def _is_plain(self, module: Module, definition: Definition) -> bool:
        """Whether its decorators leave what it computes as it is."""
        return all(self.classes.path(module, d) in HARMLESS_DECORATORS for d in definition.decorators)

    def default(self, code: Code, parameter: Parameter) -> Expr:
        assert parameter.default is not None
        value = self._written_default(code, parameter)
        if isinstance(parameter.default, Name) and isinstance(value, Global):
            # A default does not follow a caller who sets the global.
            value = (
                code.module.literal_before(parameter.default.id, (code.owner or code).definition.name)
                or value
            )
        if value is None and code.is_top_level and self.evaluate(code.module, parameter.default):
            return _stored_default(code, parameter)
        if value is None or not is_pure(value) or is_op(value, "list", "dict"):
            name = parameter.name.id
            raise CannotRead(
                f"the default of `{name}` is computed, shared between calls, or since rebound",
                f"pass `{name}` explicitly",
            )
        return op("packed") if code.module.is_generated and value == op("tuple") else value

    def _written_default(self, code: Code, parameter: Parameter) -> Expr | None:
        """The default's expression, if it still means what it did when the function was defined."""
        owner = (code.owner or code).definition.name
        if parameter.default is None or code.module.has_moved_on(parameter.default, owner):
            return None
        return self.evaluate(code.module, parameter.default)

    def composite(self, path: str) -> Code:
        file, function = COMPOSITES[path]
        name = "adjgen.rules.composites." + file
        module = self.loader.modules.get(name) or self.loader.load(
            COMPOSITES_FOLDER / f"{file}.py", name, COMPOSITES_FOLDER
        )
        module.is_generated = True
        code = getattr(self.outer(module, function), "args", (None,))[0]
        assert isinstance(code, Code)
        return code

    def entry(self, code: Code) -> Function:
        """A function as a caller from outside sees it, with its defaults and annotations."""
        definition, scope = code.definition, Lowering(self, code.module, (), ())
        assert isinstance(definition, Definition)
        function = self.functions[self.link(code, {p.name.id: p.name for p in definition.parameters}).name]
        parameters = []
        for p in definition.parameters:
            default = self._written_default(code, p)
            if p.default and (default is None or not is_pure(default)):
                default = _stored_default(code, p)
            parameters.append(Parameter(p.name, default and scope.reified(default), p.passing, p.annotation))
        return function.but(parameters=tuple(parameters))

    def link(self, code: Code, given: Mapping[str, Expr], original: str = "") -> Linked:
        definition = code.definition
        assert isinstance(definition, Definition)
        scope = Lowering(self, code.module, [*definition.locals, *given], definition.mentioned)
        scope.owned, scope.parameters, scope.code = set(definition.locals), frozenset(given), code
        names: list[Name] = []
        for name, value in given.items():
            if is_static(value):
                scope.statics[name] = value = map_leaves(value, partial(_leaf_variable, scope, name))
            names += names_in(*leaves(value)) if is_static(value) else [Name(name)]
        key = code, tuple(scope.statics.get(name, NONE) for name in given)
        asked, version = self.registry.times_asked, self.registry.version
        self.registry.times_asked += key in self._registry_seen
        if self._registry_seen.get(key, version) != version:  # it may now meet another stored function
            del self.linked[key], self._registry_seen[key]
        if key not in self.linked:
            if sum(other == code for other, _ in self.linked) > MAX_VERSIONS:
                raise CannotRead(
                    f"`{definition.name}` is given ever new functions", "pass data instead of a closure"
                )
            name = self.named("anonymous" if definition.name == "lambda" else definition.name).id
            rebinds = tuple(sorted(definition.declared("nonlocal")))
            value = (
                op("tuple", *definition.results)
                if definition.returns_tuple
                else (*definition.results, NONE)[0]
            )
            self.linked[key] = Linked(
                name, tuple(names), definition.results, value, rebinds
            )  # for a recursive call
            self.linked[key] = self._lower(
                scope, code, self.linked[key], _original(code, scope.statics, original)
            )
            if self.registry.times_asked > asked:
                self._registry_seen[key] = self.registry.version
        return self.linked[key]

    def _lower(
        self, scope: Lowering, code: Code, linked: Linked, original: Callable[[tuple[Expr, ...]], Expr] | None
    ) -> Linked:
        definition = code.definition
        assert isinstance(definition, Definition)
        is_global = code.module.is_top_level(definition)  # a decorator may stand between it and its name
        if not is_global and not code.is_top_level and not code.owner and definition.name in definition.free:
            defaults = [
                ("=" + p.name.id, p.default) for p in definition.parameters if isinstance(p.default, Const)
            ]
            scope.statics[definition.name] = Op("nested", (code,), tuple(defaults))
        scope.origin = definition.origin
        body, results, value = scope.block(definition.body), linked.results, linked.value
        with scope.capturing() as last:
            try:
                if isinstance(value, Name) and is_static(returned := scope.name(value.id)):
                    value, results = returned, tuple(names_in(*leaves(returned)))
                for result in () if is_static(value) else results:
                    if (found := scope.value(result)) != result:
                        scope.emit(Assign(result, found))
            except CannotRead as error:
                scope.emit(Refused(definition.origin.problem(*error.args)))
        body += tuple(last)
        self.functions[linked.name] = Function(
            linked.name,
            tuple(map(Parameter, linked.parameters)),
            body,
            (*results, *map(Name, linked.rebinds)),
            definition.returns_tuple,
            definition.origin,
            None if is_static(value) else original,
            definition.directive and self._directive(scope, definition),
            is_cached=any(
                self.classes.path(code.module, mark) in (*CACHES, "functools.cached_property")
                for mark in definition.decorators
            ),
            yielded=definition.yielded,
        )
        writes = bool(linked.rebinds) or may_write(body, linked.parameters)
        return replace(linked, results=results, value=value, may_write=writes, stored=stored_in(body))

    def _directive(self, scope: Lowering, definition: Definition) -> Op:
        """The directive with its functions found. A residual is differentiated, so it is linked."""
        assert definition.directive is not None
        options = {}
        for key, node in definition.directive.keywords:
            found = self.evaluate(scope.module, node)
            if found is None:
                raise CannotRead(
                    f"the `{key}` of `{definition.name}` is not defined", "name a function of its module"
                )
            code = found.args[0] if isinstance(found, Op) and found.op == "closure" else None
            if key == "residual" and not isinstance(code, Code):
                raise CannotRead(
                    f"the residual of `{definition.name}` is not a plain function", "define it with `def`"
                )
            options[key] = (
                Global("program", self.entry(code).name)
                if key == "residual" and isinstance(code, Code)
                else scope.reified(found)
            )
        return op(definition.directive.op, **options)


def _is_patched(value: Expr | None, attributes: set[str]) -> bool:
    """Whether setting these attributes makes a function or a class other than its text says."""
    if isinstance(value, Class):
        return any(isinstance(value.members.get(name), Definition) for name in attributes)
    return isinstance(value, Definition) and bool(attributes & {"__defaults__", "__kwdefaults__", "__code__"})


def _stored_default(code: Code, parameter: Parameter) -> Expr:
    return op("support._default", code.module.variable(code.definition.name), Const(parameter.name.id))


def _leaf_variable(scope: Lowering, parameter: str, leaf: Expr) -> Name:
    """Its name stays the same when a function passes its own argument on, so that recursion ends."""
    stem = hint_of(leaf).rstrip("0123456789").rstrip("_")
    return scope.temporary(stem if stem.startswith(parameter + "_") else f"{parameter}_{stem}")


def _original(
    code: Code, statics: Mapping[str, Expr], path: str
) -> Callable[[tuple[Expr, ...]], Expr] | None:
    """How to call the code as it was written, for when no derivative is needed."""
    definition = code.definition
    assert isinstance(definition, Definition)
    if path == "passive":  # a solver's composite is given the library's result, and checks it if it is active
        return lambda args: op("call") if any(map(is_active, args)) else args[0]
    name = definition.name
    if code.owner and not code.is_top_level and not definition.decorators and not name.endswith(SETTER):
        name = f"{code.owner.definition.name}.{mangled(name, code.owner.definition.name)}"
    if (
        statics
        or (name == definition.name and not code.is_top_level)
        or (code.module.is_generated and not path)
    ):
        return None

    def call(args: tuple[Expr, ...]) -> Expr:
        pairs = list(zip(definition.parameters, args))
        by_name = [p.passing == "keyword" or bool(path and p.default) for p, _ in pairs]
        named = tuple(
            (p.name.id, arg) for (p, arg), is_named in zip(pairs, by_name) if is_named and arg != p.default
        )
        positional = tuple(arg for arg, is_named in zip(args, by_name) if not is_named)
        return (
            Op(path, positional, named)
            if path
            else Op("call", (code.module.variable(name), *positional), named)
        )

    return call


def _named_tuple(name: str, fields: Expr, options: dict[str, Expr]) -> Class | None:
    items = operands_of(fields, "list", "tuple") or (fields,)
    defaults = operands_of(options.get("defaults", op("tuple")), "list", "tuple")
    if defaults is None or not all(isinstance(part, Const) for part in (*items, *defaults)):
        return None
    words = " ".join(str(getattr(part, "value", "")) for part in items).replace(",", " ").split()
    filled = (*[None] * (len(words) - len(defaults)), *defaults)
    return Class(
        name, {}, (), (), tuple(Parameter(Name(word), default) for word, default in zip(words, filled))
    )
