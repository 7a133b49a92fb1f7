"""The headline changes between two versions of a generated file."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from dataclasses import dataclass

from adjgen.header import option_words
from adjgen.report import FunctionReport
from adjgen.review.staleness import Regenerated
from adjgen.review.statements import Statement


@dataclass(frozen=True)
class Fact:
    label: str  # adjgen's own words
    subject: str  # the user's text, which each format must escape


def signature_changes(old: list[Statement], new: list[Statement]) -> Iterator[Fact]:
    had, has = ({s.function for s in side if s.is_support and s.function} for side in (old, new))
    before, after = (
        {s.function: s for s in side if s.function and not s.position and not s.is_support}
        for side in (old, new)
    )
    for name in after | before:
        if name not in before:
            yield Fact("Function added", _signature(after[name]))
        elif name not in after:
            yield Fact("Function dropped", _signature(before[name]))
        elif before[name].meaning != after[name].meaning:
            yield Fact("Signature was", _signature(before[name]))
            yield Fact("Signature is now", _signature(after[name]))
    for label, names in (("Support functions added", has - had), ("Support functions dropped", had - has)):
        if names:
            yield Fact(label, ", ".join(sorted(names)))


def analysis_changes(old: Regenerated, new: Regenerated) -> Iterator[Fact]:
    if old.request.options != new.request.options:
        yield Fact("Options were", shlex.join(option_words(old.request.options)) or "the defaults")
        yield Fact("Options are now", shlex.join(option_words(new.request.options)) or "the defaults")
    earlier = {function.name: function for function in old.generated.functions}
    for function in new.generated.functions:
        if function.name in earlier:
            yield from _function_changes(earlier[function.name], function)


def _function_changes(old: FunctionReport, new: FunctionReport) -> Iterator[Fact]:
    was_active, is_active = ({v.name: v.active for v in f.parameters + f.locals} for f in (old, new))
    had, has = ([history.name for history in f.histories] for f in (old, new))
    changes = {
        "Became active": [name for name, active in is_active.items() if active and not was_active.get(name)],
        "Became passive": [name for name, active in is_active.items() if not active and was_active.get(name)],
        "History added": [name for name in has if name not in had],
        "History dropped": [name for name in had if name not in has],
    }
    for label, names in changes.items():
        if names:
            yield Fact(label, f"{new.name}: {', '.join(dict.fromkeys(names))}")


def _signature(definition: Statement) -> str:
    return definition.text.replace("\n", " ").replace("def ", "", 1).removesuffix(":")
