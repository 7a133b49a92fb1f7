"""A module as a flat list of statements that can be compared whatever their layout."""

from __future__ import annotations

import ast
import copy
import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher

from adjgen.review.layout import comments, fingerprint, parse, single_imports

BLOCKS = ("body", "handlers", "cases", "orelse", "finalbody")
# What follows the mode is the part of it that a compiled function holds.
SUFFIX = re.compile(r"_(?P<mode>tan|adj|fwd|rev|grad|hvp)(_(sweep|forward|reverse)(_\w+)?)?$")
SUPPORT_TITLE = "Support functions"
SWEEP_TITLES = ("Forward sweep", "Reverse sweep")


@dataclass(frozen=True)
class Statement:
    """A simple statement, or the first line of a compound one."""

    function: str  # the top-level function or class around it, or ""
    line: int
    text: str
    meaning: str  # the same for statements that differ only in layout
    position: tuple[str, ...]  # the kinds of the blocks around it
    quote: str  # the comment that its group stands under, or ""
    opens_group: bool
    is_support: bool = False  # in one of the functions that adjgen adds to a generated file as needed


def read_statements(text: str) -> list[Statement]:
    reader = _Reader(text)
    statements: list[Statement] = []
    for node in parse(text).body:
        function = node.name if isinstance(node, ast.FunctionDef | ast.ClassDef) else ""
        statements += reader.block([node], function, (), "")
    return statements


def compare(old: list[Statement], new: list[Statement]) -> Iterator[tuple[list[Statement], list[Statement]]]:
    """Each run of removed statements with the run that replaces it, function by function."""
    old_functions, new_functions = _by_function(old), _by_function(new)
    for name in new_functions | old_functions:
        before, after = old_functions.get(name, []), new_functions.get(name, [])
        (left, left_keys), (right, right_keys) = _anchored(before), _anchored(after)
        for tag, i, j, k, m in SequenceMatcher(None, left_keys, right_keys, autojunk=False).get_opcodes():
            removed, added = [s for s in left[i:j] if s], [s for s in right[k:m] if s]
            if tag != "equal" and (removed or added):
                yield removed, added


def forward_name(generated_name: str) -> str:
    """The forward function's name, without leading or trailing underscores: `_step_fwd` gives `step`."""
    return SUFFIX.sub("", generated_name).strip("_")


def is_tangent(generated_name: str) -> bool:
    return bool((suffix := SUFFIX.search(generated_name)) and suffix["mode"] == "tan")


def is_quoted_by(statement: Statement, quote: str) -> bool:
    whole, start = _squashed(statement.text), _squashed(quote.removesuffix(" ..."))
    return whole.startswith(start) if quote.endswith(" ...") else whole == start


def is_copy(generated: Statement, forward: Statement) -> bool:
    """Whether a forward sweep repeats the statement. It keeps what the function returns in `result`."""
    kept = re.sub(r"^return\b", "result =", forward.text)
    return generated.meaning == forward.meaning or (
        kept != forward.text and _squashed(kept) == _squashed(generated.text)
    )


def _squashed(code: str) -> str:
    return re.sub(r"#.*|[\s\\()'\",:]", "", code)


def _by_function(statements: list[Statement]) -> dict[str, list[Statement]]:
    functions: dict[str, list[Statement]] = {}
    for statement in statements:
        functions.setdefault(statement.function, []).append(statement)
    if "" in functions:
        functions[""].sort(key=lambda statement: statement.meaning)  # imports have no order
    return functions


def _anchored(statements: list[Statement]) -> tuple[list[Statement | None], list[object]]:
    """The quotes take part in matching, so that a common line such as `t_hat = 0.0` stays in its group."""
    slots: list[Statement | None] = []
    keys: list[object] = []
    for statement in statements:
        if statement.opens_group:
            slots.append(None)
            keys.append(statement.quote)
        slots.append(statement)
        keys.append((statement.position, statement.meaning))
    return slots, keys


class _Reader:
    def __init__(self, text: str) -> None:
        self.lines = [line.encode() for line in text.split("\n")]  # `ast` counts columns in bytes
        self.comments = {
            comment.start[0]: comment.string.lstrip("# ").rstrip()
            for comment in comments(text)
            if comment.line.lstrip().startswith("#")
        }
        titles = (line for line, comment in self.comments.items() if comment == SUPPORT_TITLE)
        self.support_line = min(titles, default=len(self.lines))

    def block(
        self, nodes: list[ast.stmt], function: str, position: tuple[str, ...], outer_quote: str
    ) -> Iterator[Statement]:
        quote = outer_quote
        for node in nodes:
            line = getattr(node, "pattern", node).lineno
            comment = self.comments.get(line - 1, "")
            if comment or not self.lines[line - 2].strip() or self._holds_groups(node):
                is_quote = function and position and comment not in ("", *SWEEP_TITLES)
                quote = comment if is_quote else outer_quote
            opens_group, is_support = bool(quote and comment), line > self.support_line
            for text, meaning in self._spellings(node):
                yield Statement(function, line, text, meaning, position, quote, opens_group, is_support)
            for name in BLOCKS:
                yield from self.block(getattr(node, name, []), function, (*position, name), quote)

    def _holds_groups(self, node: ast.stmt) -> bool:
        """Such a loop or branch is the forward code's own, and no part of the group above it."""
        return hasattr(node, "body") and node.body[0].lineno - 1 in self.comments

    def _spellings(self, node: ast.stmt) -> Iterator[tuple[str, str]]:
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from ((ast.unparse(single), fingerprint(single)) for single in single_imports(node))
        elif blocks := [name for name in BLOCKS if hasattr(node, name)]:
            head = copy.copy(node)
            for name in blocks:
                setattr(head, name, [])
            yield ast.unparse(head).strip(), fingerprint(head)
        else:
            yield self._source(node), fingerprint(node)

    def _source(self, node: ast.stmt) -> str:
        lines = self.lines[node.lineno - 1 : node.end_lineno]
        indent = re.split(rb"\S", lines[0], maxsplit=1)[0]
        lines[-1] = lines[-1][: node.end_col_offset]
        lines[0] = lines[0][node.col_offset :]
        return b"\n".join(line.removeprefix(indent) for line in lines).decode()
