"""Rules for Python's operators, builtins and containers, and for the compiler's own operations."""

from __future__ import annotations

from functools import reduce

from adjgen.ir.expressions import (
    ELLIPSIS,
    NONE,
    Const,
    Expr,
    Op,
    index_parts,
    is_op,
    item,
    number,
    op,
    operands_of,
    substitute,
)
from adjgen.ir.shapes import Size, leading, unknown_shape
from adjgen.ir.types import BOOL, FLOAT, INT, NOTHING, Kind, Type, activated, join, renamed, scalar, some
from adjgen.rules.define import elementwise, same_as
from adjgen.rules.results import as_number, fixed, indexed, pointwise, promoted, shaped
from adjgen.rules.semantics import alias_sources, index_kind, is_active, is_elementwise, type_of
from adjgen.rules.table import RULES, Bound, Formula, Result, Unsupported, constant, linear, nonlinear, rule

# Arithmetic


def _arithmetic(call: Bound) -> Type:
    name, (x, y) = call.node.op, (type_of(call[n]) for n in "xy")
    sequences = [t for t in (x, y) if t.kind in ("list", "tuple")]
    if name in ("+", "*") and sequences and not any(t.kind == "array" for t in (x, y)):
        certain = len(sequences) == 2 or x.is_scalar or y.is_scalar
        return some(sequences[0].kind if certain else "unknown")
    if "inert" in (x.kind, y.kind):
        return some(
            "unknown" if x.active or y.active else "inert"
        )  # text made from a number still carries it
    found = pointwise()(call)
    size = None
    if name in ("+", "-") and x.size and y.size and not (y.size.symbol and (x.size.symbol or name == "-")):
        size = Size(
            x.size.symbol or y.size.symbol, x.size.offset + y.size.offset * (1 if name == "+" else -1)
        )
    elif x.size and y.size:
        size = Size((name, x.size, y.size))
    is_square = name == "*" and call["x"] == call["y"]
    flat = is_square or (name != "-" and all(t.flat for t in (x, y) if t.active))
    least = None
    if (
        x.least is not None
        and y.least is not None
        and (name == "+" or (name == "-" and isinstance(call["y"], Const)))
    ):
        least = x.least + (y.least if name == "+" else -y.least)
    return found.but(
        size=size, least=least, flat=flat, high=max(found.high, INT) if found.is_scalar else found.high
    )


def _power(call: Bound) -> Type:
    exponent = number(call["y"])
    is_whole = type(exponent) is int and exponent >= 0
    found = pointwise(INT)(call)
    return found.but(high=found.high if is_whole else max(found.high, FLOAT), flat=exponent == 2)


def _literal(expr: Expr) -> float | None:
    """The value of a number, or of a fraction such as `4 / 3`."""
    above, below = map(number, operands_of(expr, "/") or (expr, Const(1)))
    return above / below if above is not None and below else None


def _power_base(call: Bound) -> str:
    exponent = _literal(call["y"])
    if exponent is None and type_of(call["y"]).high == BOOL:
        return "y * dot"
    if exponent is None:
        return "y * x ** (y - (y != 0)) * dot"  # x**0 is constant, even at x == 0
    if 0 < exponent < 1 and type_of(call["x"]).flat:
        return "y * (x + (x == 0)) ** (y - 1) * dot"
    return "y * x ** (y - 1) * dot" if exponent else "0.0"


def _power_exponent(call: Bound) -> str:
    return "ans * np.log(x) * dot" if (number(call["x"]) or 0) > 0 else "ans * _log_of_base(x) * dot"


def _divisor(call: Bound) -> Expr:
    """`x / (c + exp(z))` stays finite where `exp` overflows, and so must its derivative."""
    match call["y"]:
        case Op("+" | "-", (Op("numpy.exp") as power, Const(c))) | Op(
            "+", (Const(c), Op("numpy.exp") as power)
        ):
            shift, slope = (
                Const(-c if is_op(call["y"], "-") else c),
                substitute(call["dot"], {power: Const(1)}),
            )
            share = "ans" if number(call["x"]) == shift.value else "c / y"
            return call.fill(f"ans * ({share} - 1) * slope", c=shift, slope=slope)
    return call.fill("-ans / y * dot")


