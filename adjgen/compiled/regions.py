"""Move each run of statements that Numba can compile into a function of its own. NumPy runs the rest."""

from __future__ import annotations

from collections import Counter
from functools import partial
from itertools import groupby

from adjgen.analysis.liveness import Names, live_before, live_in_loop
from adjgen.compiled.arrays import Sweep
from adjgen.compiled.elements import CannotCompile
from adjgen.compiled.fusion import Fusion
from adjgen.compiled.polish import contracted, with_edges_apart
from adjgen.compiled.statements import StatementWriter, reused_arrays
from adjgen.compiled.storage import Entanglement, Sizes
from adjgen.ir.expressions import Const, Expr, Global, Name, Op, is_op, names_in, op, substitute, walk
from adjgen.ir.statements import (
    Assign,
    Block,
    Call,
    Comment,
    Function,
    If,
    Loop,
    Parameter,
    Return,
    Stmt,
    Temporaries,
    With,
    expressions_of,
    map_blocks,
    map_expressions,
    rebound_by,
    rewrite,
    statements_in,
)
from adjgen.rules.semantics import type_of

# On whole arrays, NumPy's vectorised functions and BLAS beat a compiled loop.
NUMPY_IS_FASTER = (
    "exp",
    "log",
    "log1p",
    "expm1",
    "tanh",
    "sin",
    "cos",
    "power",
    "@",
    "dot",
    "matmul",
    "solve",
    "inv",
    "det",
)


class Regions:
    def __init__(
        self, function: Function, name: str, entangled: Entanglement, sizes: Sizes, fresh: Temporaries
    ) -> None:
        self.function, self.name, self.entangled, self.sizes, self.fresh = (
            function,
            name,
            entangled,
            sizes,
            fresh,
        )
        self.kernels: list[Function] = []
        self.left: dict[str, str] = {}  # why each statement inside a loop is not compiled
        self.part = "sweep"
        self.has_loops = any(isinstance(stmt, Loop) for stmt in statements_in(function.body))
        mentions: dict[Name, list[Name]] = {}
        for stmt in statements_in(function.body):
            for node in walk(*expressions_of(stmt)):
                mentions.setdefault(node, []).append(node) if isinstance(node, Name) else None
        self.changes_rank = {
            name for name, found in mentions.items() if len({other.type.rank for other in found} - {None}) > 1
        }
        shapes = {
            name: [sizes.shape(other.type) for other in found]
            for name, found in mentions.items()
            if name.type.rank
        }
        self.shapes = {
            name: found[0] if all(shape == found[0] for shape in found) else None
            for name, found in shapes.items()
        }

    def compiled(self) -> Function:
        return self.function.but(body=self.block(self.function.body, frozenset(), in_loop=False))

    def writer(self, block: Block, checks_bounds: bool = False) -> StatementWriter:
        return StatementWriter(
            self.sizes, self.entangled, reused_arrays(block, self.entangled), self.shapes, checks_bounds
        )

    def obstacle(self, stmt: Stmt, in_loop: bool) -> str | None:
        """Why a statement is left to NumPy; empty if that is by choice."""
        nodes = [node for inner in statements_in([stmt]) for node in walk(*expressions_of(inner))]
        if not in_loop and not any(isinstance(inner, Loop) for inner in statements_in([stmt])):
            is_heavy = any(
                isinstance(n, Op)
                and n.op.rpartition(".")[2] in NUMPY_IS_FASTER
                and any(type_of(a).rank for a in n.args)
                for n in nodes
            )
            # NumPy asks for huge pages, and Numba does not.
            if (
                is_heavy
                or stmt in self.sizes.definitions
                or is_op(getattr(stmt, "value", None), "numpy.empty", "numpy.zeros", "support._copied")
                or (isinstance(stmt, Comment) and self.has_loops)
            ):
                return ""
        if changing := next(
            (node for node in nodes if isinstance(node, Name) and node in self.changes_rank), None
        ):
            return f"the rank of `{changing.id}` changes"
        try:
            self.writer((stmt,)).block((stmt,))
        except CannotCompile as reason:
            return str(reason)
        return None

    def block(self, block: Block, after: Names, in_loop: bool) -> Block:
        done: list[Stmt] = []
        position = 0
        for obstacles, group in groupby(
            ((self.obstacle(stmt, in_loop), stmt) for stmt in block), key=lambda pair: pair[0] is not None
        ):
            run = list(group)
            if not obstacles:
                position += len(run)
                done += self.outlined(tuple(stmt for _, stmt in run), live_before(block[position:], after))
                continue
            for reason, stmt in run:
                position += 1
                if isinstance(stmt, Comment) and stmt.is_heading:
                    self.part = stmt.text.split()[0].lower()
                if isinstance(stmt, If | Loop | With):
                    live = live_before(block[position:], after)
                    live = (
                        live_in_loop(stmt, live) | {n.key for n in names_in(*filter(None, [stmt.until]))}
                        if isinstance(stmt, Loop)
                        else live
                    )
                    is_repeated = in_loop or isinstance(stmt, Loop)
                    stmt = map_blocks(stmt, partial(self.block, after=live, in_loop=is_repeated))
                elif reason and in_loop and stmt.origin:
                    self.left.setdefault(stmt.origin.quote, reason)
                done.append(stmt)
        return tuple(done)

    def outlined(self, block: Block, after: Names) -> Block:
        writer = self.writer(block)
        body = writer.block(block, after)
        if not any(isinstance(stmt, Loop) for stmt in statements_in(body)) or (
            len(block) == 1 and _is_one_pass(block[0])
        ):
            return block
        # Numba's own bounds checks would stop loops over elements from vectorising.
        is_checked = writer.has_unproved_index and not any(
            isinstance(stmt, Sweep) for stmt in statements_in(body)
        )
        if writer.has_unproved_index and not is_checked:
            writer = self.writer(block, checks_bounds=True)
            body = writer.block(block, after)
        incoming = live_before(block, after)
        owned = [
            Assign(name, op("method.copy", name) if name.key in incoming else value)
            for name, value in writer.buffers.items()
        ]
        body = _with_globals_as_arguments((*owned, *Fusion(self.entangled).fused(body)))
        outputs = list(
            dict.fromkeys(
                name for stmt in statements_in(block) for name in rebound_by(stmt) if name.key in after
            )
        )
        body = with_edges_apart(contracted(body, after | incoming))
        before, body = _allocated_outside(body, self.sizes)
        end = (Return(op("tuple", *outputs) if outputs[1:] else outputs[0]),) if outputs else ()
        needed = live_before((*body, *end), frozenset())
        inputs = [
            name
            for name in names_in(*(e for stmt in statements_in((*body, *end)) for e in expressions_of(stmt)))
            if name.key in needed
        ]
        constants = {
            _argument(node): node
            for stmt in statements_in((*block, *owned))
            for node in walk(*expressions_of(stmt))
            if isinstance(node, Global) and node.is_users
        }
        name = self.fresh(f"_{self.name.strip('_')}_{self.part}").id
        heading = (Comment("Reverse sweep", True),) if self.part == "reverse" else ()
        self.kernels.append(
            Function(
                name,
                tuple(map(Parameter, inputs)),
                (*heading, *body, *end),
                decorator=op("support._compiled", **({"boundscheck": Const(True)} if is_checked else {})),
            )
        )
        return (*before, Call(tuple(outputs), name, tuple(constants.get(name, name) for name in inputs)))


