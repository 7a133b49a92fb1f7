"""Finding the generated files that a list of paths is about."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from adjgen import header
from adjgen.errors import Problem, Refusal
from adjgen.parser.source import read_source

FOREIGN_FOLDERS = {"__pycache__", "node_modules", "site-packages"}
ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")
IMPORT = re.compile(r"\b(?:from[ \t]+[\w.]+[ \t]+)?import\b[ \t]*(?:\([^)]*|.*)")


@dataclass(frozen=True)
class Target:
    """A generated file to look at."""

    path: Path
    if_it_reads: frozenset[Path] = frozenset()  # not empty when it only *may* depend on these files

    def concerns(self, dependencies: Sequence[Path]) -> bool:
        return not self.if_it_reads or any(path.resolve() in self.if_it_reads for path in dependencies)


def find_targets(paths: Sequence[Path]) -> list[Target]:
    """Those named, those below a named folder, and those that may depend on a named file.

    A file comes after the generated file that it is itself generated from.
    """
    certain: set[Path] = set()
    inputs: set[Path] = set()
    for path in paths or [Path()]:
        if path.is_dir():
            certain.update(filter(header.is_generated, python_files(path.resolve())))
        elif not path.is_file():
            read_source(path)  # says what is wrong with the path
        else:
            inputs.add(path.resolve())
    certain.update(filter(header.is_generated, inputs))
    possible: set[Path] = set()
    files = {file for root in set(map(_project_root, inputs)) for file in python_files(root)}
    imports = _ImportGraph(files)
    for file in filter(header.is_generated, files):
        chain = _sources(file)
        # A file whose source has gone may have lost it to a rename, in this very change.
        if inputs.intersection(chain) or (chain and not chain[0].exists()):
            certain.add(file)
        elif chain and imports.may_reach(chain[-1], inputs):
            (certain if len(chain) > 1 else possible).add(file)
    return [
        Target(shown(file), frozenset(() if file in certain else inputs))
        for file in sorted(certain | possible, key=lambda file: (len(_sources(file)), file))
    ]


def read_header(text: str, path: Path) -> header.Header:
    found = header.parse(text, path)
    if found is None:
        raise Refusal(Problem(f"{path} has no adjgen header"))
    return found


def shown(path: Path) -> Path:
    """The path as the user would type it here."""
    return Path(os.path.relpath(path))


def python_files(folder: Path) -> Iterator[Path]:
    """The project's own files: none that is hidden away, installed or behind a symbolic link."""
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not _is_foreign(Path(parent, name))]
        files = (Path(parent, name) for name in names if name.endswith(".py"))
        yield from (file for file in files if os.path.isfile(file) and not file.is_symlink())


def _is_foreign(folder: Path) -> bool:
    is_environment = any(os.path.exists(folder / mark) for mark in ENVIRONMENT_MARKS)
    return folder.name.startswith(".") or folder.name in FOREIGN_FOLDERS or is_environment


def _project_root(file: Path) -> Path:
    fallback = Path.cwd() if file.is_relative_to(Path.cwd()) else file.parent
    return next((folder for folder in file.parents if os.path.exists(folder / ".git")), fallback)


def _sources(file: Path) -> list[Path]:
    """The file's source, then that one's source if it is generated too, and so on."""
    chain = [file]
    while chain[-1] not in chain[:-1] and header.is_generated(chain[-1]):
        try:
            chain.append(read_header(read_source(chain[-1]), chain[-1]).request.source.resolve())
        except Refusal:
            break  # reported when that file's turn comes
    return chain[1:]


class _ImportGraph:
    """Imports matched by bare module name. It errs towards yes, and spares compiling unrelated models."""

    def __init__(self, files: set[Path]) -> None:
        self.modules: dict[str, list[Path]] = defaultdict(list)
        for file in files:
            self.modules[file.parent.name if file.stem == "__init__" else file.stem].append(file)

    def may_reach(self, source: Path, goals: set[Path]) -> bool:
        seen, pending = {source}, [source]
        while pending and not seen & goals:
            found = set(self._imported_by(pending.pop())) - seen
            seen |= found
            pending += found
        return bool(seen & goals)

    def _imported_by(self, file: Path) -> Iterator[Path]:
        try:
            text = read_source(file).replace("\\\n", " ")
        except Refusal:
            return
        # `from . import name` reads an `__init__.py` without naming its package.
        yield from (init for folder in file.parents if os.path.isfile(init := folder / "__init__.py"))
        for name in re.findall(r"\w+", " ".join(IMPORT.findall(text))):
            yield from self.modules.get(name, ())