elementwise("+ numpy.add(x, y)", _arithmetic, x="1", y="1")
elementwise("- numpy.subtract(x, y)", _arithmetic, x="1", y="-1")
elementwise("* numpy.multiply(x, y)", _arithmetic, x="y", y="x")
elementwise("/ numpy.divide numpy.true_divide(x, y)", x="1 / y", y=_divisor)
elementwise("% numpy.mod numpy.remainder(x, y)", _arithmetic, x="1", y="-(x // y)")
elementwise("** builtins.pow math.pow numpy.power numpy.pow(x, y)", _power, x=_power_base, y=_power_exponent)
elementwise("support._log_of_base(x)", x="(x != 0) / (x + (x == 0))")
elementwise("neg numpy.negative(x)", pointwise(), x="-1")
elementwise("pos numpy.positive(x)", pointwise(), x="1")
constant("// numpy.floor_divide", pointwise(INT, FLOAT), elementwise=True)
constant("< <= > >= == !=", pointwise(BOOL, BOOL), elementwise=True)
constant("& | ^ << >> ~", pointwise(BOOL, INT), elementwise=True)
constant(
    "not is in builtins.bool builtins.isinstance builtins.callable builtins.hasattr", fixed("scalar", BOOL)
)
constant("builtins.any builtins.all", fixed("scalar", BOOL))
constant("builtins.int math.floor math.ceil math.trunc", fixed("scalar", INT))
constant("builtins.round", lambda call: scalar(INT if len(call.given) == 1 else FLOAT))
constant("slice field builtins.slice", lambda call: some("unknown" if "." in call.node.op else "inert"))
constant("builtins.range", lambda _: some("tuple", low=INT, high=INT))
constant("builtins.type attribute.dtype", fixed("inert"), shape_only=("args",))
RULES["is not"] = RULES["not in"] = RULES["is"]

# Choices. On active values, they become `if` statements before they are differentiated.


def _either(*names: str) -> Result:
    return lambda call: join(type_of(call[names[0]]), type_of(call[names[1]]), object())


linear(
    "if(test, x, y)",
    _either("x", "y"),
    x="hat if test else 0.0",
    y="0.0 if test else hat",
    joint=True,
    view=True,
    cheap=True,
)
linear("and or(x, y)", _either("x", "y"), x="", y="", view=True, cheap=True)
constant(
    "passive",
    lambda call: activated(type_of(call["args0"]), False),
    view=lambda call: "is_function" not in call,
    cheap=False,
)
constant("volatile", fixed("unknown"), view=True, cheap=False)
constant("support._own", lambda call: type_of(call["a"]), "a", view=True, cheap=False, draws=True)
constant("unbound", lambda _: NOTHING)

# Sizes


def _length(call: Bound) -> Type:
    a = type_of(call["a"])
    if a.items is not None:
        return scalar(INT, Size(None, len(a.items)))
    return scalar(INT, next(iter(leading(a.shape, 1).sizes), None) if a.is_arraylike else None)


def _shape(call: Bound) -> Type:
    a = as_number(call["a"])
    sizes = None if a.rank is None else tuple(scalar(INT, size) for size in leading(a.shape, a.rank).sizes)
    return Type("tuple", a.shape, INT, INT, items=sizes)


constant("builtins.len support._length", _length, "a", shape_only=("a",))
constant("attribute.shape numpy.shape", _shape, "a", shape_only=("a",))
constant(
    "attribute.size attribute.ndim numpy.size numpy.ndim",
    fixed("scalar", INT),
    "a, axis=None",
    shape_only=("a",),
)

# Containers


def _item(call: Bound) -> Expr:
    return op("[]", call["hat"], Const(call.given.index(call.current)))


def _tuple(call: Bound) -> Type:
    return some("tuple").but(items=tuple(type_of(item).but(aliases=frozenset()) for item in call.node.args))


