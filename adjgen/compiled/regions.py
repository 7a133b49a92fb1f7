"""Move each run of statements that Numba can compile into a function of its own. NumPy runs the rest."""

from __future__ import annotations

from functools import partial
from itertools import groupby

from adjgen.analysis.liveness import Names, live_before, live_in_loop
from adjgen.compiled.elements import CannotCompile
from adjgen.compiled.fusion import Fusion
from adjgen.compiled.kernels import as_kernel, jumps
from adjgen.compiled.polish import contracted, with_edges_apart
from adjgen.compiled.statements import StatementWriter
from adjgen.compiled.storage import COSTLY, LINEAR_ALGEBRA, Entanglement, Sizes, is_layered
from adjgen.compiled.views import is_view, without_views
from adjgen.ir.expressions import Expr, Name, Op, is_op, names_in, op, walk
from adjgen.ir.statements import (
    Assign,
    Block,
    Comment,
    Function,
    If,
    Loop,
    Stmt,
    Temporaries,
    With,
    blocks_of,
    expressions_of,
    map_blocks,
    nodes_of,
    rebound_by,
    statements_in,
)
from adjgen.ir.types import Type
from adjgen.linearizer.program import Linearized
from adjgen.reverser.control import changed_in_place
from adjgen.rules.semantics import is_elementwise, type_of

ALLOCATIONS = ("numpy.empty", "numpy.zeros", "support._stack")


class Regions:
    def __init__(
        self, function: Function, name: str, source: Linearized, sizes: Sizes, fresh: Temporaries
    ) -> None:
        self.function, self.name, self.sizes, self.fresh = function, name, sizes, fresh
        self.entangled, self.is_layered = Entanglement(source), is_layered(source.variant.function.body)
        self.kernels: list[Function] = []
        self.left: dict[str, str] = {}  # why each statement inside a loop is not compiled
        self.part = "sweep"
        self.has_loops = any(isinstance(stmt, Loop) for stmt in statements_in(function.body))
        nodes = nodes_of(function.body)
        self.has_jumps = any(map(jumps, nodes))
        self.top_rank = max((type_of(n).rank or 0 for n in nodes if is_elementwise(n)), default=0)
        types: dict[Name, list[Type]] = {}
        for variable in (node for node in nodes if isinstance(node, Name)):
            types.setdefault(variable, []).append(variable.type)
        self.changes_rank = {n for n, found in types.items() if len({t.rank for t in found} - {None}) > 1}
        shapes = {n: [sizes.shape(t) for t in found] for n, found in types.items() if n.type.rank}
        self.shapes = {n: s[0] if s.count(s[0]) == len(s) else None for n, s in shapes.items()}

    def compiled(self) -> Function:
        return self.function.but(body=self.block(self.function.body, frozenset(), in_loop=False))

    def obstacle(self, stmt: Stmt, in_loop: bool) -> str | None:
        """Why a statement is left to NumPy; empty if that is by choice."""
        nodes = nodes_of([stmt])
        is_loop = any(isinstance(inner, Loop) for inner in statements_in([stmt]))
        if (self.is_layered or not (in_loop or is_loop)) and self.is_faster_in_numpy(nodes):
            return ""
        # NumPy asks for huge pages, and Numba does not.
        is_allocation = is_op(getattr(stmt, "value", None), *ALLOCATIONS, "support._copied")
        is_heading = isinstance(stmt, Comment) and self.has_loops
        if not in_loop and (is_allocation or is_heading or stmt in self.sizes.definitions):
            return ""
        if saved := _saved_in_a_list(stmt):
            return "" if self.is_layered else f"the history of `{saved}` has to be a list"
        if changing := next((n for n in nodes if isinstance(n, Name) and n in self.changes_rank), None):
            return f"the rank of `{changing.id}` changes"
        if widened := _widened_array(stmt, nodes):
            return f"the dtype of `{widened.id}` changes"
        try:
            StatementWriter((stmt,), self.sizes, self.entangled, self.shapes).block((stmt,))
        except CannotCompile as reason:
            return str(reason)
        return None

    def is_faster_in_numpy(self, nodes: list[Expr]) -> bool:
        """BLAS and NumPy's vectorised functions beat a loop, unless fusing spares larger arrays."""
        ranks = {
            (node.op.rpartition(".")[2], max(type_of(arg).rank or 0 for arg in node.args))
            for node in nodes
            if isinstance(node, Op) and node.args
        }
        return any(
            (word in LINEAR_ALGEBRA and rank > 1) or (word in COSTLY and rank >= max(self.top_rank, 1))
            for word, rank in ranks
        )

    def block(self, block: Block, after: Names, in_loop: bool) -> Block:
        done: list[Stmt] = []
        position = 0
        sorted_ = _obstacles_first([(self.obstacle(stmt, in_loop), stmt) for stmt in block])
        block = tuple(stmt for _, stmt in sorted_)
        for obstacles, group in groupby(sorted_, key=lambda pair: pair[0] is not None):
            run = list(group)
            if not obstacles:
                position += len(run)
                done += self.outlined(tuple(stmt for _, stmt in run), live_before(block[position:], after))
                continue
            for reason, stmt in run:
                position += 1
                if isinstance(stmt, Comment) and stmt.is_heading:
                    self.part = stmt.text.split()[0].lower()
                is_at_fault = _widened_array(stmt, nodes_of([stmt])) if blocks_of(stmt) else in_loop
                if isinstance(stmt, If | Loop | With):
                    live = live_before(block[position:], after)
                    live = (
                        live_in_loop(stmt, live) | {n.key for n in names_in(*filter(None, [stmt.until]))}
                        if isinstance(stmt, Loop)
                        else live
                    )
                    in_any_loop = in_loop or isinstance(stmt, Loop)
                    stmt = map_blocks(stmt, partial(self.block, after=live, in_loop=in_any_loop))
                if reason and stmt.origin and is_at_fault:
                    self.left.setdefault(stmt.origin.quote, reason)
                done.append(stmt)
        return tuple(done)

    def outlined(self, block: Block, after: Names) -> Block:
        if not any(isinstance(s, Loop) for s in statements_in(block)) and sum(map(_passes, block)) < 3:
            return block  # NumPy is as fast, and needs no compiling
        plain = without_views(block, after)
        writer = StatementWriter(plain, self.sizes, self.entangled, self.shapes)
        try:
            body = writer.block(plain, after)
        except CannotCompile:
            return block
        incoming = live_before(block, after)
        owned = [
            Assign(name, op("method.copy", name) if name.key in incoming else value)
            for name, value in writer.buffers.items()
        ]
        body = (*owned, *Fusion(self.entangled, body).fused(body))
        bound = (name for stmt in statements_in(block) for name in rebound_by(stmt))
        outputs = list(dict.fromkeys(name for name in bound if name.key in after))
        self.fresh.origin = next((stmt.origin for stmt in block if stmt.origin), None)
        kernel, calling = as_kernel(
            self.fresh(f"_{self.name.strip('_')}_{self.part}").id,
            with_edges_apart(without_views(contracted(body, after | incoming), after)),
            outputs,
            self.sizes,
            writer.bounds.condition,
            is_reverse=self.part == "reverse",
            may_reorder=self.part == "reverse" or not (self.has_loops or self.has_jumps),
        )
        self.kernels.append(kernel)
        return calling


