"""Check that Python itself can read a file, and that it is within limits, before libcst sees it."""

from __future__ import annotations

import ast
import warnings

from adjgen.errors import Place, Problem, Refusal

MAX_EXPRESSION_DEPTH = 2500  # a sum of n terms is n deep
MAX_BLOCK_DEPTH = 200  # each `elif` counts as a level


def checked_tree(text: str, file: str) -> ast.Module:
    lines = text.split("\n")

    def refuse(line: int, column: int, message: str, remedy: str) -> Refusal:
        return Refusal(Problem(message, remedy, Place(file, line, column, lines[min(line, len(lines)) - 1])))

    shorten = "split it into several statements"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(text, file)
            _check_depth(tree)
            compile(tree, file, "exec", dont_inherit=True)  # finds a stray `break`, say, and runs nothing
    except _TooDeep as deep:
        node = deep.args[0]
        kind, limit = (
            ("expression", MAX_EXPRESSION_DEPTH) if isinstance(node, ast.expr) else ("block", MAX_BLOCK_DEPTH)
        )
        message = f"this {kind} is longer or deeper than the limit of {limit:,} levels"
        raise refuse(node.lineno, node.col_offset + 1, message, shorten) from None
    except SyntaxError as error:
        line = error.lineno or 1
        if lines[min(line, len(lines)) - 1].lstrip().startswith(("%", "!")):
            raise refuse(
                line, 1, "this is a notebook magic, not Python", "remove it or comment it out"
            ) from None
        raise refuse(
            line,
            error.offset or 1,
            f"syntax error: {error.msg}",
            "correct it so that Python can run the file",
        ) from None
    except (RecursionError, MemoryError):
        line = 1 + max(range(len(lines)), key=lambda k: len(lines[k]))
        raise refuse(
            line, 1, f"an expression is past the limit of {MAX_EXPRESSION_DEPTH:,} levels", shorten
        ) from None
    return tree


class _TooDeep(Exception):
    pass


def _check_depth(tree: ast.AST) -> None:
    stack = [(tree, 0, 0)]
    while stack:
        node, blocks, depth = stack.pop()
        blocks, depth = blocks + isinstance(node, ast.stmt), depth + isinstance(node, ast.expr)
        if depth > MAX_EXPRESSION_DEPTH or blocks > MAX_BLOCK_DEPTH:
            raise _TooDeep(node)
        # libcst nests the operands of `and`, `or` and adjacent strings, which Python keeps flat.
        depth += len(node.values) if isinstance(node, ast.BoolOp) else 0
        stack += [(child, blocks, depth) for child in ast.iter_child_nodes(node)]
