"""Recover the text of a live function, as a top-level `def` on its original lines."""

from __future__ import annotations

import ast
import copy
import linecache
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType

from adjgen.errors import Problem, Refusal
from adjgen.parser.modules import Loader, Module

_DIRECTIVE = re.compile(r"#\s*adjgen\s*:.*")


class NoSource(Refusal):
    """Python kept no text for a function."""


@dataclass(frozen=True)
class Definition:
    name: str
    text: str
    names: tuple[str, ...]  # what it may read from outside, including what its directives name
    attributes: frozenset[str]  # everything that follows a dot in it
    written: frozenset[str]  # the outside names that it rebinds, or may change in place


def codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def default_name(parameter: str) -> str:
    """The global that stands for a default, whose expression was evaluated long ago."""
    return f"default_of_{parameter}"


def _span(node: ast.expr) -> tuple[tuple[int, int], tuple[int, int]]:
    return (node.lineno, node.col_offset), (node.end_lineno or 0, node.end_col_offset or 0)


def _find(tree: ast.Module, code: CodeType) -> ast.FunctionDef | ast.Lambda | None:
    if code.co_name != "<lambda>":
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef) and node.name == code.co_name:
                if _start(node) == code.co_firstlineno:
                    return node
        return None
    # A line may hold several lambdas. Ours is the innermost whose body holds all its instructions.
    spans = [
        ((line, column), (end_line, end_column))
        for line, end_line, column, end_column in code.co_positions()
        if line and end_line and column is not None and end_column
    ]
    lambdas = [n for n in ast.walk(tree) if isinstance(n, ast.Lambda) and n.lineno == code.co_firstlineno]
    if not spans and len(lambdas) > 1:
        return None
    around = [n for n in lambdas if all(_span(n.body)[0] <= s[0] and s[1] <= _span(n.body)[1] for s in spans)]
    return max(around, key=lambda node: node.col_offset, default=None)


def _parsed(function: FunctionType) -> tuple[list[str], ast.FunctionDef | ast.Lambda]:
    code = function.__code__
    linecache.checkcache(code.co_filename)
    lines = linecache.getlines(code.co_filename, function.__globals__)
    if not lines or code.co_filename == "<string>":  # from Python 3.13, that names the text of `python -c`
        remedy = "define it in a file, in IPython or in a notebook, or pass its text to adjgen.generate"
        raise NoSource(Problem(f"cannot read the source of `{function.__qualname__}`", remedy))
    node = None
    try:
        tree = ast.parse("".join(lines))
        # Only a plain import is known to compile the text as it stands, and so can be compared with it.
        plain = type(function.__globals__.get("__loader__")) is SourceFileLoader
        if not (plain and function.__globals__.get("__file__") == code.co_filename) or _compiles_to(
            tree, code
        ):
            node = _find(tree, code)
    except SyntaxError:
        pass
    if node is None:
        message = f"{code.co_filename} does not hold the `{function.__qualname__}` that is running"
        raise Refusal(Problem(message, "if the file has changed, reload the module or restart Python"))
    return lines, node


def _compiles_to(tree: ast.Module, code: CodeType) -> bool:
    with warnings.catch_warnings(action="ignore"):  # the user saw them on import
        return code in codes_in(compile(tree, code.co_filename, "exec", dont_inherit=True))


def _signature(parameters: ast.arguments) -> ast.arguments:
    """Without annotations, since the call's own arguments give the types."""
    bare = copy.deepcopy(parameters)
    positional = [*bare.posonlyargs, *bare.args]
    for parameter in [*positional, *bare.kwonlyargs, bare.vararg, bare.kwarg]:
        if parameter:
            parameter.annotation = None

    def stand_in(parameter: ast.arg, default: ast.expr) -> ast.expr:
        return default if isinstance(default, ast.Constant) else ast.Name(default_name(parameter.arg))

    bare.defaults = list(map(stand_in, positional[len(positional) - len(bare.defaults) :], bare.defaults))
    bare.kw_defaults = [d and stand_in(p, d) for p, d in zip(bare.kwonlyargs, bare.kw_defaults)]
    return bare


def _comments_above(lines: list[str], line: int) -> int:
    """The first line of the run of comments and blank lines above `line`."""
    while line > 1 and lines[line - 2].lstrip()[:1] in ("#", ""):
        line -= 1
    return line


def _start(node: ast.stmt) -> int:
    return min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])


def read_definition(function: FunctionType) -> Definition:
    """Decorators are left out: they have already been applied, and `function` is what they wrapped."""
    lines, node = _parsed(function)
    name = "anonymous" if isinstance(node, ast.Lambda) else node.name
    signature = _signature(node.args)
    head = f"def {name}({ast.unparse(signature)}):"
    if isinstance(node, ast.Lambda):
        body: list[ast.stmt] = [ast.Return(node.body)]
        text = "\n" * (node.lineno - 1) + f"{head} {ast.unparse(body[0])}\n"
    else:
        body, top = node.body, _comments_above(lines, _start(node))
        above = [
            line.lstrip(" \t") if _DIRECTIVE.match(line.lstrip()) else "\n"
            for line in lines[top - 1 : node.lineno - 1]
        ]
        text = "\n" * (top - 1) + "".join(above) + head
        if lines[body[0].lineno - 1].encode()[: body[0].col_offset].strip():  # on the line of the `def`
            text += " " + "; ".join(map(ast.unparse, body)) + "\n"
        else:
            # The body keeps its indentation, so columns and multi-line strings stay as they are.
            first = _comments_above(lines, _start(body[0]))
            text += "\n" * (first - node.lineno) + "".join(lines[first - 1 : node.end_lineno])
    parts = [part for root in [signature, *body] for part in ast.walk(root)]
    code = function.__code__
    outside = {*code.co_freevars, *(name for inner in codes_in(code) for name in inner.co_names)}
    outside |= {part.id for part in ast.walk(signature) if isinstance(part, ast.Name)}
    names = {part.id for part in parts if isinstance(part, ast.Name)} & outside
    names |= {
        word for directive in _DIRECTIVE.findall(text) for word in re.findall(r"=\s*([^\W\d]\w*)", directive)
    }
    attributes = {part.attr for part in parts if isinstance(part, ast.Attribute)}
    attributes |= {
        word for directive in _DIRECTIVE.findall(text) for word in re.findall(r"\.(\w+)", directive)
    }
    path = Path(code.co_filename)
    written = Module(path, name, path.parent, text, Loader({})).uses.volatile
    return Definition(name, text, tuple(sorted(names)), frozenset(attributes), frozenset(written))
