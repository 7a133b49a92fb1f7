"""What the functions of a module do to its globals and to attributes, as far as their text shows."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from functools import cached_property

WRITING_METHODS = (
    "append extend insert pop remove clear update sort fill setdefault at shuffle copyto put".split()
)
VIEWS = "asarray reshape ravel view transpose swapaxes squeeze atleast_1d atleast_2d diagonal".split()


class Uses:
    def __init__(self, tree: ast.Module) -> None:
        self.tree = tree

    @cached_property
    def _inside_functions(self) -> list[ast.AST]:
        return [
            n for s in self.tree.body if isinstance(s, ast.FunctionDef | ast.ClassDef) for n in ast.walk(s)
        ]

    @cached_property
    def called(self) -> set[str]:
        heads = (node.func for node in self._inside_functions if isinstance(node, ast.Call))
        return {head.id for head in heads if isinstance(head, ast.Name)}

    @cached_property
    def rebound(self) -> set[str]:
        return {
            name for node in self._inside_functions if isinstance(node, ast.Global) for name in node.names
        }

    @cached_property
    def patched(self) -> dict[str, set[str]]:
        """The attributes that any statement sets, for each variable."""
        found: dict[str, set[str]] = {}
        for node in ast.walk(self.tree):
            match node:
                case ast.Attribute(ast.Name(owner), name, ast.Store()):
                    found.setdefault(owner, set()).add(name)
        return found

    @cached_property
    def has_nonlocal(self) -> bool:
        return any(isinstance(node, ast.Nonlocal) for node in self._inside_functions)

    @cached_property
    def volatile(self) -> set[str]:
        """The globals that some function may change, so that two reads may differ."""
        written = set(self.rebound)
        for function in self._inside_functions:
            if isinstance(function, ast.FunctionDef):
                nodes = list(ast.walk(function))
                own = {n.arg if isinstance(n, ast.arg) else stored_name(n) for n in nodes}
                written |= {name for node in nodes for name in _written_by(node)} - own
        groups = [
            {name for part in (*stmt.targets, stmt.value) for name in _referred_to(part)}
            for stmt in self.tree.body
            if isinstance(stmt, ast.Assign) and any(_referred_to(stmt.value))
        ]
        while more := {name for group in groups if group & written for name in group} - written:
            written |= more  # a view changes with its base
        return written

    @cached_property
    def attributes(self) -> set[tuple[str, str]]:
        """What functions store into, as pairs `(owner, attribute)`, but for a constructor's `self.x = ...`."""
        found = set()
        for function in (node for node in self._inside_functions if isinstance(node, ast.FunctionDef)):
            for node in ast.walk(function):
                is_store = isinstance(node, ast.Subscript | ast.Attribute) and not isinstance(
                    node.ctx, ast.Load
                )
                while isinstance(node, ast.Subscript):
                    node = node.value
                if is_store and isinstance(node, ast.Attribute):
                    owner = ast.unparse(node.value)
                    if owner != "self" or function.name not in ("__init__", "__post_init__"):
                        found.add((owner, node.attr))
        return found


def stored_name(node: ast.AST) -> str | None:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return node.name
    return node.id if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) else None


def _referred_to(node: ast.expr) -> Iterator[str]:
    """The variables that a value may be, view or hold."""
    parts: list[ast.expr] = []
    match node:
        case ast.Name(name):
            yield name
        case ast.Subscript(base) | ast.Attribute(base, "T" | "real" | "imag" | "flat"):
            parts = [base]
        case ast.Tuple(items) | ast.List(items) | ast.Dict(_, items):
            parts = items
        case ast.Call(ast.Attribute(owner, word), args) if word in VIEWS:
            parts = args[:1] if getattr(owner, "id", "") in ("np", "numpy") else [owner]
    for part in parts:
        yield from _referred_to(part)


def _written_by(node: ast.AST) -> Iterator[str]:
    targets: list[ast.expr] = []
    if isinstance(node, ast.Subscript | ast.Attribute) and not isinstance(node.ctx, ast.Load):
        targets = [node]
    elif (
        isinstance(node, ast.Expr)
        and isinstance(node.value, ast.Call)
        and not isinstance(node.value.func, ast.Attribute)
    ):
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
