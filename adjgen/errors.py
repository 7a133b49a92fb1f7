"""What adjgen says when it will not go on."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True, order=True)
class Place:
    """A position in a source file. Lines and columns count from 1."""

    file: str
    line: int
    column: int
    text: str


@dataclass(frozen=True)
class Problem:
    """One reason to refuse, and what to do instead."""

    message: str
    remedy: str = ""
    place: Place | None = None

    def __str__(self) -> str:
        lines = [f"adjgen: error: {self.message}"]
        if at := self.place:
            # A window around the column keeps a very long line readable.
            start = max(0, at.column - 80)
            shown = at.text.replace("\t", " ")[start : start + 160].rstrip()
            caret = " " * (at.column - 1 - start) + "^"
            lines = [
                f"{at.file}:{at.line}:{at.column}: error: {self.message}",
                f"    {shown}",
                f"    {caret}",
            ]
        if self.remedy:
            lines.append("  help: " + self.remedy.replace("\n", "\n        "))
        return "\n".join(lines)


class Refusal(Exception):
    """The input is bad or unsupported. The command line exits with status 2."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        first: dict[Place | Problem, Problem] = {}  # a later one at the same place follows from it
        for problem in problems:
            first.setdefault(problem.place or problem, problem)
        self.problems = tuple(sorted(first.values(), key=lambda p: p.place or Place("", 0, 0, "")))

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the closest known name, or lists them all."""
    from difflib import get_close_matches

    choices = list(known)
    if close := get_close_matches(name, choices, n=1):
        return f"did you mean `{close[0]}`?"
    return "choose from: " + ", ".join(choices) if choices else ""
