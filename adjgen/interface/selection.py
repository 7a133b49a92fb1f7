"""Decide which functions to differentiate, and report everything that stands in the way at once."""

from __future__ import annotations

from collections.abc import Iterator

from adjgen.analysis.program import Analyser
from adjgen.errors import Problem, Refusal, did_you_mean
from adjgen.interface.entries import Entry, analyse_entry, read_entry
from adjgen.ir.expressions import Global
from adjgen.ir.statements import Call, statements_in
from adjgen.linearizer.program import LinearProgram
from adjgen.options import Options
from adjgen.parser.modules import Module
from adjgen.parser.program import Linker

SKIPPED = ("_", "example_", "test_")


def select(
    module: Module,
    options: Options,
    linker: Linker,
    analyser: Analyser,
    linear: LinearProgram,
    notes: list[str],
) -> list[Entry]:
    names = options.functions or [n for n in module.functions if n != "main" and not n.startswith(SKIPPED)]
    first_only = not {"adj", "tan"} & set(options.modes)
    entries: dict[str, Entry] = {}
    problems: dict[str, list[Problem]] = {}
    for name in names:
        try:
            entries[name] = analyse_entry(
                analyser, read_entry(linker, module, name), name, options, first_only
            )
            problems[name] = linear.problems_of(entries[name].key)
        except Refusal as refusal:
            problems[name] = list(refusal.problems)
    found = list(_option_problems(list(entries.values()), options)) if len(entries) == len(names) else []
    for name in () if options.functions else list(_left_out(module, entries, problems, linker, notes)):
        del problems[name]
    found += (problem for listed in problems.values() for problem in listed)
    if not found and not problems:
        remedy = "it needs a top-level function whose result depends on a float parameter; name a private one with -f"
        found.append(Problem(f"{module.path} has nothing to differentiate", remedy))
    if found:
        raise Refusal(*found)
    return [entries[name] for name in problems]


def _left_out(
    module: Module,
    entries: dict[str, Entry],
    problems: dict[str, list[Problem]],
    linker: Linker,
    notes: list[str],
) -> Iterator[str]:
    """Without -f: the functions that have no derivative, and those that make sense only as helpers."""
    functions = linker.functions.values()
    called = {stmt.callee for f in functions for stmt in statements_in(f.body) if isinstance(stmt, Call)}
    called |= module.uses.called
    given = {
        node.name
        for f in functions
        if f.directive
        for node in f.directive.operands
        if isinstance(node, Global) and node.is_users
    }
    for name, own in problems.items():
        entry = entries.get(name)
        elsewhere = {problem for other, listed in problems.items() if other != name for problem in listed}
        is_idle = entry and not entry.has_output and not (own and entry.variant.results and entry.wrt)
        if is_idle or name in given:
            yield name
        elif own and name in called and not elsewhere.issuperset(own):
            notes.append(f"skipped `{name}`, which can be differentiated only as a helper")
            yield name


def _option_problems(entries: list[Entry], options: Options) -> Iterator[Problem]:
    known = list(dict.fromkeys(name for entry in entries for name in entry.assumptions.of))
    for flag, names in (("--wrt", options.wrt), ("--arg", [name for name, _ in options.declarations])):
        for name in names:
            if name not in known:
                message = f"{flag} names `{name}`, which is no parameter of the functions to differentiate"
                yield Problem(message, did_you_mean(name, known))
            elif flag == "--wrt" and not any(name in entry.wrt for entry in entries):
                entry = next(entry for entry in entries if name in entry.assumptions.of)
                message = f"`{name}` holds no floats: it is declared or used as an integer or a key"
                yield entry.problem(message, "leave it out of --wrt", name)


def with_gradient(entries: list[Entry], notes: list[str]) -> list[Entry]:
    """The entries that may return one scalar."""
    found = [
        e
        for e in entries
        if e.wrt
        and len(e.variant.results) == 1
        and not e.variant.function.returns_tuple
        and not e.variant.results[0].rank
        and not e.variant.results[0].is_container
    ]
    reason = "has no gradient: that needs a float parameter, and one scalar as the result"
    if not found:
        raise Refusal(
            *(
                entry.problem(f"`{entry.name}` {reason}", "use --mode adj, or name the parameter with --wrt")
                for entry in entries
            )
        )
    notes += (f"`{entry.name}` {reason}" for entry in entries if entry not in found)
    return found
