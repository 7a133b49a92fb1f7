"""Library calls that write into an argument, rewritten as the stores that they are."""

from __future__ import annotations

from adjgen.ir.expressions import ELLIPSIS, NONE, Const, Expr, Name, Op, is_op, item, op, operands_of
from adjgen.ir.statements import Assign
from adjgen.ir.template import build
from adjgen.parser.scope import Scope
from adjgen.parser.statics import CannotRead
from adjgen.rules.table import COMPOSITES, RULES, bind

# Functions of each element whose extra positional argument is no `out`.
NOT_UFUNCS = (
    "numpy.where",
    "numpy.clip",
    "numpy.round",
    "numpy.around",
    "numpy.isclose",
    "numpy.nan_to_num",
    "numpy.angle",
)


def as_store(node: Op, scope: Scope) -> Expr | None:
    """Emit the store that `node` amounts to, and return the call's value. None if it is no store."""
    options = dict(node.keywords)
    match node.op, node.args:
        case "method.append", (owner, value):
            scope.emit(Assign(scope.atom(owner), value, "append"))
        case "method.fill", (array, value):
            scope.emit(Assign(item(array, ELLIPSIS), value))
        case "numpy.add.at" | "numpy.subtract.at", (array, index, value):
            scope.emit(Assign(item(array, index), value if "add" in node.op else op("neg", value), "at"))
        case "numpy.copyto", (array, value):
            _store(array, value, options.get("where"), scope)
        case "numpy.fill_diagonal", (array, value) if not options:
            scope.emit(Assign(build("a[np.diag_indices(min(a.shape), a.ndim)]", a=array), value))
        case "numpy.put" | "method.put", (array, index, value) if not options.keys() - {"mode"}:
            _put(array, index, value, options.get("mode", Const("raise")), scope)
        case "numpy.putmask", (array, mask, value) if not options:
            values = build("np.ravel(v)[np.arange(a.size) % np.size(v)].reshape(a.shape)", a=array, v=value)
            _store(array, values, build("np.reshape(m, a.shape)", a=array, m=mask), scope)
        case "numpy.place", (array, mask, value) if not options:
            _put(array, op("numpy.flatnonzero", mask), value, Const("raise"), scope)
        case "numpy.put_along_axis", (array, index, value, *rest) if (
            axis := [*rest, options.get("axis", NONE)][0]
        ) != NONE:
            scope.emit(
                Assign(item(array, op("support._along_axis", op("numpy.shape", array), index, axis)), value)
            )
        case "support._assigned", (Name() as old, value):  # in generated code that is differentiated again
            new = scope.held(op("support._copied", value), f"{old.id}_new")
            scope.emit(Assign(old, Const(0.0), "*"))
            scope.emit(Assign(old, new, "+"))
            return old
        case "support._hats" | "support._nested_hats", _:
            pairs = (operands_of(pair, "tuple") or () for pair in options.values())
            hats = [op("support._conjugated", op("support._given", *reversed(pair))) for pair in pairs]
            return op("tuple", *hats) if hats[1:] else hats[0]
        case _:
            return _with_out(node, options, scope)
    return NONE


def store_in_last(call: Op, scope: Scope) -> None:
    """`np.dot(a, x, y)` as a statement of its own: its result is dropped, so `y` must be its `out`."""
    if "**" in dict(call.keywords):
        raise CannotRead("cannot tell whether this call writes into an argument", "write its keywords out")
    if len(call.args) < 2 or not call.op.startswith(("numpy.", "scipy.", "method.")):
        return
    *inputs, last = call.args
    shorter, found = Op(call.op, tuple(inputs), call.keywords), bind(call)
    if not (isinstance(last, Name) or is_op(last, "[]")) or call.op not in {*RULES, *COMPOSITES}:
        return
    if not found and bind(shorter):
        _store(last, shorter, None, scope)
    elif not found or (found.rule.elementwise and "*" in found.rule.parameters):
        raise CannotRead("cannot tell whether this call writes into its last argument", "pass it as `out=`")


def store_imaginary(array: Expr, stmt: Assign, scope: Scope) -> None:
    """`z.imag[k] = y`, as a store of whole numbers."""
    value, whole = scope.value(stmt.value), scope.atom(scope.value(array))
    index = scope.value((operands_of(stmt.target, "[]") or (ELLIPSIS,))[-1])
    part = item(whole, index)
    value = op(stmt.op, op("numpy.imag", part), value) if stmt.op else op("numpy.asarray", value)
    scope.emit(Assign(part, build("np.real(z) + 1j * y", z=part, y=value)))


def _put(array: Expr, index: Expr, value: Expr, mode: Expr, scope: Scope) -> None:
    """The values repeat, or are cut short, to match the indices."""
    flat = scope.held(
        build("np.arange(a.size).take(np.ravel(k), mode=mode)", a=array, k=index, mode=mode), "places"
    )
    values = build("np.ravel(v)[np.arange(len(k)) % np.size(v)]", k=flat, v=value)
    scope.emit(Assign(build("a[np.unravel_index(k, a.shape)]", a=array, k=flat), values))


def _with_out(node: Op, options: dict[str, Expr], scope: Scope) -> Expr | None:
    if not node.op.startswith(("numpy.", "scipy.", "method.")):
        return None
    args, out, rule = node.args, options.pop("out", NONE), RULES.get(node.op)
    if rule and rule.elementwise and node.op.startswith("numpy.") and node.op not in NOT_UFUNCS:
        inputs = 2 if "*" in rule.parameters else len([p for p in rule.parameters.split(",") if "=" not in p])
        if len(args) == inputs + 1:
            args, out = args[:-1], args[-1]
    if out == NONE or is_op(out, "tuple") or (rule and rule.draws):  # a draw takes its size from `out`
        return None
    where = options.pop("where", None) if rule and rule.elementwise else None
    options.pop("casting", None)
    if not is_op(out, "[]"):
        out = scope.atom(out)
    _store(out, Op(node.op, args, tuple(options.items())), where, scope)
    return out


def _store(array: Expr, value: Expr, where: Expr | None, scope: Scope) -> None:
    if where not in (None, Const(True)):
        assert where is not None
        value = op("numpy.where", where, value, array)
    scope.emit(Assign(item(array, ELLIPSIS), value))
