"""Reverse a function and the helpers that it calls, agreeing with each on what to keep.

A helper whose reverse sweep can cheaply redo its own forward work gets one function, `_g_adj`.
Any other gets `_g_fwd`, which returns what it saved, and `_g_rev`, so that no work is repeated
however deep the calls go.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from adjgen.analysis.liveness import live_before
from adjgen.ir.expressions import Expr, Name, Op, names_in, op, walk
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
    Temporaries,
    expressions_of,
    statements_in,
    variables_of,
)
from adjgen.linearizer.program import Linearized, LinearProgram
from adjgen.linearizer.tangents import TangentCall
from adjgen.reverser.adjoints import Adjoint, Adjoints
from adjgen.reverser.checkpoints import Checkpointing
from adjgen.reverser.control import changed_in_place
from adjgen.reverser.dependence import first_stores
from adjgen.reverser.histories import Choice, Site, lay_out
from adjgen.reverser.pruning import Needs, Pruning, needs_of
from adjgen.reverser.recording import SweepCall
from adjgen.reverser.transpose import Contribution
from adjgen.reverser.updates import Updates
from adjgen.rules.table import bind


@dataclass
class Reversed:
    forward: Block
    reverse: Block
    histories: dict[Site, Name]
    needs: Needs  # of the parameters, by the forward sweep and the reverse sweep
    read: set[str]  # the variables whose content the reverse sweep reads

    @property
    def body(self) -> Block:
        heading = (Comment("Forward sweep", True),) if self.forward else ()
        return (*heading, *self.forward, Comment("Reverse sweep", True), *self.reverse)


@dataclass
class Terms:
    """What a helper and its callers have agreed on. Each entry only ever grows."""

    restores: set[str] = field(default_factory=set)  # written parameters whose old contents a caller needs
    is_sparse: bool = False  # a caller may drop NaNs from its results
    is_split: bool = False
    reads: dict[str, bool] = field(default_factory=dict)  # parameters and results; False if only the shape

    def frozen(self) -> object:
        return frozenset(self.restores), self.is_sparse, self.is_split, tuple(sorted(self.reads.items()))


Boundary = Callable[[Updates], None]


class ReverseProgram:
    def __init__(
        self, program: LinearProgram, preallocated: Callable[[Linearized], Choice] | None = None
    ) -> None:
        self.program, self.preallocated = program, preallocated
        self.terms: dict[str, Terms] = {}
        self.helpers: dict[str, tuple[object, Reversed, list[Function]]] = {}

    def settled(self, reverse: Callable[[], Reversed]) -> Reversed:
        """Reverse an entry, and again for as long as that changes any terms."""
        while True:
            before = {key: terms.frozen() for key, terms in self.terms.items()}
            found = reverse()
            for key in list(self.terms):
                self.helper(key)
            if before == {key: terms.frozen() for key, terms in self.terms.items()}:
                return found

    def reverse(
        self,
        function: Linearized,
        seed: Boundary,
        finish: Boundary,
        kept: Needs = frozenset(),
        frozen: frozenset[str] = frozenset(),
        tail: Block = (),
    ) -> Reversed:
        """`seed` and `finish` write the reverse sweep's first and last statements. `tail` ends the forward sweep."""
        adjoints = Adjoints(function, self._call)
        first = adjoints.updates(frozenset())
        seed(first)
        body, facts = adjoints.block(function.body, frozenset(first.facts))
        last = adjoints.updates(facts)
        finish(last)
        whole = (
            Adjoint(tuple(last.out), function.shadows),
            *body,
            *tail,
            Adjoint(tuple(first.out), function.shadows),
        )
        pruned, needs = Pruning(function.shadows).block(whole, kept)
        taken = {name.id for name in variables_of(function.variant.function.but(body=function.body))}

        def choice() -> Choice | None:
            function.undone |= reversal.undone
            return self.preallocated(function) if self.preallocated else None

        reversal = Checkpointing(
            function.shadows, function.variant.classes, Temporaries(taken), self.program.problems, choice
        )
        reversal.needs = {(Name(name), "memory") for name in function.variant.classes.around(frozen)}
        reversal.first_stores = first_stores(pruned)
        sweeps = reversal.block(pruned)
        forward, reverse, histories = lay_out(tuple(sweeps.forward), sweeps.reversed, choice())
        return Reversed(
            forward,
            reverse,
            histories,
            needs,
            function.variant.classes.around(key.removeprefix("@") for key in reversal.ever_frozen),
        )

    # The caller's side

    def _call(self, stmt: TangentCall, updates: Updates) -> Block:
        callee = self.program[stmt.callee]
        is_new = stmt.callee not in self.terms
        terms = self.terms.setdefault(stmt.callee, Terms())
        terms.is_sparse |= any(updates.exists(name) and updates.is_sparse(name) for name in stmt.outputs)
        if is_new:
            self.helper(stmt.callee)
        function, accumulated = callee.variant.function, self.program.accumulated(stmt.callee)
        pairs = [
            (p, arg)
            for p, arg in zip(function.names, stmt.args)
            if p.id in callee.useful and isinstance(arg, Name)
        ]
        is_sparse = all(updates.is_sparse(name) for name in (*stmt.outputs, *stmt.writes))
        for name in stmt.outputs:
            updates.create(name)
        unused = len(updates.out)  # these zeros have the shapes of the results, so they follow the call
        for name in (arg for p, arg in pairs if p.id in accumulated):
            updates.create(name)
        hats = [name.hat for name in (*stmt.outputs, *(arg for p, arg in pairs if p.id in accumulated))]
        for name in stmt.outputs:
            updates.discard(name)
        targets, afterwards = [], []
        for p, arg in pairs:
            if _is_returned(p, callee, accumulated):
                is_direct = p.id in accumulated or not (
                    updates.exists(arg) or arg.type.is_container or arg.id in updates.grown
                )
                targets.append(arg.hat if is_direct else arg.derived("part_hat"))
                afterwards += [] if is_direct else [(p, arg)]
            if p.id in accumulated or arg.hat in targets:
                updates.note(arg, is_sparse)
        saved = Name((stmt.targets[0].id if stmt.targets else function.name.strip("_")), "saved")
        given = (
            [saved]
            if terms.is_split
            else [arg for p, arg in zip(function.names, stmt.args) if p.id in terms.reads]
        )
        updates.out.append(
            Call(tuple(targets), stmt.callee + ("/rev" if terms.is_split else "/adj"), (*given, *hats))
        )
        for p, arg in afterwards:
            if p.id in callee.shadows:
                updates.out.append(Assign(arg.hat, op("support._merged", arg.hat, arg.derived("part_hat"))))
            else:
                updates.add(Contribution(arg.hat, arg.derived("part_hat"), is_sparse), may_take=True)
        if not terms.is_split:
            shapes = frozenset(
                arg
                for p, arg in zip(function.names, stmt.args)
                if terms.reads.get(p.id) is False and isinstance(arg, Name)
            )
            shapes -= {
                n for p, arg in zip(function.names, stmt.args) if terms.reads.get(p.id) for n in names_in(arg)
            }
            primal = SweepCall(
                stmt.targets,
                stmt.callee,
                stmt.args,
                stmt.writes,
                stmt.has_effects,
                _request(terms, callee, stmt),
            )
            zeros = [Adjoint(tuple(updates.out[:unused]), updates.shadows)] if unused else []
            return Adjoint(tuple(updates.out[unused:]), updates.shadows, shapes=shapes), primal, *zeros
        shadows = [arg.hat for p, arg in pairs if p.id in callee.shadows]
        results = [target.hat for target in stmt.outputs if callee.variant.is_exposed]
        forward = SweepCall(
            (*stmt.targets, *results, saved),
            stmt.callee + "/fwd",
            (*stmt.args, *shadows),
            stmt.writes,
            stmt.has_effects,
            _request(terms, callee, stmt),
        )
        ends = zip((*function.names, *function.results), (*stmt.args, *stmt.targets))
        keeps = tuple(name for inner, outer in ends if inner.id in terms.reads for name in names_in(outer))
        return forward, Adjoint(tuple(updates.out), updates.shadows, keeps)

    # The helper's side

    def helper(self, key: str) -> None:
        callee, terms = self.program[key], self.terms[key]
        variant, function, accumulated = (
            callee.variant,
            callee.variant.function,
            self.program.accumulated(key),
        )
        terms.is_split |= (
            bool(callee.shadows or terms.restores or variant.has_effects) or variant.is_recursive
        )
        called = sorted({stmt.callee for stmt in statements_in(callee.body) if isinstance(stmt, TangentCall)})

        def state() -> object:
            return terms.frozen(), [self.terms[other].frozen() for other in called if other in self.terms]

        if key in self.helpers and self.helpers[key][0] == state():
            return
        before = state()
        results = [name for name in function.results if name.type.active]
        passed = [p for p in function.names if p.id in accumulated & callee.useful]
        returned = [
            p for p in function.names if p.id in callee.useful and _is_returned(p, callee, accumulated)
        ]
        seeds = [
            name.derived("seed") if name in passed or name.id in callee.shadows else name.hat
            for name in results
        ]

        def seed(updates: Updates) -> None:
            for name in passed:
                updates.note(name, terms.is_sparse and name.id not in variant.written)
            for name, hat in zip(results, seeds):
                if hat.role == "seed":
                    updates.out.append(Assign(name.hat, op("support._merged", name.hat, hat)))
                updates.note(name, terms.is_sparse)

        def finish(updates: Updates) -> None:
            for name in returned:
                updates.create(name)
            updates.out += [Return(_together([name.hat for name in returned]))] if returned else []

        hats = [*seeds, *(p.hat for p in passed)]
        if not terms.is_split:
            found = self.reverse(callee, seed, finish)
            steps = list(statements_in(found.forward))
            reads = {
                p.id: (p.id, True) in found.needs for p in function.names if (p.id, False) in found.needs
            }
            writes = variant.classes.around(name.id for stmt in steps for name in changed_in_place(stmt))
            terms.is_split = any(map(_is_costly, steps)) or any(
                reads.get(p) or p in writes for p in variant.written
            )
            terms.reads = {} if terms.is_split else reads
            functions = [
                Function(
                    key + "/adj",
                    _parameters([*(p for p in function.names if p.id in reads), *hats]),
                    found.body,
                    origin=function.origin,
                )
            ]
        if terms.is_split:
            outputs = [*function.results, *(name.hat for name in results if variant.is_exposed)]
            kept = needs_of((name, True) for name in outputs) | {
                ("@" + name, True) for name in variant.written
            }
            found = self.reverse(callee, seed, finish, kept, frozenset(terms.restores))
            terms.reads |= {
                name.id: True
                for name in (*function.names, *function.results)
                if name.id in found.read | terms.restores
            }
            inputs = [
                *function.names,
                *(p.hat for p in function.names if p.id in callee.shadows & callee.useful),
            ]
            functions = list(_split(key, function, found, inputs, outputs, hats))
        self.helpers[key] = before, found, functions


