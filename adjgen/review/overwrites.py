"""Counting how often a run of the forward code overwrites each variable."""

from __future__ import annotations

import ast
import inspect
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import CodeType, FunctionType

from adjgen.parser.source import read_source
from adjgen.review.layout import parse

COUNTER = "_adjgen_count_overwrites"


@contextmanager
def counting_overwrites(files: Iterable[Path]) -> Iterator[Counter[tuple[str, str]]]:
    """Counts by (function, variable), for the functions of `files` that are already imported.

    Line events would miscount `if c: x = y` and statements on several lines, so each function runs
    a copy of its code with a call before every assignment.
    """
    counts: Counter[tuple[str, str]] = Counter()

    def count(*names: str) -> None:
        frame = sys._getframe(1)
        bound = frame.f_locals
        counts.update((frame.f_code.co_name, name) for name in names if name in bound)

    with ExitStack() as undo:
        for file in files:
            tree = parse(read_source(file))
            _add_counters(tree)
            constants = compile(tree, file, "exec", dont_inherit=True).co_consts
            codes = {code.co_firstlineno: code for code in constants if isinstance(code, CodeType)}
            for function in _functions_of(file.resolve()):
                undo.callback(setattr, function, "__code__", function.__code__)
                function.__globals__[COUNTER] = count
                function.__code__ = codes[function.__code__.co_firstlineno]
        yield counts


def _functions_of(file: Path) -> Iterator[FunctionType]:
    for module in list(sys.modules.values()):
        namespace = getattr(module, "__dict__", {})
        if Path(namespace.get("__file__") or "") != file:
            continue
        for value in list(namespace.values()):
            function = inspect.unwrap(value) if callable(value) else None
            if isinstance(function, FunctionType) and function.__globals__ is namespace:
                if function.__code__.co_qualname.isidentifier():  # a top-level `def`
                    yield function


def _add_counters(tree: ast.Module) -> None:
    for node in list(ast.walk(tree)):
        for field, block in ast.iter_fields(node):
            if isinstance(block, list) and block and isinstance(block[0], ast.stmt):
                setattr(node, field, [new for statement in block for new in _counted(statement)])


def _counted(statement: ast.stmt) -> Iterator[ast.stmt]:
    if names := list(_written(statement)):
        call = ast.Call(ast.Name(COUNTER, ast.Load()), [ast.Constant(name) for name in names], [])
        yield ast.fix_missing_locations(ast.copy_location(ast.Expr(call), statement))
    yield statement


def _written(node: ast.AST) -> Iterator[str]:
    match node:
        case ast.Assign(targets=targets) | ast.Tuple(elts=targets) | ast.List(elts=targets):
            for target in targets:
                yield from _written(target)
        case ast.AugAssign(target=target) | ast.AnnAssign(target=target, value=ast.expr()):
            yield from _written(target)
        case ast.Subscript(value=whole) | ast.Attribute(value=whole) | ast.Starred(value=whole):
            yield from _written(whole)
        case ast.Expr(value=ast.Call(keywords=keywords)):
            yield from (
                name for keyword in keywords if keyword.arg == "out" for name in _written(keyword.value)
            )
        case ast.Name(id=name):
            yield name
