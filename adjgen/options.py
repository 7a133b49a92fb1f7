"""What to generate, and from what."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

MODES = ("adj", "tan", "grad", "hvp")
BACKENDS = ("numpy", "numba")


@dataclass(frozen=True)
class Options:
    """The command line's choices. An empty `functions` or `wrt` means the default."""

    functions: tuple[str, ...] = ()
    wrt: tuple[str, ...] = ()
    modes: tuple[str, ...] = ("adj", "tan")
    backend: str = "numpy"
    declarations: tuple[tuple[str, str], ...] = ()  # (NAME, TYPE) for each --arg


@dataclass(frozen=True)
class Request:
    """One run of the pipeline."""

    source: Path
    options: Options = Options()
    output: Path | None = None  # decides how the generated code imports the forward module
    texts: Mapping[Path, str] = field(default_factory=dict)  # read these instead of the files
    module_name: str | None = None  # import the forward module by this name, not by its path
