"""What the pipeline does differently for Numba."""

from __future__ import annotations

from collections.abc import Mapping

from adjgen.analysis.program import Variant
from adjgen.compiled.regions import Regions
from adjgen.compiled.storage import Sizes
from adjgen.emitter.tidy import tidied
from adjgen.ir.expressions import Const, Expr, Name, Op, is_op, names_in
from adjgen.ir.statements import (
    Assign,
    Block,
    Comment,
    Function,
    Loop,
    Stmt,
    Temporaries,
    map_expressions,
    nodes_of,
    rebound_by,
    rewrite,
    statements_in,
)
from adjgen.ir.types import COMPLEX
from adjgen.linearizer.program import LinearProgram
from adjgen.reverser.histories import allocation, exact_dtype

RANK_WORDS = ("scalar", "vector", "matrix", "array")


def compiled(
    functions: list[Function], names: Mapping[str, str], program: LinearProgram, notes: list[str]
) -> list[Function]:
    """Each function, followed by the compiled functions that it calls."""
    fresh, done = Temporaries([*names.values(), *(function.name for function in functions)]), []
    for function in functions:
        if not function.source:
            done.append(function)
            continue
        source = program[function.source]
        sizes = Sizes((p.name, p.default) for p in function.parameters if not p.name.role)
        regions = Regions(
            _with_sizes(_with_typed_placeholders(_with_one_rank_each(function)), sizes),
            names.get(function.name, function.name),
            source,
            sizes,
            fresh,
        )
        done += map(tidied, [regions.compiled(), *regions.kernels])
        notes += (note for note in _notes(source.variant, regions.left) if note not in notes)
    return done


def _notes(variant: Variant, left: Mapping[str, str]) -> list[str]:
    """What was not compiled, and why. A missing declaration explains everything else."""
    vague = [
        p
        for p in variant.function.names
        if p.type.kind in ("unknown", "numeric", "array") and not p.type.is_discrete
    ]
    unknown = [p for p in vague if p.type.rank is None or p.type.low < p.type.high == COMPLEX]
    if not (unknown and variant.is_entry):
        return [f"`{quote}` runs in NumPy: {reason}" for quote, reason in left.items()]
    flags = " ".join(f"--arg '{p.id}=float64[{','.join(':' * (p.type.rank or 1))}]'" for p in unknown)
    advice = "with one `:` for each axis, or `float` for a scalar"
    return [f"`{variant.function.name}` is compiled only where its types are known: add {flags}, {advice}"]


def _with_one_rank_each(function: Function) -> Function:
    """A temporary lives for one statement, but its name may serve another. Numba gives a name one type."""
    ranks: dict[Name, set[int | None]] = {}
    for node in nodes_of(function.body):
        if isinstance(node, Name) and node.role.endswith(("_hat", "_dot")) and node not in function.names:
            ranks.setdefault(node, set()).add(node.type.rank)

    def renamed(expr: Expr) -> Expr:
        if isinstance(expr, Name) and len(found := ranks.get(expr, set())) > 1 and None not in found:
            return expr.derived(f"{RANK_WORDS[min(expr.type.rank or 0, 3)]}_{expr.role}")
        return expr.map(renamed) if isinstance(expr, Op) else expr

    return function.but(body=rewrite(function.body, lambda stmt: [map_expressions(stmt, renamed)]))


def _with_typed_placeholders(function: Function) -> Function:
    """An array that only a branch or a loop sets starts as None, which Numba could not compile the rest for."""
    saved = {n: n.type for n in nodes_of(function.body) if isinstance(n, Name) and n.type.rank}

    def typed(stmt: Stmt) -> Stmt:
        match stmt:
            case Assign(Name() as name, Const(None)) if name in saved and (dtype := exact_dtype(saved[name])):
                empty = allocation("numpy.empty", [Const(0)] * (saved[name].rank or 0), dtype)
                return (
                    stmt.but(value=empty) if name.role or not stmt.origin else stmt
                )  # or the user's own None
        return stmt

    return function.but(body=tuple(map(typed, function.body)))


def _with_sizes(function: Function, sizes: Sizes) -> Function:
    defined = [getattr(stmt, "target", None) for stmt in sizes.definitions]
    body = [stmt for stmt in function.body if getattr(stmt, "target", None) not in defined]  # placeholders
    position = next(
        (k for k, stmt in enumerate(body) if not is_op(getattr(stmt, "value", None), "support._expect")), 0
    )
    body = [*body[:position], *sizes.definitions, *body[position:]]
    return function.but(body=_with_early_seed(tuple(body)))


def _with_early_seed(body: Block) -> Block:
    """Without loops, both sweeps fuse into one pass, once the seed's check is out of the way."""
    headings = [k for k, stmt in enumerate(body) if isinstance(stmt, Comment) and stmt.is_heading]
    if len(headings) != 2 or any(isinstance(stmt, Loop) for stmt in statements_in(body)):
        return body
    first, second = headings
    seed, changed = (
        body[second + 1],
        {name for stmt in statements_in(body[first:second]) for name in rebound_by(stmt)},
    )
    if (
        not isinstance(seed, Assign)
        or seed.op
        or not is_op(seed.value, "support._seed", "support._only_seed", "builtins.float")
        or changed & set(names_in(seed.target, seed.value))
    ):
        return body
    return (*body[:first], seed, *body[first : second + 1], *body[second + 2 :])
