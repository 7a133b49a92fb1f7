"""Questions about an expression, answered from the rule table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from adjgen.ir.expressions import (
    Const,
    Expr,
    Global,
    Name,
    Op,
    index_parts,
    is_op,
    number,
    operands_of,
    shaped_like,
    walk,
)
from adjgen.ir.shapes import Size
from adjgen.ir.types import BOOL, COMPLEX, FLOAT, INERT, INT, Type, activated, scalar, some
from adjgen.rules.table import Unsupported, bind
from adjgen.rules.writers import writes_an_argument

# Calls into these modules change nothing but their `out`, and give the same result every time.
TRUSTED = (
    "numpy.",
    "scipy.",
    "math.",
    "cmath.",
    "builtins.",
    "itertools.",
    "operator.",
    "copy.",
    "functools.",
    "json.dumps",
    "pprint.pformat",
)
UNTRUSTED = ("random", "rvs", ".print", ".input", ".next", ".open", ".load", ".save", ".setattr", ".seterr")
CONSTANTS = {
    f"{m}.{c}" for m in ("numpy", "math", "cmath") for c in ("pi", "e", "inf", "nan", "tau", "euler_gamma")
}
REPORTS = (
    "builtins.print",
    "logging.",
    "warnings.",
    "matplotlib.",
    "pylab.",
    "numpy.save",
    "numpy.testing.",
    "sys.std",
    "pprint.pp",
)
REPORT_METHODS = (
    "debug info warning error write plot imshow scatter set_data set_title set_description".split()
)
PURE_METHODS = """
    index count keys items values get format join split strip lower upper startswith endswith tobytes
    tocsr tocsc tocoo tolil toarray todense conjugate is_integer bit_length nonzero isdigit replace as_quat
