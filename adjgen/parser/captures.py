"""A global that some call made, such as a closure, as a static value whose leaves are read from the real one.

The call shows which function it is. What it captured is taken from the object, since the call will not run again.
"""

from __future__ import annotations

from adjgen.ir.expressions import Const, Expr, Global, Op, item, op
from adjgen.parser.statics import CannotRead, Code, is_static, leaves
from adjgen.rules.interpolators import CURVES

GRID, ROTATION = "scipy.interpolate.RegularGridInterpolator", "scipy.spatial.transform.Rotation.from_"


def remade(path: str, call: Op, real: Expr) -> Expr | None:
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


def located(value: Expr, real: Expr) -> Expr:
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
            parts = tuple((key, located(part, _captured(real, key))) for key, part in captured)
            return Op("closure", value.args, parts)
        case Op("partial", (Global() | Op("closure", (Code(owner=None),)) as function, *args), named):
            given = [located(arg, item(_field(real, "args"), k)) for k, arg in enumerate(args)]
            parts = tuple((k, located(part, item(_field(real, "keywords"), Const(k)))) for k, part in named)
            return Op("partial", (located(function, _field(real, "func")), *given), parts)
        case Op("packed", args, named):
            parts = tuple((key, located(part, item(real, Const(key)))) for key, part in named)
            return Op("packed", tuple(located(arg, item(real, k)) for k, arg in enumerate(args)), parts)
        case Op("table", entries, display) if all(isinstance(key, Const) for key in entries[::2]):
            pairs = ((key, located(part, item(real, key))) for key, part in zip(entries[::2], entries[1::2]))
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
