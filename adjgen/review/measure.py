"""Running a function and its adjoint on the user's example, to see what the histories cost."""

from __future__ import annotations

import os
import sys
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

import numpy as np

from adjgen.checker import load_example, trees
from adjgen.checker.linearization import Linearization, call
from adjgen.checker.loading import module_from_text
from adjgen.options import Request
from adjgen.pipeline import compile_module
from adjgen.report import FunctionReport, Generated
from adjgen.review.overwrites import counting_overwrites
from adjgen.review.statements import forward_name, read_statements


@dataclass(frozen=True)
class Measurement:
    """The counters are keyed by the forward function's name, and then the variable's or the history's."""

    overwrites: Counter[tuple[str, str]]
    history_bytes: Counter[tuple[str, str]]
    snapshot_bytes: int  # the most that any checkpointed loop keeps

    @property
    def functions_run(self) -> set[str]:
        return {function for function, _ in [*self.overwrites, *self.history_bytes]}


def measure(request: Request, entry: FunctionReport, examples: Path | None) -> Measurement:
    os.environ["NUMBA_DISABLE_JIT"] = "1"  # compiled code hides its variables
    generated = compile_module(replace(request, options=replace(request.options, modes=("adj",))))
    with load_example(request, entry, examples) as (forward, arguments):
        with counting_overwrites(generated.dependencies) as overwrites:
            call(forward, trees.copied(arguments))
        module = module_from_text(generated.body)
        at = Linearization(forward, arguments, entry.wrt, None, getattr(module, entry.name + "_adj"))
        keywords = {**trees.copied(at.arguments), **at.seeds(np.ones_like(at.value))}
        with Scales(module, generated) as scales:
            at.run_adjoint(keywords)
    return Measurement(overwrites, scales.peaks, scales.snapshot_bytes)


class Scales:
    """Weighs each history when it is fullest: as the reverse sweep that reads it starts."""

    def __init__(self, module: ModuleType, generated: Generated) -> None:
        self.module = module
        self.functions = {function.name.strip("_"): function for function in generated.functions}
        lines = generated.body.split("\n")
        titles = [number for number, line in enumerate(lines, 1) if line.strip() == "# Reverse sweep"]
        starts = [statement.line for statement in read_statements(generated.body)]
        self.turns = {min(start for start in starts if start > title) for title in titles}
        self.peaks: Counter[tuple[str, str]] = Counter()
        self.snapshot_bytes = 0
        # What each call of a helper has saved stays alive until its own reverse sweep, so the calls add up.
        self.held: Counter[tuple[str, str]] = Counter()
        self.held_outside: dict[object, Counter[tuple[str, str]]] = {}  # by checkpointed loop

    def __enter__(self) -> Scales:
        self.previous = sys.gettrace()
        sys.settrace(self.trace)
        return self

    def __exit__(self, *_: object) -> None:
        sys.settrace(self.previous)

    def trace(self, frame: FrameType, event: str, _: object) -> Any:
        name = frame.f_code.co_qualname
        if frame.f_globals is not vars(self.module):
            return None
        if name.startswith("_Checkpoints."):
            self._checkpoints(name.partition(".")[2], frame.f_locals.get("self"))
            return None
        if forward_name(name) not in self.functions or name.endswith("_fwd"):
            return None
        is_split = name.endswith("_rev")
        if (event == "line" and frame.f_lineno in self.turns) or (event == "return" and not is_split):
            function, values = self.functions[forward_name(name)], frame.f_locals
            sizes = Counter({(function.name, h.name): _bytes(values.get(h.name)) for h in function.histories})
            self.peaks |= self.held + sizes
            if is_split:
                self.held += sizes
                frame.f_trace_lines = False  # its first line may be a loop's, and come again
        return self.trace

    def _checkpoints(self, method: str, loop: Any) -> None:
        if method == "nearest":  # each trip is recorded and reversed by itself
            self.held = self.held_outside.setdefault(loop, self.held).copy()
        elif method == "_plan":
            kept = [(state, [copy for _, copy in contents]) for _, state, contents, _ in loop.kept]
            live = [item for _, _, contents, _ in loop.kept for item, _ in contents]
            self.snapshot_bytes = max(self.snapshot_bytes, _bytes([kept, live]) - _bytes(live))


def _bytes(history: object) -> int:
    """The size of the saved numbers, without Python's own overhead."""
    leaves = {id(leaf): leaf for leaf in trees.leaves(history) if isinstance(leaf, np.ndarray)}
    scalars = [leaf for leaf in trees.leaves(history) if np.isscalar(leaf)]
    return sum(np.asarray(leaf).nbytes for leaf in [*leaves.values(), *scalars])
