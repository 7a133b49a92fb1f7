"""A global that some call made, such as a closure, as a static value whose leaves are read from the real one.

The call shows which function it is. What it captured is taken from the object, since the call will not run again.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from adjgen.ir.expressions import Const, Expr, Global, Name, Op, item, names_in, op, operands_of
from adjgen.ir.statements import Assign, Temporaries
from adjgen.parser.modules import Loader, Module
from adjgen.parser.scope import Scope
from adjgen.parser.statics import CannotRead, Code, is_static, leaves
from adjgen.parser.syntax import Definition
from adjgen.rules.interpolators import CURVES

GRID, ROTATION = "scipy.interpolate.RegularGridInterpolator", "scipy.spatial.transform.Rotation.from_"
COMPILERS = ("numba.njit", "numba.jit", "numba.core.decorators.njit")


class Made:
    def __init__(self, loader: Loader, new_scope: Callable[[Module], Scope]) -> None:
        self.loader, self.new_scope = loader, new_scope
        self._found: dict[Global, Expr | None] = {}

    def behind(self, variable: Global) -> Expr | None:
        """What a global amounts to, if a call or a decorator made a function or a library's object of it."""
        if variable not in self._found:
            self._found[variable] = None
            with suppress(CannotRead):
                self._found[variable] = self._read(self.loader.modules[variable.module], variable)
        return self._found[variable]

    def _read(self, module: Module, variable: Global) -> Expr | None:
        name, scope = variable.name, self.new_scope(module)
        assignment = module.assignment(name) if name in module.binders else None
        if not assignment or module.has_moved_on(assignment.value, name):
            return None
        if any(map(module.is_volatile, [name, *(given.id for given in names_in(assignment.value))])):
            return None
        if module.uses.patched.get(name):
            return None
        scope.origin = assignment.origin
        match assignment.value:
            case Definition(decorators=marks) as definition:
                made: Expr = op("closure", Code(definition, module))
                for mark in reversed(marks):
                    if _path(scope, (operands_of(mark, "call") or (mark,))[0]) not in COMPILERS:
                        made = scope.resolve(op("call", mark, op("resolved", made)))
            case Op("call", (head, *_)) as call if again := _remade(_path(scope, head), call, variable):
                return again
            case Op("call" | "dict" | "list" | "tuple") as value:
                made = scope.kept(scope.resolve(value))
            case _:
                return None
        return _located(made, variable) if is_static(made) else None

    def wrapped(self, module: Module, name: str) -> Code | None:
        """A function under a decorator of the user's, as a plain one that calls it."""
        inner = getattr(module.assignment(name), "value", None)
        if (
            not isinstance(inner, Definition)
            or name in inner.locals
            or not self.behind(module.variable(name))
        ):
            return None
        positional = (p.name for p in inner.parameters if p.passing != "keyword")
        named = {p.name.id: p.name for p in inner.parameters if p.passing == "keyword"}
        result = Temporaries(inner.locals)("result")
        body = (Assign(result, op("call", Name(name), *positional, **named), origin=inner.origin),)
        return Code(Definition(name, inner.parameters, body, (result,), False, inner.origin), module, True)


def _path(scope: Scope, function: Expr) -> str:
    found = scope.resolve(function)
    return found.path if isinstance(found, Global) else ""


def _remade(path: str, call: Op, real: Expr) -> Expr | None:
    """How to make a library's object again from its own state. `call` made it, by calling `path`."""
    options = tuple((key, value) for key, value in call.keywords if key not in ("points", "values"))
    if path == GRID and all(isinstance(v, Const) for v in (*call.args[3:], *dict(options).values())):
        state = _field(real, "grid"), _field(real, "values")
        return Op(
            "remade",
            (Global("scipy.interpolate", "RegularGridInterpolator"), *state, *call.args[3:]),
            options,
        )
    if path.startswith(ROTATION):
        return op("remade", Global(ROTATION.rpartition(".")[0], "from_quat"), op("method.as_quat", real))
    return None


def _located(value: Expr, real: Expr) -> Expr:
    """`value`, with each of its leaves found from `real`, the object that it describes."""
    match value:
        case Op("closure", (Code(_, module),), captured) if module.is_generated:
            maker = getattr(dict(captured).get("=original"), "args", (None,))[0]
            if isinstance(maker, Global) and maker.path in (*CURVES, "support._curve"):
                return op("support._as_curve", real)
        case _ if is_static(value) and not leaves(value):
            return value
        case Op("closure", (Code(_, module, _, None),), captured):
            if "=." in dict(captured) or module.uses.has_nonlocal:
                raise CannotRead("what this function captures may change", "make it inside the function")
            parts = tuple((key, _located(part, _captured(real, key))) for key, part in captured)
            return Op("closure", value.args, parts)
        case Op("partial", (Global() | Op("closure", (Code(owner=None),)) as function, *args), named):
            given = [_located(arg, item(_field(real, "args"), k)) for k, arg in enumerate(args)]
            parts = tuple((k, _located(part, item(_field(real, "keywords"), Const(k)))) for k, part in named)
            return Op("partial", (_located(function, _field(real, "func")), *given), parts)
        case Op("packed", args, named):
            parts = tuple((key, _located(part, item(real, Const(key)))) for key, part in named)
            return Op("packed", tuple(_located(arg, item(real, k)) for k, arg in enumerate(args)), parts)
        case Op("table", entries, display) if all(isinstance(key, Const) for key in entries[::2]):
            pairs = ((key, _located(part, item(real, key))) for key, part in zip(entries[::2], entries[1::2]))
            return Op("table", tuple(part for pair in pairs for part in pair), display)
        case Op("frozen", (family, *args), named):
            given = [item(_field(real, "args"), k) for k in range(len(args))]
            parts = tuple((key, item(_field(real, "kwds"), Const(key))) for key, _ in named)
            return Op("frozen", (family, *given), parts)
        case _ if not is_static(value):
            return real
    raise CannotRead("cannot tell what this global holds", "make it inside the function")


def _field(owner: Expr, name: str) -> Expr:
    return item(owner, op("field", Const(name)))


def _captured(function: Expr, key: str) -> Expr:
    return op("support._default" if key[0] == "=" else "support._cell", function, Const(key.lstrip("=")))
