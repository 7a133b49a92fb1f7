"""The user's modules: what each top-level name stands for, found without running anything.

Python's own parser gives the index. libcst then reads only the statements that are needed.
"""

from __future__ import annotations

import ast
import builtins
import importlib
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path

from adjgen.ir.expressions import Expr, Global
from adjgen.ir.statements import Assign, Stmt, statements_in
from adjgen.parser.cst_statements import Reader
from adjgen.parser.directives import check_directives
from adjgen.parser.limits import checked_tree
from adjgen.parser.source import read_source
from adjgen.parser.syntax import Import

STAR_LIBRARIES = ("numpy", "scipy", "math", "cmath")
PYLAB = ("numpy", "numpy.linalg", "numpy.fft", "numpy.random")
WRITING_METHODS = "append extend insert pop remove clear update sort fill setdefault at shuffle copyto put".split()


class Module:
    def __init__(self, path: Path, name: str, root: Path, text: str, loader: Loader) -> None:
        self.path, self.name, self.root, self.loader = path, name, root, loader
        self.lines = text.split("\n")
        self.is_generated = "adjgen" in self.lines[0]
        self.tree = checked_tree(text, str(path))
        check_directives(text, self.tree, str(path))
        self.binders: dict[str, list[ast.stmt]] = {}  # the top-level statements that bind each name
        self.imports: dict[str, Import] = {}
        self.stars: list[Import] = []
        self._read: dict[ast.stmt, tuple[Stmt, ...]] = {}
        for stmt in self.tree.body:
            for node in _module_level(stmt):
                self._index(node, stmt)

    def _index(self, node: ast.AST, stmt: ast.stmt) -> None:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                if isinstance(node, ast.Import):
                    found = Import(alias.asname or alias.name.split(".")[0], alias.name, "", bool(alias.asname))
                else:
                    found = Import(alias.asname or alias.name, "." * node.level + (node.module or ""), alias.name)
                if alias.name == "*":
                    self.stars.append(found)
                elif found.name not in self.imports or node is stmt:  # of `try` and `except`, the first
                    self.imports[found.name] = found
                    self.binders.pop(found.name, None)
                    self.loader.libraries[found.module] = ""
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef) and node is stmt:
            self.binders[node.name] = [stmt]
            self.imports.pop(node.name, None)
        elif name := _stored_name(node):
            if node is stmt or not isinstance(stmt, ast.Try) or name not in self.imports:
                self.binders.setdefault(name, []).append(stmt)
                self.imports.pop(name, None)

    @property
    def functions(self) -> list[str]:
        return [name for name, found in self.binders.items() if isinstance(found[0], ast.FunctionDef)]

    @property
    def classes(self) -> list[str]:
        return [name for name, found in self.binders.items() if isinstance(found[0], ast.ClassDef)]

    def assignment(self, name: str) -> Assign | None:
        """The statement that gives a global its value, if only one does."""
        stmt, *others = self.binders[name]
        if others or name in self.rebound or not isinstance(stmt, ast.FunctionDef | ast.ClassDef | ast.Assign | ast.AnnAssign):
            return None
        if stmt not in self._read:
            first = min(node.lineno for node in (stmt, *getattr(stmt, "decorator_list", ())))
            start = first
            while start > 1 and self.lines[start - 2].strip()[:1] in ("", "#"):
                start -= 1
            earlier = [s.end_lineno or 0 for s in self.tree.body if s.lineno < first]
            start = min(first, max(start, max(earlier, default=0) + 1))
            self._read[stmt] = Reader(str(self.path), self.lines, start, stmt.end_lineno or first).read()
        read = (s for s in statements_in(self._read[stmt]) if isinstance(s, Assign))
        return next((s for s in read if getattr(s.target, "id", None) == name), None)

    @cached_property
    def _inside_functions(self) -> list[ast.AST]:
        return [n for s in self.tree.body if isinstance(s, ast.FunctionDef | ast.ClassDef) for n in ast.walk(s)]

    @cached_property
    def rebound(self) -> set[str]:
        return {name for node in self._inside_functions if isinstance(node, ast.Global) for name in node.names}

    @cached_property
    def volatile(self) -> set[str]:
        """The globals that some function may change, so that two reads may differ."""
        written = set(self.rebound)
        for function in self._inside_functions:
            if isinstance(function, ast.FunctionDef):
                nodes = list(ast.walk(function))
                own = {n.arg if isinstance(n, ast.arg) else _stored_name(n) for n in nodes}
                written |= {name for node in nodes for name in _written_by(node)} - own
        return written

    def resolve(self, name: str) -> tuple[Module, str] | Global | None:
        """The user's module and the name there that a global name leads to, or a library's object."""
        if name in self.binders or name in self.rebound:
            return self, name
        if name in self.imports:
            return self.imported(self.imports[name])
        for star in reversed(self.stars):
            if other := self.loader.find(self.absolute(star.module), self):
                if other is not self and not name.startswith("_") and (name in other.binders or name in other.imports):
                    return other.resolve(name)
            elif library := _star_source(star.module, name):
                return Global(library, name)
        if hasattr(builtins, name):
            return Global("builtins", name)
        return (self, name) if self.stars or name.startswith("__") else None

    def imported(self, stmt: Import) -> tuple[Module, str] | Global | None:
        path = self.absolute(stmt.module)
        if not stmt.member:
            self.loader.libraries[path] = ""
            path = path if stmt.is_renamed else stmt.name
            return (found, "") if (found := self.loader.find(path, self)) else Global(path, "")
        if found := self.loader.find(f"{path}.{stmt.member}", self):
            return found, ""
        if (found := self.loader.find(path, self)) and found is not self:
            return found.resolve(stmt.member) or (found, stmt.member)
        self.loader.libraries[f"{path}.{stmt.member}"] = path
        return Global(path, stmt.member)

    def absolute(self, module: str) -> str:
        rest = module.lstrip(".")
        if not (level := len(module) - len(rest)):
            return module
        parts = self.path.resolve().relative_to(self.root).parts
        return ".".join([*parts[:-level], *filter(None, [rest])])

    def variable(self, name: str) -> Global:
        return Global(self.name, name, is_users=True)