def with_element(holder: Type, new: Type) -> Type:
    """A list's type once `new` is in it."""
    alike = renamed(activated(new, False), "element").but(value=..., flat=False, items=None, element=None)
    if new.is_container:  # its kind tells joining from adding; its contents may change under another name
        alike = some(new.kind, symbol="element").but(optional=new.optional)
    element = holder.element and join(holder.element, alike, "element")
    is_known = element and (element.is_numeric or element.is_container) and not element.optional
    return holder.but(element=element if is_known else None)


def _list(call: Bound) -> Type:
    return reduce(with_element, map(type_of, call.node.args), some("list").but(element=NOTHING))


def _dict(call: Bound) -> Type:
    values = call.node.args[1::2]
    return reduce(with_element, map(type_of, values), some("dict").but(element=NOTHING if values else None))


def _dict_copy(call: Bound) -> Type:
    a = type_of(call["a"])
    return some("dict").but(element=a.element if a.kind == "dict" else None)


def _sequence(kind: Kind) -> Result:
    """A sequence of the same items as the first argument."""

    def result(call: Bound) -> Type:
        a = type_of(call["a"])
        row = a.rank and a.is_numeric and promoted([a], unknown_shape(a.rank - 1))
        element = row or (a.element if a.kind in ("list", "tuple") else None)  # a dict gives its keys
        element = element or (scalar(INT) if a.kind == "tuple" and a.high < FLOAT else None)
        is_nested = call.node.op == "method.tolist" and a.rank != 1
        if is_nested:
            return some("unknown" if a.rank == 0 else "list")
        return some(kind).but(element=element and renamed(element, "element"))

    return result


def _joined(call: Bound) -> Type:
    a, b = type_of(call["a"]), type_of(call["b"])
    if a.items is not None and b.items is not None:
        return some("tuple").but(items=a.items + b.items)
    if not (a.is_container and b.is_container):
        return some().but(may_be_list=True)  # one of them may be an array
    found = some(a.kind)
    return with_element(found.but(element=a.element), b.element) if b.element else found


def _holds_arrays(call: Bound) -> bool:
    """Whether a container's items may be mutable, so that a shallow copy shares them."""
    a = type_of(call["a"])
    return not ((a.element and a.element.is_scalar) or (a.is_numeric and a.rank == 1))


def _as_array(call: Bound) -> str:
    """A list's hat must be an array before it meets arithmetic."""
    is_computed = isinstance(call.node.args[0], Op) and not alias_sources(call.node.args[0])
    return "np.asarray(hat)" if is_computed and type_of(call.node.args[0]).is_numeric else "hat"


def _entry(call: Bound) -> Expr:
    return op("[]", call["hat"], call.node.args[call.given.index(call.current) - 1])


def _field(call: Bound) -> Expr:
    if type_of(call["hat"]).is_numeric or is_elementwise(
        call["hat"]
    ):  # a NamedTuple has been read as an array
        return item(call["hat"], [name for name, _ in call.node.keywords].index(call.current))
    return item(call["hat"], op("field", Const(call.current)))


def _is_view(call: Bound) -> bool:
    parts = operands_of(call["index"], "tuple") or (call["index"],)
    copies = any(type_of(part).kind in ("array", "list") and type_of(part).rank != 0 for part in parts)
    return not copies or index_kind(call["index"]) == "basic"


def _indexed_hat(call: Bound) -> Expr:
    """`a[:, None]` only adds an axis, so its transpose only drops one."""
    parts, whole = index_parts(call["index"]), op("slice", NONE, NONE, NONE)
    if len(parts) > 1 and NONE in parts and set(parts) <= {NONE, ELLIPSIS, whole}:
        return item(call["hat"], op("tuple", *(Const(0) if part == NONE else part for part in parts)))
    return call.fill("_scatter(hat, index, a)")


def _copy(call: Bound) -> Type:
    return type_of(call["a"]).but(aliases=frozenset(), is_global=False)


def _deep_hat(call: Bound) -> str:
    return "_once_each(hat)" if _is_shallow(call) else "hat"


def _is_shallow(call: Bound) -> bool:
    return not type_of(call["a"]).is_arraylike and _holds_arrays(call)