""".split()


def type_of(expr: Expr) -> Type:
    if isinstance(expr, Name | Global):
        return scalar(FLOAT) if isinstance(expr, Global) and expr.path in CONSTANTS else expr.type
    if isinstance(expr, Const):
        dtype = {bool: BOOL, int: INT, float: FLOAT, complex: COMPLEX}.get(type(expr.value))
        found = INERT if dtype is None else scalar(dtype, Size(None, expr.value) if dtype == INT else None)
        return (
            found.but(value=expr.value)
            if dtype in (None, BOOL)
            else found.but(least=expr.value if dtype == INT else None)
        )
    assert isinstance(expr, Op)
    if "type" not in expr.memo:
        found = _infer(expr)
        is_keyed = not found.is_numeric and found.kind != "inert" and _has_active_keys(expr)
        expr.memo["type"] = found.but(has_active_keys=True) if is_keyed else found
    inferred: Type = expr.memo["type"]
    return inferred


def _infer(node: Op) -> Type:
    if node.like is not None:
        return type_of(node.like).but(aliases=frozenset())
    if (same := expansion(node)) is not None:
        return type_of(same)
    call = bind(node)
    if call is None or call.rule.expansion:
        is_text = node.op in ("text", "builtins.str", "builtins.repr") and not any(
            map(is_active, node.operands)
        )
        return INERT if is_text else activated(some(), any(map(is_active, node.operands)))
    if node.op == "[]" and (items := type_of(node.args[0]).items) and type(k := number(node.args[1])) is int:
        return items[int(k or 0)] if k in range(-len(items), len(items)) else some()
    return activated(call.rule.result(call), any(is_active(call[name]) for name in call.differentiable()))


def _has_active_keys(node: Op) -> bool:
    keys = node.args[::2] if node.op == "dict" else ()
    return any(map(is_active, keys)) or any(type_of(operand).has_active_keys for operand in node.operands)


def is_active(expr: Expr) -> bool:
    return type_of(expr).active


def expansion(node: Expr) -> Expr | None:
    """The same value in simpler operations, where the rule says so."""
    call = bind(node)
    if call is None or call.rule.expansion is None:
        return None
    if "expansion" not in call.node.memo:
        try:
            call.node.memo["expansion"] = call.fill(call.rule.expansion)
        except Unsupported:
            call.node.memo["expansion"] = None
    found: Expr | None = call.node.memo["expansion"]
    return found


def has_effect(node: Expr) -> bool:
    """Whether this one operation does more than compute a value that depends only on its operands."""
    if not isinstance(node, Op):
        return False
    if node.op in ("call", "assert", "raise", "volatile", "builtins.print"):
        return True
    if any(k == "out" or (k.startswith("overwrite") and v != Const(False)) for k, v in node.keywords):
        return True
    if writes_an_argument(node):
        return True
    if call := bind(node):
        return call.rule.draws
    module, _, name = node.op.rpartition(".")
    if module == "method":
        return name not in PURE_METHODS
    if module in ("", "attribute", "support", "program"):
        return False
    return not node.op.startswith(TRUSTED) or any(word in node.op for word in UNTRUSTED)


def is_pure(*roots: Expr) -> bool:
    return not any(map(has_effect, walk(*roots)))


def is_elementwise(node: Expr) -> bool:
    return (call := bind(node)) is not None and call.rule.elementwise


def index_kind(index: Expr) -> Literal["basic", "mask", "any"]:
    """Whether an index provably selects a view, or at least names no element twice."""
    types = [type_of(part) for part in index_parts(index) if not is_op(part, "slice", "field")]
    arrays = [t for t in types if t.kind not in ("scalar", "inert")]
    return "basic" if not arrays else "mask" if all(t.high == BOOL for t in arrays) else "any"


def are_apart(first: Expr, second: Expr) -> bool:
    """Whether two parts of one array provably have no element in common."""
    a, b = operands_of(first, "[]"), operands_of(second, "[]")
    if not a or not b or a[0] != b[0] or not type_of(a[0]).is_numeric or index_kind(a[1]) != "basic":
        return False
    pairs = list(zip(index_parts(a[1]), index_parts(b[1])))
    is_aligned = index_kind(b[1]) == "basic" and all(
        type_of(p).kind != "inert" or is_op(p, "slice") for p in sum(pairs, ())
    )
    return is_aligned and any(_is_below(x, y) or _is_below(y, x) for x, y in pairs)


def _is_below(low: Expr, high: Expr) -> bool:
    """Whether one index or slice ends before another starts, neither counting from the end."""
    lower, upper = operands_of(low, "slice"), operands_of(high, "slice")
    end, start = type_of(lower[1] if lower else low), type_of(upper[0] if upper else high)
    if any(bounds and bounds[2] != Const(None) for bounds in (lower, upper)) or not (end.size and start.size):
        return False
    is_natural = end.least is not None and end.least >= 0
    return (
        is_natural
        and end.size.symbol == start.size.symbol
        and end.size.offset + (not lower) <= start.size.offset
    )


def alias_sources(expr: Expr) -> list[Name | Global]:
    """The variables whose memory the value may share. None: it is fresh or immutable."""
    if isinstance(expr, Const) or type_of(expr).is_immutable:
        return []
    if isinstance(expr, Name | Global):
        return [expr] if isinstance(expr, Name) or expr.is_users else []
    assert isinstance(expr, Op)
    if (same := expansion(expr)) is not None:
        return alias_sources(same)
    operands = expr.operands
    if call := bind(expr):
        if not (call.rule.view(call) if callable(call.rule.view) else call.rule.view):
            return []
        operands = tuple(call[name] for name in call.differentiable()) or operands
    return [source for operand in operands for source in alias_sources(operand)]


def changed_by(expr: Expr) -> list[Name]:
    """The variables whose contents evaluating `expr` may change, since nothing says that it does not."""
    changed: list[Expr] = []
    for node in walk(expr):
        if isinstance(node, Op) and has_effect(node) and not is_report(node) and node.op != "volatile":
            is_draw = bind(node) is not None and "shuffle" not in node.op
            changed += (
                node.args[: node.op.startswith("method.")] if is_draw else node.operands[node.op == "call" :]
            )
    return [source for operand in changed for source in alias_sources(operand) if isinstance(source, Name)]


def is_report(node: Op) -> bool:
    """Whether the operation only shows or records its operands."""
    return (
        node.op in ("assert", "raise")
        or node.op.startswith(REPORTS)
        or node.op.removeprefix("method.") in REPORT_METHODS
    )


def reads(expr: Expr, content: bool = True) -> Iterator[tuple[Name, bool]]:
    """Each variable that is read, and whether its content is, rather than only its shape and dtype."""
    stack = [(expr, content)]
    while stack:
        node, content = stack.pop()
        if isinstance(node, Name):
            yield node, content or not node.type.is_numeric  # a container's items are part of its shape
        elif call := bind(node):
            rule = call.rule
            for name in call.given:
                follows = not content and rule.view and rule.cheap and name in rule.transposes
                stack.append((call[name], not (follows or name.rstrip("0123456789") in rule.shape_only)))
        elif isinstance(node, Op):
            stack.extend((operand, True) for operand in node.operands)


def shape_source(expr: Expr) -> Expr:
    """The cheapest expression with the shape of `expr`, and complex exactly when it is."""
    whole = type_of(expr)
    if not isinstance(expr, Op) or not (call := bind(expr)):
        return expr
    if expr.op in ("tuple", "list"):
        return expr.map(shape_source)
    if _may_make_a_list(expr):
        return expr
    parts = [(operand, type_of(operand)) for operand in expr.operands if not isinstance(operand, Const)]
    # An integer operand could give the wrong precision, so floats go first.
    for operand, part in sorted(parts, key=lambda pair: pair[1].is_discrete):
        if (
            part.is_numeric
            and part.covers(whole)
            and whole.covers(part)
            and (whole.shape or call.rule.elementwise)
        ):
            return shape_source(operand)
    if call.rule.elementwise and parts and all(whole.absorbs(part) for _, part in parts):
        sources = (shape_source(operand) for operand, part in parts if part.shape or not part.is_real)
        flat = [leaf for source in sources for leaf in operands_of(source, "support._outline") or (source,)]
        outline = Op("support._outline", tuple(dict.fromkeys(flat)))
        if flat and type_of(outline).absorbs(whole):
            return shaped_like(outline, expr)
    return expr


def _may_make_a_list(node: Op) -> bool:
    """Whether `+` may be joining lists, or `*` repeating one."""
    types = [type_of(operand) for operand in node.args]
    unknown = sum(t.kind == "unknown" for t in types)
    return (
        unknown == 2
        if node.op == "+"
        else node.op == "*" and unknown == 1 == sum(t.is_discrete for t in types)
    )


def active_part(expr: Expr, *names: str) -> Op | None:
    """The first active operation with one of these names."""
    if not isinstance(expr, Op) or not is_active(expr):
        return None
    return (
        expr
        if expr.op in names
        else next(filter(None, (active_part(operand, *names) for operand in expr.operands)), None)
    )