def _is_costly(stmt: Stmt) -> bool:
    nodes = (node for node in walk(*expressions_of(stmt)) if isinstance(node, Op))
    return isinstance(stmt, Call | Loop) or not all(
        (call := bind(node)) and call.rule.cheap for node in nodes
    )


def _request(terms: Terms, callee: Linearized, stmt: Call) -> tuple[set[str], tuple[str, ...]]:
    pairs = zip(callee.variant.function.names, stmt.args)
    return terms.restores, tuple(
        p.id for p, arg in pairs if p.id in callee.variant.written and isinstance(arg, Name)
    )


def _is_returned(parameter: Name, callee: Linearized, accumulated: set[str]) -> bool:
    """An array's hat is changed in place if the caller has passed it, or shares it."""
    return parameter.type.kind != "array" or parameter.id not in accumulated | callee.shadows


def _together(values: list[Name]) -> Expr:
    return op("tuple", *values) if len(values) != 1 else values[0]


def _parameters(names: list[Name]) -> tuple[Parameter, ...]:
    return tuple(map(Parameter, names))


def _split(
    key: str, function: Function, found: Reversed, inputs: list[Name], outputs: list[Name], hats: list[Name]
) -> Iterator[Function]:
    live = live_before(found.reverse, frozenset()) - {hat.key for hat in hats}
    mentioned = names_in(*(expr for stmt in statements_in(found.reverse) for expr in expressions_of(stmt)))
    kept, saved = (
        op("tuple", *sorted((name for name in mentioned if name.key in live), key=lambda n: n.key)),
        Name(function.name.strip("_"), "saved_values"),
    )
    returned = Return(op("tuple", *outputs, kept) if outputs else kept)
    yield Function(key + "/fwd", _parameters(inputs), (*found.forward, returned), origin=function.origin)
    unpack = (Assign(kept, saved),) if kept.args else ()
    yield Function(
        key + "/rev",
        _parameters([saved, *hats]),
        (*unpack, Comment("Reverse sweep", True), *found.reverse),
        origin=function.origin,
    )
