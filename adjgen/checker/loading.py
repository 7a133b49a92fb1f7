"""Import the user's files and generated text, and leave the process as it was."""

from __future__ import annotations

import hashlib
import importlib
import linecache
import os
import sys
import tempfile
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache
from pathlib import Path
from types import ModuleType

from adjgen.errors import Place, Problem, Refusal

_LIBRARIES = tuple(
    {str(Path(__file__).parents[1]) + os.sep, str(Path(os.__file__).parent) + os.sep, "<frozen"}
)


def is_library_file(filename: str) -> bool:
    """Whether a file belongs to adjgen, Python or an installed package."""
    return filename.startswith(_LIBRARIES) or not {"site-packages", "dist-packages"}.isdisjoint(
        Path(filename).parts
    )


def place_of(error: BaseException) -> Place | None:
    """The innermost line of the user's code that an exception passed through."""
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        return Place(error.filename, error.lineno, error.offset or 1, error.text or "")
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if frame.line and frame.lineno and not is_library_file(frame.filename):
            path = Path(frame.filename)
            shown = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
            text = linecache.getline(frame.filename, frame.lineno)
            return Place(str(shown), frame.lineno, len(text.encode()[: frame.colno or 0].decode()) + 1, text)
    return None


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


@contextmanager
def users_code(doing: str, remedy: str = "") -> Iterator[None]:
    """Turn whatever the user's code raises into a refusal that shows its line."""
    try:
        yield
    except Refusal:
        raise
    except (Exception, SystemExit) as error:
        raise Refusal(Problem(f"{doing} raised {describe(error)}", remedy, place_of(error))) from error


def _import_root(path: Path) -> tuple[Path, str]:
    """The folder to put on sys.path for a file, and the package that the file is in."""
    root = path.parent
    while (root / "__init__.py").exists() and root != root.parent:
        root = root.parent
    return root, ".".join(path.parent.relative_to(root).parts)


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="adjgen-")


def is_scratch_file(filename: str) -> bool:
    """Whether `module_from_text` wrote the file, which is gone by the time that a report is read."""
    return Path(filename).absolute().is_relative_to(_scratch().name)


def module_from_text(text: str, **attributes: str) -> ModuleType:
    """Run generated text. It gets a real file because tracebacks, debuggers and Numba's cache need one."""
    name = "adjoint_" + hashlib.sha256(text.encode()).hexdigest()[:12]
    path = Path(tempfile.mkdtemp(dir=_scratch().name), name + ".py")
    path.write_text(text, encoding="utf-8")
    module = ModuleType(name)
    vars(module).update({"__file__": str(path), **attributes})
    exec(compile(text, path, "exec", dont_inherit=True), vars(module))
    return module


class Importer:
    """Imports files by path. Use it through `importing`."""

    def __init__(self) -> None:
        self.roots: list[Path] = []
        self.hidden: dict[str, ModuleType] = {}
        self.loaded: dict[Path, ModuleType] = {}

    def _enter(self, path: Path) -> str:
        """Make the neighbours of a file importable, and return its package."""
        root, package = _import_root(path)
        if root not in self.roots:
            self.roots.append(root)
            sys.path.insert(0, str(root))
            importlib.invalidate_caches()
        if package:
            importlib.import_module(package)
        return package

    def file(self, given: Path, text: str | None = None) -> ModuleType:
        path = given.resolve()
        if path in self.loaded:
            return self.loaded[path]
        if text is None and not path.is_file():
            raise Refusal(Problem(f"there is no file {given}", "check the path"))
        remedy = 'checking runs the file: install what it imports, and put a script under `if __name__ == "__main__":`'
        with users_code(f"importing {given}", remedy):
            sys.argv = [str(given)]
            package = self._enter(path)
            name = package if path.stem == "__init__" else f"{package}.{path.stem}".lstrip(".")
            if name in sys.modules:
                self.hidden.setdefault(name, sys.modules[name])
            module = sys.modules[name] = self.loaded[path] = ModuleType(name)
            vars(module).update(__file__=str(path), __package__=package)
            if name == package:
                module.__path__ = [str(path.parent)]
            elif package:
                setattr(sys.modules[package], path.stem, module)
            exec(
                compile(path.read_bytes() if text is None else text, path, "exec", dont_inherit=True),
                vars(module),
            )
        return module

    def generated(self, text: str, output: Path | None) -> ModuleType:
        """Run generated text as if it had been saved at `output`."""
        with users_code("importing the generated code"):
            if output is None:
                return module_from_text(text)
            path = output.resolve()
            return module_from_text(text, __file__=str(path), __package__=self._enter(path))

    def forget(self, known: set[str]) -> None:
        """Unload the user's modules, so that the next file may use the same names."""
        for name in set(sys.modules) - known:
            file = getattr(sys.modules[name], "__dict__", {}).get("__file__") or ""
            if file.endswith(".py") and not is_library_file(file):
                if any(Path(file).is_relative_to(root) for root in self.roots):
                    del sys.modules[name]
        sys.modules.update({name: module for name, module in self.hidden.items() if name in known})


@contextmanager
def importing() -> Iterator[Importer]:
    """Run the user's files in silence: their output, warnings and plots are not part of a report."""
    importer, known = Importer(), set(sys.modules)
    path, argv, no_bytecode = sys.path[:], sys.argv, sys.dont_write_bytecode
    sys.dont_write_bytecode = True
    os.environ.setdefault("MPLBACKEND", "Agg")  # or a script's plt.show() would wait for a click
    try:
        with (
            open(os.devnull, "w", encoding="utf-8") as nowhere,
            redirect_stdout(nowhere),
            warnings.catch_warnings(action="ignore"),
        ):
            yield importer
    finally:
        importer.forget(known)
        sys.path[:], sys.argv, sys.dont_write_bytecode = path, argv, no_bytecode