HOLDS = {"joint": True, "view": True, "cheap": True}
linear("tuple(*items)", _tuple, items=_item, **HOLDS)
linear("list(*items)", _list, items=_item, **HOLDS)
linear("dict(*items)", _dict, items=_entry, **HOLDS)
for _signature in ("record support._instance(cls, **fields)", "support._parts(**fields)"):
    linear(
        _signature, fixed("unknown"), fields=_field, **HOLDS | {"view": lambda call: bool(call.node.keywords)}
    )
linear("[](a, index, of=None)", indexed, a=_indexed_hat, view=_is_view, cheap=True)
linear("join(a, b)", _joined, a="_share(hat, a, b, 0)", b="_share(hat, a, b, 1)", **HOLDS)
linear(
    "repeat(a, count)",
    lambda call: _sequence(type_of(call["a"]).kind)(call),
    a="_fold(hat, a)",
    view=_holds_arrays,
)
linear("builtins.list(a=())", _sequence("list"), a=_as_array, view=_holds_arrays)
linear("method.tolist(a)", _sequence("list"), a=_as_array)
linear("builtins.tuple(a=())", _sequence("tuple"), a=_as_array, view=_holds_arrays)
linear("collections.deque(a=())", fixed("unknown"), a=_as_array, view=True)
linear("builtins.reversed(a)", fixed("unknown"), a="hat[::-1]", view=True)
same_as("builtins.sorted(a, reverse=False)", "_permuted(a, _ranking(a, None, reverse))")
linear("merge(a, b)", fixed("dict"), a="", b="", view=True)  # it becomes a loop before it is differentiated
linear("builtins.dict(a=())", _dict_copy, a="hat", view=_holds_arrays)
linear("method.values(a)", fixed("list"), a="_keyed(hat, a)", view=True)
constant("method.keys", fixed("unknown"))
nonlinear("support._keys(a)", fixed("list"), a="_key_dots(dot, a)", view=True)
linear("support._key_dots(a, like)", fixed("list"), a="_key_hats(hat, like)", view=True)
nonlinear("support._namespace(a)", fixed("unknown"), a="_as_parts(dot)", view=True)
nonlinear("support._fields(a)", fixed("dict"), a="_as_entries(dot)", view=True)
linear("support._as_parts(a)", fixed("unknown"), a="_as_entries(hat)", view=True)
linear("support._as_entries(a)", fixed("dict"), a="_as_parts(hat)", view=True)
constant("support._definer support._label", fixed("inert"))
constant("support._cell", fixed("unknown"), view=True)
constant("support._is_record support._is_global support._is_set", fixed("scalar", BOOL))
constant("support._raises", fixed("scalar", BOOL), cheap=False)
constant("method.index method.count support._shortest", fixed("scalar", INT), cheap=False)
constant("bisect.bisect bisect.bisect_left bisect.bisect_right", fixed("scalar", INT), cheap=False)
linear("method.copy copy.copy(a, order='C')", _copy, a="hat", view=_is_shallow, cheap=True)
linear("support._copied support._once_each(a)", _copy, a="hat", cheap=True)
linear("copy.deepcopy(a)", _copy, a=_deep_hat, cheap=True)
linear("builtins.float(x)", fixed("scalar", FLOAT), x="_spread(hat, x)", cheap=True)
same_as("builtins.complex(x=0.0, y=0.0)", "x + 1j * y")


def _total(call: Bound) -> Type:
    a, start = as_number(call["a"]), type_of(call["start"])
    return promoted([a, start], frozenset()) if a.rank == 1 and start.is_scalar else some("numeric")


def _each(call: Bound) -> str:
    return "_spread(hat, a)" if type_of(call["a"]).is_numeric else "_repeat_for(hat, a)"


linear("builtins.sum math.fsum(a, start=0)", _total, a=_each, start="_unbroadcast(hat, start)", joint=True)