def _saved_in_a_list(stmt: Stmt) -> str | None:
    match stmt:
        case Assign(Name(variable, "hist"), _, "append") | Assign(
            _, Op("method.pop", (Name(variable, "hist"),))
        ):
            return variable
    return None


def _widened_array(stmt: Stmt, nodes: list[Expr]) -> Name | None:
    """An array that a loop finds with one dtype, integers say, and binds anew with a wider one."""
    bound = {
        name: name.type.low
        for inner in statements_in(stmt.body if isinstance(stmt, Loop) else ())
        for name in rebound_by(inner)
        if name.type.rank
    }
    read = (node for node in nodes if isinstance(node, Name) and node in bound)
    return next((name for name in read if name.type.low < min(name.type.high, bound[name])), None)


def _obstacles_first(block: list[tuple[str | None, Stmt]]) -> list[tuple[str | None, Stmt]]:
    """Make allocations as early as can be, so that they do not cut a compiled function in two."""
    done: list[tuple[str | None, Stmt]] = []
    for reason, stmt in block:
        k = len(done)
        if reason == "" and isinstance(stmt, Assign) and is_op(stmt.value, *ALLOCATIONS):
            own = set(names_in(stmt.target))
            while k and done[k - 1][0] is None:
                inside = list(statements_in([done[k - 1][1]]))
                changed = {n for s in inside for n in (*rebound_by(s), *changed_in_place(s))}
                if changed & {*names_in(stmt.value)} or own & {
                    *names_in(*(e for s in inside for e in expressions_of(s)))
                }:
                    break
                k -= 1
        done.insert(k, (reason, stmt))
    return done


def _passes(stmt: Stmt) -> int:
    """Roughly how many loops NumPy runs for a statement, beyond those that only copy."""
    found = 0
    for inner in statements_in([stmt]):
        nodes = [n for n in walk(*expressions_of(inner)) if isinstance(n, Op) and n.op != "method.copy"]
        found += sum(bool(type_of(n).rank) and not is_view(n) for n in nodes)
        operator = (
            getattr(inner, "op", "") if isinstance(inner, Assign) and type_of(inner.target).rank else ""
        )
        found += 3 if operator == "at" else bool(operator)
    return found
