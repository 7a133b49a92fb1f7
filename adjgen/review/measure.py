"""Running a function and its adjoint on the user's example, to see what the histories cost."""

from __future__ import annotations

import os
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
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
    """Both are keyed by the forward function's name, and then the variable's or the history's."""

    overwrites: Counter[tuple[str, str]]
    history_bytes: Counter[tuple[str, str]]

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
        with _weighing_histories(module, generated) as history_bytes:
            at.run_adjoint(keywords)
    return Measurement(overwrites, history_bytes)


@contextmanager
def _weighing_histories(module: ModuleType, generated: Generated) -> Iterator[Counter[tuple[str, str]]]:
    """Weigh each history when it is fullest: as the reverse sweep starts, or as a forward sweep returns."""
    weights: Counter[tuple[str, str]] = Counter()
    histories = {f.name.strip("_"): (f.name, {h.name for h in f.histories}) for f in generated.functions}
    lines = generated.body.split("\n")
    titles = [number for number, line in enumerate(lines, 1) if line.strip() == "# Reverse sweep"]
    starts = [statement.line for statement in read_statements(generated.body)]
    turns = {min(start for start in starts if start > title) for title in titles}

    def trace(frame: FrameType, event: str, _: object) -> Any:
        sweep = frame.f_code.co_name
        if (
            frame.f_globals is not vars(module)
            or forward_name(sweep) not in histories
            or sweep.endswith("_rev")
        ):
            return None
        if event == "return" or frame.f_lineno in turns:
            function, names = histories[forward_name(sweep)]
            for name in names.intersection(frame.f_locals):
                size, before = _bytes(frame.f_locals[name]), weights[function, name]
                # What each call of a helper's forward sweep saves stays alive until the reverse sweep.
                weights[function, name] = before + size if sweep.endswith("_fwd") else max(before, size)
        return trace

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        yield weights
    finally:
        sys.settrace(previous)


def _bytes(history: object) -> int:
    """The size of the saved numbers, without Python's own overhead."""
    leaves = {id(leaf): leaf for leaf in trees.leaves(history) if isinstance(leaf, np.ndarray)}
    scalars = [leaf for leaf in trees.leaves(history) if np.isscalar(leaf)]
    return sum(np.asarray(leaf).nbytes for leaf in [*leaves.values(), *scalars])
