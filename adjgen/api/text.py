"""Generate a module's text, as the command line does."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

from adjgen import header, pipeline
from adjgen.errors import did_you_mean
from adjgen.options import BACKENDS, MODES, Options, Request


def chosen(word: str, known: tuple[str, ...], what: str) -> str:
    if word not in known:
        raise ValueError(f"unknown {what} {word!r}: {did_you_mean(str(word), known)}")
    return word


def _names(given: str | Iterable[str]) -> tuple[str, ...]:
    return tuple(given.replace(",", " ").split() if isinstance(given, str) else given)


def generate(
    source: str | os.PathLike[str],
    *,
    functions: str | Iterable[str] = (),
    wrt: str | Iterable[str] = (),
    modes: str | Iterable[str] = Options.modes,
    backend: str = Options.backend,
    args: Mapping[str, str] | None = None,
    output: str | os.PathLike[str] | None = None,
) -> str:
    """The text of the generated module. It writes nothing, and never runs the source.

    `source` is a path, or Python text, which stands for a module named `forward`. `args` maps
    parameters to types, as `--arg` does. `output` is where you will save the text, which decides the
    paths in its header and how it imports the forward module.
    """
    wanted = [chosen(mode, MODES, "mode") for mode in _names(modes)]
    options = Options(
        functions=_names(functions),
        wrt=_names(wrt),
        modes=tuple(mode for mode in MODES if mode in wanted) or Options.modes,
        backend=chosen(backend, BACKENDS, "backend"),
        declarations=tuple((args or {}).items()),
    )
    saved = None if output is None else Path(output)
    if isinstance(source, str) and ("\n" in source or source.startswith("def ")):
        path = Path("forward.py")
        request = Request(path, options, saved, texts={path: source}, module_name=path.stem)
    else:
        request = Request(Path(source), options, saved)
    generated = pipeline.compile_module(request)
    for note in generated.notes:
        warnings.warn(note, stacklevel=2)
    # Text has no file that `adjgen sync` could regenerate from, so it gets no header.
    return generated.body if request.texts else header.render(request) + generated.body
