"""What is active, what is saved and why, as text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from adjgen.errors import Place
from adjgen.report import FunctionReport, Generated
from adjgen.review.terminal import paint, visible

if TYPE_CHECKING:
    from adjgen.review.measure import Measurement


def explain(generated: Generated, measurements: Mapping[str, Measurement], colour: bool) -> str:
    """`measurements` has an item for each entry function that has an example."""
    lines: list[str] = []
    for function in generated.functions:
        measured = _measurement_of(function, measurements)
        role = f"with respect to {', '.join(function.wrt)}" if function.is_entry else "a helper"
        lines.append(paint(f"{function.name}: {role}{', linear' * function.is_linear}", "title", colour))
        lines += map(visible, ["", *_variables(function, measured), "", *_histories(function, measured), ""])
    for name, measured in measurements.items():
        lines += map(visible, [*_advice(name, generated, measured), ""])
    return "\n".join(lines).rstrip()


def _measurement_of(function: FunctionReport, measurements: Mapping[str, Measurement]) -> Measurement | None:
    """An entry's own, or for a helper that of the first example that runs it."""
    if function.is_entry:
        return measurements.get(function.name)
    return next((m for m in measurements.values() if function.name in m.functions_run), None)


def _variables(function: FunctionReport, measured: Measurement | None) -> Iterator[str]:
    rows = [["variable", "role", "activity", "type", "overwrites" if measured else ""]]
    for role, variables in (("parameter", function.parameters), ("local", function.locals)):
        for variable in variables:
            overwrites = f"{measured.overwrites[function.name, variable.name]:,}" if measured else ""
            activity = "active" if variable.active else "passive"
            rows.append([variable.name, role, activity, variable.type, overwrites])
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()


def _histories(function: FunctionReport, measured: Measurement | None) -> Iterator[str]:
    if not function.histories:
        yield "  No history: the reverse sweep needs no overwritten value."
    for history in function.histories:
        size = f": {measured.history_bytes[function.name, history.name]:,} bytes" if measured else ""
        yield f"  history {history.name}, of {history.variable}{size}"
        for statement in history.saved_at:
            yield f"    saved at   {statement}"
        yield f"    needed by  {history.needed_by}"


def _advice(name: str, generated: Generated, measured: Measurement) -> Iterator[str]:
    loops: Counter[Place] = Counter()
    for function in generated.functions:
        for history in function.histories:
            if history.loop and (size := measured.history_bytes[function.name, history.name]):
                loops[history.loop()] += size
    yield f"On example_{name}, the histories take {measured.history_bytes.total():,} bytes."
    if measured.snapshot_bytes:
        yield f"The snapshots of a checkpointed loop take up to {measured.snapshot_bytes:,} more."
        return
    for loop, size in loops.most_common(1):
        yield f"The loop most worth checkpointing holds {size:,} of them:"
        yield f"  {loop.file}:{loop.line}: {loop.text.strip()}"
        yield "To recompute instead, put `# adjgen: checkpoint(snapshots=20)` above it."
