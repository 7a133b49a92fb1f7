"""What the pipeline found out, for the checker and the review tools."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from adjgen.errors import Place


@dataclass(frozen=True)
class Variable:
    name: str
    active: bool
    type: str  # for people, such as "float[:, :]" or "unknown"
    dtype: str | None = None  # "bool", "int", "float", "float32" or "complex", where known
    shape: tuple[int | str | None, ...] | None = None  # sizes, declared names, or None for ":"


@dataclass(frozen=True)
class History:
    name: str  # in the generated code, such as "x_hist"
    variable: str
    saved_at: tuple[str, ...]  # the forward statements that overwrite the variable
    needed_by: str  # a reverse statement that reads the saved value
    loop: Callable[[], Place] | None  # the outermost loop around the overwrite


@dataclass(frozen=True)
class FunctionReport:
    name: str
    is_entry: bool  # False for a helper
    parameters: tuple[Variable, ...]
    locals: tuple[Variable, ...]
    wrt: tuple[str, ...]
    overwritten: tuple[str, ...]  # parameters that it may change in place
    is_linear: bool  # no tangent coefficient or branch depends on an active value
    histories: tuple[History, ...]


@dataclass(frozen=True)
class Generated:
    body: str  # the formatted module, without its header
    functions: tuple[FunctionReport, ...]
    dependencies: tuple[Path, ...]  # the forward file and the user's modules that were read
    notes: tuple[str, ...]  # such as what was skipped, or left uncompiled
