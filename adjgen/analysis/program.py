"""Analyse a whole program: one variant of a function for each set of argument types that it meets."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import combinations, islice
from typing import NamedTuple

from adjgen.analysis.directives import stand_in
from adjgen.analysis.evidence import Fact, facts_of
from adjgen.analysis.guarding import escaping
from adjgen.analysis.inference import Inference
from adjgen.analysis.laziness import TAGS
from adjgen.analysis.liveness import live_before
from adjgen.analysis.signatures import Translation
from adjgen.analysis.state import CALLER, Classes, State
from adjgen.ir.expressions import Expr, Name, op, walk
from adjgen.ir.statements import (
    Assign,
    Block,
    Call,
    Function,
    Parameter,
    Refused,
    Temporaries,
    expressions_of,
    rebound_by,
    statements_in,
    variables_of,
)
from adjgen.ir.types import NOTHING, Type, activated, join, some
from adjgen.rules.semantics import is_active, type_of

MAX_RECURSIVE_FACTS = 50


class Signature(NamedTuple):
    function: str
    types: tuple[Type, ...]
    overlaps: tuple[tuple[int, int], ...] = ()  # the arguments that may share memory
    is_exposed: bool = False  # the caller shadows the results, or what the callee links to its arguments
    is_entry: bool = False
    in_globals: frozenset[int] = frozenset()  # the arguments that it writes to, and that may hold globals
    outer: tuple[Expr, ...] = ()  # those globals


@dataclass
class Variant:
    """A function with types. Its `Call` statements name other variants."""

    function: Function
    results: tuple[Type, ...]  # their aliases are other results, and the caller's arguments
    links: frozenset[tuple[str, str]] = frozenset()  # parameters that it makes share memory
    written: frozenset[str] = frozenset()
    seeded: frozenset[str] = frozenset()
    shadows: frozenset[str] = frozenset()
    has_effects: bool = False
    is_exposed: bool = False
    changed_globals: frozenset[str] = frozenset()
    writes_unseen: bool = False  # into what may be a global, and may be what it returns
    outside: tuple[Expr, ...] = ()  # the global state that it depends on
    has_active_keys: bool = False  # it may give some to a dict
    given_globals: frozenset[str] = frozenset()  # parameters that it may store a global in
    is_entry: bool = field(default=False, compare=False)
    is_recursive: bool = field(default=False, compare=False)
    facts: list[Fact] = field(default_factory=list, compare=False)
    classes: Classes = field(default_factory=Classes, compare=False)

    @property
    def is_active(self) -> bool:
        return any(t.active for t in (*self.results, *(name.type for name in self.function.names)))

    @property
    def summary(self) -> object:
        parameters = {name.id for name in self.function.names}
        return (
            self.results,
            self.links,
            self.written,
            self.seeded,
            self.shadows & parameters,
            self.has_effects,
            self.changed_globals,
        )


class Analyser:
    def __init__(self, functions: Mapping[str, Function]) -> None:
        self.functions = functions
        self.variants: dict[str, Variant] = {}
        self._keys: dict[Signature, str] = {}
        self._stack: list[Signature] = []

    def analyse(self, signature: Signature) -> str:
        """The key of the variant for this signature."""
        if signature in self._keys:
            self.variants[self._keys[signature]].is_recursive |= signature in self._stack
            return self._keys[signature]
        function = self.functions[signature.function]
        key = self._keys[signature] = f"{function.name}#{len(self.variants)}"
        blank = function.but(parameters=_typed_parameters(function, signature.types), body=())
        guess = self.variants[key] = Variant(
            blank, (NOTHING,) * len(function.results), is_exposed=signature.is_exposed
        )
        self._stack.append(signature)
        known = dict(self._keys)
        while True:
            found = self._variant(function, signature)
            if not guess.is_recursive:
                break
            found = _widened(found, guess, key)
            if found.summary == guess.summary:
                break
            guess = self.variants[key] = found
            self._keys = dict(known)  # what was concluded from the old guess no longer holds
        self._stack.pop()
        self.variants[key] = found
        return key

    def nodes_of(self, key: str) -> Iterator[Expr]:
        """Every part of every expression that a variant evaluates, itself or through its helpers."""
        keys = [key]
        for stmt in (stmt for each in keys for stmt in statements_in(self.variants[each].function.body)):
            is_update = isinstance(stmt, Assign) and stmt.op in ("*", "**")
            yield from walk(
                *expressions_of(stmt), *([stmt.updated] if isinstance(stmt, Assign) and is_update else [])
            )
            keys += [stmt.callee] if isinstance(stmt, Call) and stmt.callee not in keys else []

    def _variant(self, function: Function, signature: Signature) -> Variant:
        is_active = any(t.active for t in signature.types)
        if function.directive:
            plain = self._shadowed(
                function.but(directive=None),
                signature._replace(types=tuple(activated(t, False) for t in signature.types)),
            )
            is_readable = not any(isinstance(stmt, Refused) for stmt in statements_in(plain.function.body))
            if not is_active or function.directive.op == "passive":
                return _opaque(plain, signature, is_readable)
            return self._shadowed(
                stand_in(function, plain.written if is_readable else frozenset(), self.functions), signature
            )
        found = self._shadowed(function, signature)
        if (
            not is_active
            and function.original
            and any(isinstance(stmt, Refused) for stmt in statements_in(found.function.body))
        ):
            return _opaque(found, signature, is_readable=False)
        if function.is_cached:
            found.results = tuple(t.but(aliases=t.aliases | {CALLER}) for t in found.results)
            return (
                _opaque(found, signature, is_readable=True) if function.original and not is_active else found
            )
        return found

    def _shadowed(self, function: Function, signature: Signature) -> Variant:
        """Infer, and again if that finds variables that must be shadowed or active from the start."""
        names = [name.id for name in function.names]
        results = [name.id for name in function.results]
        unbound = sorted(live_before(function.body, frozenset(results)) - set(names))
        body = (*(Assign(Name(name), op("unbound")) for name in unbound), *function.body)
        variables = cache(partial(escaping, function, self.functions, signature.outer))
        shadows: set[str] = set()
        seeded: set[str] = set()
        while True:
            types = tuple(
                activated(t, True) if n in seeded | shadows else t for n, t in zip(names, signature.types)
            )
            fresh = Temporaries(name.id for name in variables_of(function))
            run = Inference(
                _entry_state(names, types, signature),
                fresh,
                shadows,
                set(reassigned(body)),
                self._call,
                variables,
            )
            run.yielded = function.yielded
            run.found.active.update(name for name, t in zip(names, types) if t.active)
            for first, second in signature.overlaps:
                run.relate(names[first], [names[second]])
            typed_body = run.block(body, frozenset(results))
            found, state = run.found, run.state
            links = {
                (a, b)
                for a, b in combinations(names, 2)
                if CALLER + b in state.get(CALLER + a, NOTHING).aliases
            }
            wanted = set(found.conflicts)
            if signature.is_exposed:
                wanted |= {*results, *(name for link in links for name in link)}
            if not signature.is_entry:  # whether the caller sees `x += y` is known only at run time
                wanted |= {n for n, t in zip(names, types) if n in found.written and t.kind != "array"}
            wanted |= {n for n, t in zip(names, types) if n in found.written and not t.is_numeric}
            groups = [found.classes.around([name]) for name in wanted]
            more = {
                name
                for group in groups
                if group & found.active or signature.is_exposed and group & set(results)
                for name in group
            }
            if more <= shadows and found.seeded <= seeded:
                break
            shadows, seeded = shadows | more, seeded | found.seeded
        return Variant(
            function.but(
                parameters=_typed_parameters(function, types),
                body=typed_body,
                results=tuple(map(state.name, function.results)),
            ),
            tuple(state.name(name).type for name in function.results),
            frozenset(links),
            frozenset(found.written),
            frozenset(seeded),
            frozenset(shadows),
            found.has_effects,
            signature.is_exposed,
            frozenset(found.changed_globals),
            found.writes_unseen,
            tuple(dict.fromkeys(found.outside)),
            found.has_active_keys,
            frozenset(n for n in found.written if CALLER in state[CALLER + n].aliases),
            is_entry=signature.is_entry,
            facts=list(dict.fromkeys(facts_of(typed_body, found.call_facts))),
            classes=found.classes,
        )

    def _is_recursing(self) -> bool:
        return len({signature.function for signature in self._stack}) < len(self._stack)

    def _guarding(
        self, run: Inference, signature: Signature, callee: Variant, sharing: list[frozenset[str]]
    ) -> Signature | None:
        """A callee that writes to what may hold a global can check each write, if it is told so."""
        names = enumerate(callee.function.names)
        shared = frozenset(k for k, name in names if name.id in callee.written and CALLER in sharing[k])
        if not shared or (variables := run.globals()) is None:
            return None
        signature = signature._replace(in_globals=shared, outer=variables)
        found = self.variants[self.analyse(signature)]
        is_opaque = not found.function.body and signature not in self._stack
        return None if found.writes_unseen or is_opaque else signature

    def _call(self, run: Inference, stmt: Call) -> Block:
        depth = sum(signature.function == stmt.callee for signature in self._stack)
        types = [type_of(arg) if depth < 3 else activated(some(), is_active(arg)) for arg in stmt.args]
        translation = Translation(types, keep_relations=not depth)
        sharing = [run.state.sharing(arg) for arg in stmt.args]
        own = [arg.id if isinstance(arg, Name) else None for arg in stmt.args]
        overlaps = tuple(
            (j, k)
            for j, k in combinations(range(len(own)), 2)
            if own[j] in sharing[k] or own[k] in sharing[j]
        )
        signature = Signature(stmt.callee, translation.formals, overlaps if stmt.has_effects else ())
        callee = self.variants[key := self.analyse(signature)]
        if guarded := self._guarding(run, signature, callee, sharing):
            callee = self.variants[key := self.analyse(signature := guarded)]
        linked = {name for link in callee.links for name in link}
        exposed = [
            *stmt.targets,
            *(arg for arg, p in zip(stmt.args, callee.function.names) if p.id in linked),
        ]
        if any(
            isinstance(name, Name) and name.id in run.shadows and not name.type.is_discrete
            for name in exposed
        ):
            callee = self.variants[key := self.analyse(signature._replace(is_exposed=True))]
        arguments = {p.id: arg for p, arg in zip(callee.function.names, stmt.args)}
        for parameter, arg in zip(callee.function.names, stmt.args):
            if not isinstance(arg, Name) and (parameter.type.active or parameter.id in callee.written):
                name = run.fresh(f"{stmt.callee.strip('_')}_{parameter.id}")
                args = tuple(name if other is arg else other for other in stmt.args)
                return run.block((Assign(name, arg, origin=stmt.origin), stmt.but(args=args)), run.live)
        before: Block = tuple(run.changing_globals(set(callee.changed_globals), stmt))
        for parameter, arg in zip(callee.function.names, stmt.args):
            if isinstance(arg, Name) and parameter.id in callee.written:
                before += run.change(stmt, arg, parameter.type.active, is_guarded=bool(guarded))
                run.state.forget_elements(arg.id)
                run.state.link(
                    [CALLER], run.state.sharing(arg) if parameter.id in callee.given_globals else ()
                )
                if callee.has_active_keys:
                    run.note_active_keys(arg.id)
            if isinstance(arg, Name) and parameter.id in callee.shadows and parameter.type.active:
                run.found.conflicts.add(arg.id)
                run.found.active.add(arg.id)
        args = tuple(run.state.name(arg) if isinstance(arg, Name) else arg for arg in stmt.args)
        for a, b in callee.links:
            first, second = run.state.sharing(arguments[a]), run.state.sharing(arguments[b])
            run.state.link(first, second)
            for holder in first - {CALLER}:
                run.relate(holder.removeprefix(CALLER), second)
        outside = {CALLER + name: run.state.sharing(arg) for name, arg in arguments.items()} | {
            CALLER: frozenset([CALLER])
        }
        outside |= {
            result.id: frozenset([target.id]) for result, target in zip(callee.function.results, stmt.targets)
        }
        for target, result in zip(stmt.targets, callee.results):
            pending = (result.pending & TAGS).union(*(outside.get(name, ()) for name in result.pending))
            run.bind(
                target,
                translation.back(result).but(pending=pending) if result != NOTHING else result,
                sharing=[n for a in result.aliases for n in outside.get(a, ())],
            )
        run.found.has_effects |= callee.has_effects
        run.found.outside += callee.outside
        writes = tuple(
            arg
            for arg, p in zip(args, callee.function.names)
            if isinstance(arg, Name) and p.id in callee.written
        )
        done = Call(
            tuple(map(run.state.name, stmt.targets)),
            key,
            args,
            writes,
            callee.has_effects,
            origin=stmt.origin,
        )
        facts = (f for f in callee.facts if _is_formal(f))
        # Each level of a recursion would multiply them.
        run.found.call_facts[done] = [
            Fact(f.says, translation.back(f.of), f.other and translation.back(f.other))
            for f in (islice(facts, MAX_RECURSIVE_FACTS) if self._is_recursing() else facts)
        ]
        return (*before, done, *run.owning(stmt.targets if callee.writes_unseen else ()))


def _is_formal(fact: Fact) -> bool:
    """Whether a callee's fact could be news to its caller."""
    return bool(fact.of.shape or fact.of.complex_if or fact.of.origins or fact.other)


