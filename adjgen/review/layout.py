"""What a module says, apart from how a formatter or an import sorter has laid it out."""

from __future__ import annotations

import ast
import io
import os
import subprocess
import sys
import tokenize
import warnings
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from ruff.__main__ import find_ruff_bin

DEEP_EXPRESSIONS = 10_000  # `ast.parse` gives up at a depth tied to the recursion limit


def same_but_for_layout(first: str, second: str) -> bool:
    if first == second:
        return True
    try:
        return _meaning(first) == _meaning(second)
    except (SyntaxError, RecursionError, MemoryError, tokenize.TokenError):
        return False  # a conflict marker or a broken edit


def formatted_like(stored: str, fresh: str, path: Path) -> str:
    """`fresh` in the project's own Ruff style, if `stored` was in it. A formatter then has nothing to redo."""

    def formatted(text: str) -> str | None:
        command = [os.fspath(find_ruff_bin()), "format", "--no-cache", f"--stdin-filename={path}"]
        done = subprocess.run(command, input=text.encode(), capture_output=True, check=False)
        return None if done.returncode else done.stdout.decode().replace("\r\n", "\n")

    return (formatted(stored) == stored and formatted(fresh)) or fresh


def parse(text: str) -> ast.Module:
    """The syntax tree, with docstrings trimmed as formatters trim them."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), DEEP_EXPRESSIONS))
    with warnings.catch_warnings(action="ignore"):
        module = ast.parse(text)
    for node in ast.walk(module):
        match node:
            case ast.Expr(ast.Constant(str(docstring)) as constant):
                constant.value = " ".join(docstring.split())
    return module


def fingerprint(tree: ast.AST) -> str:
    """Like `ast.dump`, but without recursion, which a sum of a thousand terms would exhaust."""

    def outline(value: object) -> object:
        if isinstance(value, list):
            return [outline(item) for item in value]
        return type(value).__name__ if isinstance(value, ast.AST) else value

    fields = (field for node in ast.walk(tree) for field in ast.iter_fields(node))
    return repr([outline(tree), *(outline(value) for name, value in fields if name != "kind")])


def comments(text: str) -> Iterator[tokenize.TokenInfo]:
    tokens = tokenize.generate_tokens(io.StringIO(text).readline)
    return (token for token in tokens if token.type == tokenize.COMMENT)


def single_imports(node: ast.Import | ast.ImportFrom) -> list[ast.stmt]:
    """One statement for each name, however a sorter has merged or split them."""
    if isinstance(node, ast.Import):
        return [ast.copy_location(ast.Import([name]), node) for name in node.names]
    return [ast.copy_location(ast.ImportFrom(node.module, [name], node.level), node) for name in node.names]


def _meaning(text: str) -> tuple[list[list[str]], list[str]]:
    code = []
    for _, run in groupby(parse(text).body, lambda node: isinstance(node, ast.Import | ast.ImportFrom)):
        imports: set[str] = set()
        for node in run:
            if isinstance(node, ast.Import | ast.ImportFrom):
                imports.update(map(fingerprint, single_imports(node)))
            else:
                code.append([fingerprint(node)])
        code.append(sorted(imports))
    return code, ["".join(comment.string.split()) for comment in comments(text)]
