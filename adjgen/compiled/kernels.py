"""Wrap lowered statements in a compiled function, and write the call to it."""

from __future__ import annotations

from collections import Counter

from adjgen.analysis.liveness import live_before
from adjgen.compiled.storage import Sizes
from adjgen.ir.expressions import Const, Expr, Global, Name, Op, is_op, names_in, number, op, substitute, walk
from adjgen.ir.statements import (
    Assign,
    Block,
    Call,
    Comment,
    Function,
    Loop,
    Parameter,
    Return,
    Stmt,
    map_expressions,
    nodes_of,
    rebound_by,
    rewrite,
    statements_in,
)
from adjgen.rules.semantics import type_of

MAX_ON_STACK = 32  # elements
# With these, rounding may differ from NumPy's. NaN, infinity and signed zero keep their meaning.
REORDERING = op("set", Const("reassoc"), Const("contract"), Const("arcp"))
JUMPS = "< <= > >= == != % // int round floor ceil trunc rint fmod mod remainder floor_divide argmax argmin".split()


def as_kernel(
    name: str,
    body: Block,
    outputs: list[Name],
    sizes: Sizes,
    in_bounds: Expr | None,
    is_reverse: bool,
    may_reorder: bool,
) -> tuple[Function, Block]:
    """The function, and the statements that call it. `in_bounds` is what its unchecked indices rely on."""
    before, body = _allocated_outside(_with_small_arrays(body, outputs), sizes)
    bound = {name for stmt in statements_in(body) for name in rebound_by(stmt)}
    outputs = [name for name in outputs if name in bound]
    body += (Return(op("tuple", *outputs) if outputs[1:] else outputs[0]),) if outputs else ()
    # Numba would freeze a global at the value that it has when it compiles.
    constants = (node for node in nodes_of(body) if isinstance(node, Global) and node.is_users)
    passed: dict[Expr, Expr] = {g: Name(g.name.replace(".", "_"), "_" + g.module, g.type) for g in constants}
    body = rewrite(body, lambda stmt: [map_expressions(stmt, lambda expr: substitute(expr, passed))])
    needed = live_before(body, frozenset())
    inputs = sorted(
        (n for n in names_in(*nodes_of(body)) if n.key in needed), key=lambda n: (not n.type.rank, n.key)
    )
    sources = {argument: constant for constant, argument in passed.items()}
    args = [sources.get(name, name) for name in inputs]
    args += [op("keyword", Const("in_bounds"), in_bounds)] if in_bounds else []
    options = {"fastmath": REORDERING} if may_reorder and not any(map(jumps, nodes_of(body))) else {}
    spans = {stmt.over for stmt in statements_in(body) if isinstance(stmt, Loop)}
    widths = [
        n for n in inputs if n in sizes.lengths and n.role == "columns" and op("builtins.range", n) in spans
    ]
    options |= {"unrolled": op("list", *(Const(inputs.index(name)) for name in widths))} if widths else {}
    heading = (Comment("Reverse sweep", True),) if is_reverse else ()
    kernel = Function(
        name, tuple(map(Parameter, inputs)), (*heading, *body), decorator=op("support._compiled", **options)
    )
    return kernel, (*before, Call(tuple(outputs), name, tuple(args)))


def jumps(node: Expr) -> bool:
    """Whether a change in the last digit could change the result by much."""
    if not isinstance(node, Op) or node.op.rpartition(".")[2] not in JUMPS:
        return False
    is_guard = node.op in ("==", "!=") and number(node.args[1]) == 0
    return not is_guard and not all(type_of(arg).is_discrete or is_op(arg, "tuple") for arg in node.args)


def _with_small_arrays(body: Block, outputs: list[Name]) -> Block:
    """A short vector that is only ever indexed lives on the stack."""
    mentions, indexed = Counter(nodes_of(body)), Counter[Expr]()
    for node in nodes_of(body):
        match node:
            case Op("[]", (base, index)) if not any(is_op(part, "slice") for part in walk(index)):
                indexed[base] += 1

    def placed(stmt: Stmt) -> Stmt:
        match stmt:
            case Assign(name, Op("numpy.empty", (Const(int(count)),)), "") if 0 < count <= MAX_ON_STACK:
                if name not in outputs and mentions[name] == indexed[name] + 1:
                    return stmt.but(value=op("support._small", Const(count)))
        return stmt

    return tuple(map(placed, body))


def _allocated_outside(body: Block, sizes: Sizes) -> tuple[Block, Block]:
    """The allocations of known size that NumPy can make, for its huge pages; and the rest of the body."""
    bound = Counter(name for stmt in statements_in(body) for name in rebound_by(stmt))
    known, incoming = set(names_in(*sizes.known.values())), live_before(body, frozenset())

    def is_early(stmt: Stmt) -> bool:
        match stmt:
            case Assign(Name() as name, Op("numpy.empty", (Op("tuple") as shape, *_))):
                is_known = bool(names_in(shape)) and known >= set(names_in(shape))
                return is_known and name.key not in incoming and bound[name] == 1
        return False

    early = tuple(filter(is_early, body))
    return tuple(stmt.but(origin=None) for stmt in early), tuple(stmt for stmt in body if stmt not in early)