class Loader:
    """Finds and reads each of the user's modules once."""

    def __init__(self, texts: Mapping[Path, str]) -> None:
        self.texts = {path.resolve(): text for path, text in texts.items()}
        self.modules: dict[str, Module] = {}
        self.libraries: dict[str, str] = {}  # imported path -> the package of its `from`, if it had one
        self.values: dict[tuple[Module, str], Expr] = {}

    def load(self, path: Path, name: str | None = None, root: Path | None = None) -> Module:
        resolved = path.resolve()
        text = self.texts[resolved] if resolved in self.texts else read_source(path)
        if root is None:
            root = resolved.parent
            while self.exists(root / "__init__.py") and root != root.parent:
                root = root.parent
        parts = resolved.relative_to(root).with_suffix("").parts if resolved.is_relative_to(root) else (path.stem,)
        name = name or ".".join(parts).removesuffix(".__init__")
        self.modules[name] = Module(path, name, root, text, self)
        return self.modules[name]

    def exists(self, path: Path) -> bool:
        return path in self.texts or path.is_file()

    def find(self, name: str, importer: Module) -> Module | None:
        """The user's module of that dotted name. Installed libraries are not the user's."""
        top = name.split(".")[0]
        if name in self.modules or not name or top in sys.stdlib_module_names or top in STAR_LIBRARIES:
            return self.modules.get(name)
        for root in (importer.root, importer.path.resolve().parent, *_search_path(importer.root, top)):
            base = root.joinpath(*name.split("."))
            for path in (base / "__init__.py", base.with_name(base.name + ".py")):
                if self.exists(path):
                    return self.load(_shortest(path), name, root)
        return None


def _shortest(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _search_path(root: Path, top: str) -> Iterator[Path]:
    yield root / "src"
    yield from (parent.parent for parent in (root, *root.parents) if parent.name == top)  # a namespace package
    installed = (sysconfig.get_path("stdlib"), str(Path(__file__).resolve().parents[2]) if top == "adjgen" else "\0")
    for entry in sys.path:
        if entry and not entry.startswith(installed) and not entry.endswith("-packages"):
            yield Path(entry).resolve()


def _star_source(module: str, name: str) -> str | None:
    """The library that `from module import *` takes a name from. Only known libraries are imported."""
    for library in PYLAB if module in ("pylab", "matplotlib.pylab") else (module,):
        if library.split(".")[0] in STAR_LIBRARIES:
            try:
                found = importlib.import_module(library)
            except ImportError:
                continue
            if name in getattr(found, "__all__", dir(found)):
                return library
    return None


def _module_level(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    if not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef | ast.Lambda | ast.comprehension):
        for child in ast.iter_child_nodes(node):
            yield from _module_level(child)


def _stored_name(node: ast.AST) -> str | None:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return node.name
    return node.id if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) else None


def _written_by(node: ast.AST) -> Iterator[str]:
    targets: list[ast.expr] = []
    if isinstance(node, ast.Subscript | ast.Attribute) and not isinstance(node.ctx, ast.Load):
        targets = [node]
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call) and not isinstance(node.value.func, ast.Attribute):
        targets = [] if getattr(node.value.func, "id", "") == "print" else node.value.args
    elif isinstance(node, ast.Call):
        targets = [k.value for k in node.keywords if k.arg == "out"]
        if isinstance(node.func, ast.Attribute) and node.func.attr in WRITING_METHODS:
            targets += [node.func.value, *node.args[: node.func.attr in ("at", "shuffle", "copyto", "put")]]
    for target in targets:
        while isinstance(target, ast.Subscript | ast.Attribute):
            target = target.value
        if isinstance(target, ast.Name):
            yield target.id
