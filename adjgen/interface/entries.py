"""Analyse a function as it will be called from outside."""

from __future__ import annotations

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace

from adjgen.analysis.assumptions import Assumptions
from adjgen.analysis.program import Analyser, Signature, Variant
from adjgen.errors import Problem, Refusal, did_you_mean
from adjgen.ir.expressions import NONE, Name, Op
from adjgen.ir.statements import Function
from adjgen.ir.types import activated
from adjgen.options import Options
from adjgen.parser.declarations import from_annotation, from_flag
from adjgen.parser.modules import Module
from adjgen.parser.program import Linker
from adjgen.parser.statics import CannotRead, Code
from adjgen.parser.syntax import Definition


@dataclass(frozen=True, eq=False)
class Entry:
    name: str
    key: str  # of its variant
    variant: Variant
    assumptions: Assumptions
    wrt: tuple[str, ...]

    @property
    def differentiated(self) -> list[Name]:
        """The parameters that have a dot and a hat."""
        return [
            p
            for p in self.variant.function.names
            if p.type.active and p.id in (*self.wrt, *self.variant.seeded)
        ]

    def problem(self, message: str, remedy: str, word: str = "") -> Problem:
        assert self.variant.function.origin is not None
        return self.variant.function.origin.problem(message, remedy, word)

    @property
    def has_output(self) -> bool:
        return any(t.active for t in self.variant.results) or bool(self.variant.seeded)


def read_entry(linker: Linker, module: Module, name: str) -> Function:
    """The top-level function `name`, linked."""
    if name not in module.binders:
        raise Refusal(
            Problem(f"{module.path} has no function `{name}`", did_you_mean(name, module.functions))
        )
    value, assignment = linker.outer(module, name), module.assignment(name)
    code = value.args[0] if isinstance(value, Op) and value.op == "closure" else None
    code = code or linker.made.wrapped(module, name)
    problem: Callable[..., Problem] = assignment.problem if assignment else module.problem_at(name)
    if not isinstance(code, Code) or not isinstance(code.definition, Definition):
        message = f"`{name}` is not a plain function: it is decorated, rebound, or something else"
        raise Refusal(
            problem(message, "differentiate a function that is defined once, with `def`, and not wrapped")
        )
    if any(p.passing in ("*", "**") for p in code.definition.parameters):
        raise Refusal(
            problem(
                f"`{name}` takes `*` or `**` arguments",
                "name each parameter, or call it from a function that does",
            )
        )
    try:
        return linker.entry(code)
    except CannotRead as error:
        raise Refusal(problem(*error.args)) from None


def analyse_entry(
    analyser: Analyser,
    function: Function,
    name: str,
    options: Options,
    first_only: bool = False,
    known: Assumptions | None = None,
) -> Entry:
    """Infer, conclude what can be about the parameters, and infer again until nothing is new."""
    flags = {key: from_flag(key, text) for key, text in options.declarations}
    assumptions = Assumptions(
        {p.name.id: flags.get(p.name.id) or from_annotation(p.annotation) for p in function.parameters}
    )
    names = list(assumptions.of)
    for p, assumed in zip(function.parameters, assumptions.of.values()):
        if assumed.declared and p.default == NONE:
            assumed.declared = replace(assumed.declared, is_optional=True)
    if known:
        assumptions.of |= deepcopy(known.of)
        assumptions.equal, assumptions.floats = dict(known.equal), set(known.floats)
    wanted = options.wrt or (names[:1] if first_only else names)
    types = None
    while types != (types := tuple(activated(assumptions.type(n), n in wanted) for n in names)):
        key = analyser.analyse(Signature(function.name, types, is_entry=True))
        assumptions.learn(analyser.variants[key].facts)
    variant = analyser.variants[key]
    variant.function = variant.function.but(
        parameters=tuple(
            type(p)(typed, p.default, p.passing)
            for p, typed in zip(function.parameters, variant.function.names)
        )
    )
    wrt = tuple(n for n in wanted if n in names and types[names.index(n)].active)
    return Entry(name, key, variant, assumptions, wrt)
