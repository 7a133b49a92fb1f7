"""The whole compiler: parse, analyse, linearize, reverse, emit."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import replace

from adjgen.analysis.program import Analyser
from adjgen.emitter.module import formatted, module_text, relative_folder
from adjgen.emitter.support import catalogue
from adjgen.emitter.tidy import tidied
from adjgen.errors import Problem, Refusal
from adjgen.interface.adjoint import AdjointEntry
from adjgen.interface.entries import Entry, analyse_entry, is_default, option_problems, read_entry
from adjgen.interface.helpers import Helpers
from adjgen.interface.reports import report
from adjgen.interface.tangent import entry_tangent, slope
from adjgen.ir.expressions import Global, walk
from adjgen.ir.statements import Call, Function, expressions_of, statements_in
from adjgen.linearizer.program import LinearProgram, refusals
from adjgen.options import Options, Request
from adjgen.parser.modules import Loader, Module
from adjgen.parser.program import COMPOSITES_FOLDER, Linker
from adjgen.report import FunctionReport, Generated
from adjgen.reverser.program import Reversed, ReverseProgram

STACK_BYTES, RECURSION_LIMIT = 512 * 2**20, 100_000  # for the longest expressions that the parser admits
_LOCK = threading.Lock()


def compile_module(request: Request) -> Generated:
    """Generate the module that `request` asks for, or raise `Refusal`."""
    outcome: Future[Generated] = Future()

    def run() -> None:
        try:
            outcome.set_result(Compilation(request).run())
        except BaseException as error:
            outcome.set_exception(error)

    with _LOCK:
        stack, limit = threading.stack_size(STACK_BYTES), sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, RECURSION_LIMIT))
        try:
            threading.Thread(target=run, daemon=True).start()
            return outcome.result()
        finally:
            threading.stack_size(stack)
            sys.setrecursionlimit(limit)


class Compilation:
    def __init__(self, request: Request) -> None:
        self.request, self.options = request, request.options
        self.loader = Loader(request.texts)
        self.module = self.loader.load(request.source, request.module_name)
        self.linker = Linker(self.loader)
        self.analyser = Analyser(self.linker.functions)
        self.linear = LinearProgram(self.analyser.variants)
        self.reverser = ReverseProgram(self.linear)
        self.notes: list[str] = []
        self.reversed: dict[str, Reversed] = {}

    def run(self) -> Generated:
        entries = self.entries()
        functions = [
            function
            for entry in entries
            for mode in self.options.modes
            for function in self.derivative(entry, mode)
        ]
        text = self.text(
            functions, "Derivatives of " + ", ".join(f"`{entry.name}`" for entry in entries) + "."
        )
        modules = [
            m
            for m in self.loader.modules.values()
            if m.root != COMPOSITES_FOLDER and not m.name.startswith("adjgen.")
        ]
        return Generated(
            formatted(text), tuple(self.reports(entries)), tuple(m.path for m in modules), tuple(self.notes)
        )

    def entries(self) -> list[Entry]:
        names = self.options.functions or tuple(filter(is_default, self.module.functions))
        problems: dict[str, list[Problem]] = {}
        entries = []
        for name in names:
            try:
                entries.append(
                    self.entry(
                        self.module,
                        name,
                        self.options,
                        first_only=not {"adj", "tan"} & set(self.options.modes),
                    )
                )
                problems[name] = self.problems_of(entries[-1])
            except Refusal as refusal:
                problems[name] = list(refusal.problems)
        found = list(option_problems(entries, self.options)) if len(entries) == len(names) else []
        if not self.options.functions:
            entries = self.worthwhile(entries, problems)
        found += (problem for listed in problems.values() for problem in listed)
        if not found and not entries:
            remedy = "it needs a top-level function whose result depends on a float parameter; name a private one with -f"
            found.append(Problem(f"{self.request.source} has nothing to differentiate", remedy))
        if found:
            raise Refusal(*found)
        return entries

    def entry(self, module: Module, name: str, options: Options, first_only: bool = False) -> Entry:
        return analyse_entry(self.analyser, read_entry(self.linker, module, name), name, options, first_only)

    def problems_of(self, entry: Entry) -> list[Problem]:
        found = refusals(self.analyser.variants, entry.key, set())
        return found + self.linear.undefined(entry.key, set())

    def worthwhile(self, entries: list[Entry], problems: dict[str, list[Problem]]) -> list[Entry]:
        """Without -f, leave out what has no derivative, and what makes sense only as another function's helper."""
        served = {
            stmt.callee.partition("#")[0]
            for v in self.analyser.variants.values()
            for stmt in statements_in(v.function.body)
            if isinstance(stmt, Call)
        }
        rules = {
            node.name
            for f in self.linker.functions.values()
            if f.directive
            for node in f.directive.operands
            if isinstance(node, Global) and node.is_users
        }
        idle = {
            entry.name
            for entry in entries
            if not entry.has_output and not (problems[entry.name] and entry.variant.results and entry.wrt)
        }
        for name in list(problems):
            if name in idle | rules or (
                problems[name]
                and name in served
                and not all(
                    p in other
                    for p in problems[name]
                    for other in [[q for n, qs in problems.items() if n != name for q in qs]]
                )
            ):
                self.notes += (
                    [f"skipped `{name}`, which can be differentiated only as a helper"]
                    if name not in idle | rules
                    else []
                )
                del problems[name]
        return [entry for entry in entries if entry.name in problems]

    def derivative(self, entry: Entry, mode: str) -> Iterator[Function]:
        if mode in ("grad", "hvp"):
            if not self.has_gradient(entry):
                return
            entry = self.entry(self.module, entry.name, self.options, first_only=True)
        used = self.globals_of(entry.key, set())
        if mode == "tan":
            yield entry_tangent(entry, self.linear[entry.key], used)
        elif mode == "hvp":
            yield self.second_order(entry, used)
        else:
            function, found = AdjointEntry(entry, self.linear[entry.key], mode).build(self.reverser, used)
            self.reversed.setdefault(entry.name, found)
            yield function

    def has_gradient(self, entry: Entry) -> bool:
        function = entry.variant.function
        if (
            len(function.results) == 1
            and not function.returns_tuple
            and not entry.variant.results[0].rank
            and not entry.variant.results[0].is_container
            and entry.wrt
        ):
            return True
        assert function.origin is not None
        if (
            self.options.functions
            or not {"adj", "tan"} & set(self.options.modes)
            and len(list(filter(is_default, self.module.functions))) == 1
        ):
            raise Refusal(
                function.origin.problem(
                    f"`{entry.name}` has no gradient: it must return one scalar, and take floats",
                    "use --mode adj",
                )
            )
        self.notes += (
            [note]
            if (note := f"`{entry.name}` does not return one scalar, so it has no gradient") not in self.notes
            else []
        )
        return False

    def second_order(self, entry: Entry, used: list[Global]) -> Function:
        """The gradient of the tangent, which is read back from its own source."""
        first = slope(entry, self.linear[entry.key])
        path = self.module.path.resolve().with_name(f"<tangent of {entry.name}>.py")
        self.loader.texts[path] = "# Generated by adjgen\n" + self.text([first], "", is_final=False)
        module = self.loader.load(path, f"adjgen.tangent.{entry.name}", self.module.root)
        function = read_entry(self.linker, module, first.name)
        parameters = (
            replace(new, name=read.name) for new, read in zip(first.parameters, function.parameters)
        )
        function, options = function.but(parameters=tuple(parameters)), replace(self.options, wrt=entry.wrt)
        second = analyse_entry(self.analyser, function, entry.name, options, known=entry.assumptions)
        if problems := self.problems_of(second):
            assert entry.variant.function.origin is not None
            reason = problems[0].message
            raise Refusal(
                entry.variant.function.origin.problem(
                    f"cannot differentiate `{entry.name}` twice: {reason}",
                    "take finite differences of the gradient instead",
                )
            )
        return AdjointEntry(second, self.linear[second.key], "hvp").build(self.reverser, used)[0]

    def globals_of(self, key: str, seen: set[str]) -> list[Global]:
        seen.add(key)
        found: list[Global] = []
        for stmt in statements_in(self.analyser.variants[key].function.body):
            found += (
                node
                for node in walk(*expressions_of(stmt))
                if isinstance(node, Global) and (node.is_users or node.module == "program")
            )
            found += (
                self.globals_of(stmt.callee, seen)
                if isinstance(stmt, Call) and stmt.callee not in seen
                else []
            )
        return list(dict.fromkeys(found))

    def text(
        self,
        entries: list[Function],
        about: str,
        is_final: bool = True,
    ) -> str:
        helpers = Helpers(self.analyser, self.reverser, tidied, [*catalogue(), *(f.name for f in entries)])
        functions = [helpers.completed(function) for function in entries]
        functions += [
            helpers.completed(function)
            for function in self.residuals([*functions, *helpers.functions], helpers)
        ]
        if self.linear.problems:
            raise Refusal(*self.linear.problems)
        output = self.request.output if is_final and not self.request.module_name else None
        folders = {
            name: way for name, m in self.loader.modules.items() if (way := relative_folder(m.root, output))
        }
        return module_text(
            [*functions, *helpers.functions], helpers.names, self.loader.libraries, folders, about
        )

    def residuals(self, functions: list[Function], helpers: Helpers) -> Iterator[Function]:
        """The tangent and the adjoint of each residual that an implicit function names."""
        nodes = (
            node for f in functions for stmt in statements_in(f.body) for node in walk(*expressions_of(stmt))
        )
        for name in dict.fromkeys(
            node.name[:-4] for node in nodes if isinstance(node, Global) and node.module == "program"
        ):
            entry = analyse_entry(
                self.analyser, self.linker.functions[name], f"_{name.strip('_')}_implicit", Options()
            )
            self.linear.problems += self.problems_of(entry)
            for mode in ("tan", "adj"):
                helpers.names[f"{name}_{mode}"] = f"{entry.name}_{mode}"
                yield from self.derivative(entry, mode)

    def reports(self, entries: list[Entry]) -> Iterator[FunctionReport]:
        for entry in entries:
            yield report(self.linear, entry.key, self.reversed.get(entry.name), entry)
        seen = {entry.name for entry in entries}
        for key, (_, found, _) in self.reverser.helpers.items():
            if (name := key.partition("#")[0]) not in seen:
                seen.add(name)
                yield report(self.linear, key, found, None)