def _typed_parameters(function: Function, types: tuple[Type, ...]) -> tuple[Parameter, ...]:
    return tuple(replace(p, name=Name(p.name.id, "", t)) for p, t in zip(function.parameters, types))


def _entry_state(names: list[str], types: tuple[Type, ...], signature: Signature) -> State:
    state = State({CALLER: some()})
    for name, found in zip(names, types):
        state.bind(name, found)
        if not found.is_immutable:
            state.bind(CALLER + name, found, [name])
    for j, k in signature.overlaps:
        state.link([names[j], CALLER + names[j]], [names[k], CALLER + names[k]])
    state.link([CALLER], [names[k] for k in signature.in_globals])
    return state


def reassigned(body: Block) -> Iterator[str]:
    """The variables that are bound anew, other than by an operator such as `+=`."""
    for stmt in statements_in(body):
        if not (isinstance(stmt, Assign) and stmt.op):
            yield from (target.id for target in rebound_by(stmt))


def _widened(found: Variant, guess: Variant, key: str) -> Variant:
    """A recursive function's summary, made at least as general as the last guess."""
    results = []
    for k, (old, new) in enumerate(zip(guess.results, found.results)):
        either = join(old.but(aliases=frozenset()), new.but(aliases=frozenset()), (key, k))
        results.append(either.but(aliases=old.aliases | new.aliases))
    return replace(found, results=tuple(results), is_recursive=True)


def _opaque(found: Variant, signature: Signature, is_readable: bool) -> Variant:
    """A function that is called as it was written. One that cannot be read may do anything."""
    function = found.function.but(
        parameters=_typed_parameters(found.function, tuple(activated(t, False) for t in signature.types)),
        body=(),
    )
    if is_readable:
        return replace(found, function=function, shadows=frozenset(), is_exposed=False)
    mutable = frozenset(name.id for name in function.names if not name.type.is_immutable)
    results = tuple(
        some().but(aliases=frozenset(CALLER + name for name in mutable)) for _ in function.results
    )
    return Variant(
        function,
        results,
        written=mutable,
        has_effects=True,
        changed_globals=found.changed_globals,
        writes_unseen=found.writes_unseen,
        outside=found.outside,
    )