def _allocated_outside(body: Block, sizes: Sizes) -> tuple[Block, Block]:
    """The allocations of known size that NumPy can make, for its huge pages; and the rest of the body."""
    bound = Counter(
        name
        for stmt in statements_in(body)
        if not getattr(stmt, "is_swap", False)
        for name in rebound_by(stmt)
    )
    known = set(names_in(*sizes.known.values()))

    def is_early(stmt: Stmt) -> bool:
        if (
            not isinstance(stmt, Assign)
            or not is_op(stmt.value, "numpy.empty")
            or not isinstance(stmt.target, Name)
        ):
            return False
        is_new = stmt.target.key not in live_before(body, frozenset())
        return (
            is_new
            and bound[stmt.target] == 1
            and bool(names_in(stmt.value))
            and known >= set(names_in(stmt.value))
        )

    early = tuple(filter(is_early, body))
    return tuple(stmt.but(origin=None) for stmt in early), tuple(stmt for stmt in body if stmt not in early)


def _is_one_pass(stmt: Stmt) -> bool:
    """Whether NumPy does the statement in one loop too."""
    if not isinstance(stmt, Assign) or stmt.op == "at":
        return False
    return (
        sum(
            isinstance(node, Op) and node.op != "[]" and bool(type_of(node).rank) for node in walk(stmt.value)
        )
        + bool(stmt.op)
        < 2
    )


def _argument(constant: Global) -> Name:
    return Name(
        constant.name, constant.module.rpartition(".")[2].replace(" ", "_").replace("-", "_"), constant.type
    )


def _with_globals_as_arguments(block: Block) -> Block:
    """Numba would freeze a global at the value that it has when it compiles."""

    def passed(expr: Expr) -> Expr:
        return substitute(
            expr, {node: _argument(node) for node in walk(expr) if isinstance(node, Global) and node.is_users}
        )

    return rewrite(block, lambda stmt: [map_expressions(stmt, passed)])
