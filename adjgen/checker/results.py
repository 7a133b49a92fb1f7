"""What a check found, as text and as JSON."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass
from typing import Any, Literal

Verdict = Literal["ok", "inconclusive", "FAILED"]


@dataclass(frozen=True)
class Result:
    """One test of one argument. `left` and `right` are the two numbers that should agree."""

    test: str
    argument: str
    verdict: Verdict
    left: float | None = None
    right: float | None = None
    note: str = ""

    @property
    def digits(self) -> int | None:
        if self.left is None or self.right is None:
            return None
        if not (math.isfinite(self.left) and math.isfinite(self.right)):
            return 0
        gap = abs(self.left - self.right)
        return min(16, max(0, int(math.log10(max(abs(self.left), abs(self.right)) / gap)))) if gap else 16

    def cells(self) -> list[str]:
        sides = ["" if side is None else f"{side: .15e}" for side in (self.left, self.right)]
        digits = "" if self.digits is None else str(self.digits)
        return [self.test, self.argument, *sides, digits, self.verdict, self.note]

    def as_json(self) -> dict[str, Any]:
        fields = {**asdict(self), "verdict": self.verdict.lower(), "digits": self.digits}
        # JSON has no NaN or infinity.
        return {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in fields.items()}


@dataclass(frozen=True)
class FunctionCheck:
    """Every test of one function. It is true when none failed."""

    name: str
    results: tuple[Result, ...]
    notes: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return all(result.verdict != "FAILED" for result in self.results)

    @property
    def at_fault(self) -> tuple[str, ...]:
        """The arguments whose own tests failed."""
        failed = [result.argument for result in self.results if result.verdict == "FAILED"]
        return tuple(dict.fromkeys(name for name in failed if name.isidentifier()))

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        verdict = "ok" if self.passed else "FAILED"
        if self.at_fault:
            verdict += " for " + ", ".join(f"`{name}`" for name in self.at_fault)
        if unsure := sum(result.verdict == "inconclusive" for result in self.results):
            verdict += f" ({unsure} inconclusive)"
        rows = [["test", "argument", " left", " right", "digits", "verdict", ""]]
        rows += [result.cells() for result in self.results]
        widths = [max(map(len, column)) for column in zip(*rows)]
        table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n  ".join([f"{self.name}: {verdict}", *table, *(f"note: {note}" for note in self.notes)])

    def as_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "passed": self.passed,
            "at_fault": self.at_fault,
            "tests": [result.as_json() for result in self.results],
            "notes": self.notes,
        }


@dataclass(frozen=True)
class FileCheck:
    """The checks of a file's functions. It is true when none failed."""

    source: str
    seed: int
    functions: tuple[FunctionCheck, ...]

    @property
    def passed(self) -> bool:
        return all(self.functions)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        summary = f"{self.source}: {sum(map(bool, self.functions))} of {len(self.functions)} passed"
        return "\n\n".join([*map(str, self.functions), f"{summary} (seed {self.seed})"])

    def to_json(self) -> str:
        functions = [function.as_json() for function in self.functions]
        fields = {"source": self.source, "seed": self.seed, "passed": self.passed, "functions": functions}
        return json.dumps(fields, indent=2)


class CheckFailed(AssertionError):
    """A derivative is wrong. `report` has the numbers."""

    def __init__(self, report: FunctionCheck) -> None:
        super().__init__(report)
        self.report = report