def _extreme(call: Bound) -> Expr:
    """Builtin `max` and `min`, which return the first of equal values."""
    name, (first, *others) = call.node.op.removeprefix("builtins."), call.node.args
    if not others:
        if as_number(first).rank == 1:
            return item(first, op("numpy.arg" + name, first))
        return call.fill(f"list(a)[_best_place({name}, a, None)]", a=first)
    *earlier, last = call.node.args
    best = op(call.node.op, *earlier) if len(earlier) > 1 else first
    return op("support." + name + "_of_two", best, last)


def _scalar_of(call: Bound) -> Type:
    return promoted([type_of(a) for a in call.node.args], frozenset(), high=FLOAT).but(flat=True)


def _chosen(test: str) -> dict[str, str]:
    return {"x": f"dot if {test} else 0.0", "y": f"0.0 if {test} else dot"}


same_as("builtins.max builtins.min(*values)", _extreme)
elementwise("support.max_of_two(x, y)", _scalar_of, **_chosen("x >= y"))
elementwise("support.min_of_two(x, y)", _scalar_of, **_chosen("x <= y"))

# Operations that the compiler itself writes. Each has a rule, so its output is valid input.


def _spread(call: Bound) -> Type:
    like = as_number(call["like"])
    return promoted([like, as_number(call["a"])], like.shape, FLOAT)


def _like(call: Bound) -> Type:
    like = as_number(call["like"])
    return promoted([like], like.shape, FLOAT)


def _unbroadcast(call: Bound) -> str:
    return "_spread(hat, a)" if is_active(call["a"]) else "0.0"


LIKE = {"shape_only": ("like",), "cheap": True}
linear("support._spread(a, like)", _spread, a="_unbroadcast(hat, a)", **LIKE)
linear("support._unbroadcast(a, like)", _like, a=_unbroadcast, view=True, **LIKE)
linear("support._scatter(a, index, like)", fixed("unknown"), a="hat[index]", **LIKE)
linear("support._guarded(a, weight)", shaped("a"), a="hat", view=True, cheap=True)
constant("support._zeros", _like, "like", **LIKE)
constant("support._outline", pointwise(), "*like", **LIKE)
constant("support._zero_tree", lambda call: type_of(call["like"]), "like", **LIKE)
linear("support._shadow(like, a=None)", lambda call: type_of(call["like"]), a="hat", **LIKE)
linear("support._given(a, like)", _like, a="hat", view=True, **LIKE)
linear("support._seed support._only_seed(a, like)", _like, a="np.conj(hat)", **LIKE)
linear("support._conjugated(a)", _copy, a="np.conj(hat)", view=True)
linear("support._laid_out_like(like, a)", _copy, a="hat", **LIKE)
linear("support._view(a, value, base)", _copy, a="hat", view=True, cheap=True)
linear("support._grown(a, like)", _like, a="_unbroadcast(hat, a)", view=True, **LIKE)
linear("support._public(a, like=None)", fixed("unknown"), a="hat", view=True, **LIKE)
linear("support._each(prepare, a, like)", fixed("unknown"), a="hat", view=True, **LIKE)
constant("support._unit", fixed("scalar", FLOAT))
linear(
    "support._surviving(a, index)", indexed, a="_scatter(hat * _surviving(_spread(1.0, a), index), index, a)"
)

# Functions under a directive. Their results and the arguments that they write come in one tuple.


def _hats_of(formula: str) -> Formula:
    def transpose(call: Bound) -> Expr:
        entries = operands_of(call["args"], "dict") or ()
        wanted = (key for key, value in zip(entries[::2], entries[1::2]) if is_active(value))
        return call.fill(formula, wanted=op("tuple", *wanted))

    return transpose


def _only_once(_: Bound) -> str:
    raise Unsupported("a function under a directive has only a first derivative")


for _name, _rest in (("custom", "written"), ("implicit", "p")):
    _given = f"rules, args, {_rest}"
    nonlinear(f"support._{_name}({_given})", fixed("tuple"), args=f"_{_name}_dot({_given}, dot)")
    rule(
        f"support._{_name}_dot({_given}, dots)",
        fixed("tuple"),
        tangents={"args": _only_once},
        transposes={"dots": _hats_of(f"_{_name}_hat({_given}, wanted, hat)")},
    )
