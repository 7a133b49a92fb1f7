"""Pairing each changed forward statement with the generated lines that it changed."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from itertools import chain, zip_longest
from pathlib import Path

from adjgen import header
from adjgen.errors import Refusal
from adjgen.parser.source import read_source
from adjgen.review.git import Revision
from adjgen.review.project import Target, shown
from adjgen.review.staleness import Regenerated, regenerate
from adjgen.review.statements import (
    Statement,
    compare,
    forward_name,
    is_copy,
    is_quoted_by,
    is_tangent,
    read_statements,
)
from adjgen.review.summary import Fact, analysis_changes, signature_changes

REMOVED, ADDED, KEPT = "-", "+", " "


@dataclass(frozen=True)
class Line:
    sign: str
    statement: Statement


@dataclass
class Row:
    """One forward statement, before and after, and the generated lines that changed under it."""

    title: str
    forward: list[Line] = field(default_factory=list)
    tangent: list[Line] = field(default_factory=list)
    adjoint: list[Line] = field(default_factory=list)

    def take(self, line: Line) -> None:
        column = self.tangent if is_tangent(line.statement.function) else self.adjoint
        column.append(line)


@dataclass
class Review:
    path: Path
    warnings: list[Fact] = field(default_factory=list)
    summary: list[Fact] = field(default_factory=list)
    changes: list[Row] = field(default_factory=list)  # forward statements that changed
    effects: list[Row] = field(default_factory=list)  # other lines that those changes account for
    unexplained: list[Row] = field(default_factory=list)

    def sections(self) -> list[tuple[str, list[Row]]]:
        titled = [
            ("Not explained by any forward change", self.unexplained),
            ("Forward changes", self.changes),
            ("Knock-on changes", self.effects),
        ]
        return [(title, rows) for title, rows in titled if rows]


def review(target: Target, base: Revision, base_texts: Mapping[Path, str]) -> Review | None:
    """How the generated file differs from the revision's. None if it does not."""
    new = regenerate(target.path, {})
    if not target.concerns(new.generated.dependencies):
        return None
    result = Review(target.path)
    committed = base.read(target.path) or ""
    old = _regenerate_base(committed, base_texts, result)
    current = new.stored
    if new.is_stale and current == committed and not (old and old.is_stale and old.fresh == new.fresh):
        current = new.fresh
        result.warnings.append(Fact("Stale, and shown as it will be after", "adjgen sync"))
    elif new.is_stale:
        result.warnings.append(Fact("Stale or edited by hand. To regenerate it, run", "adjgen sync"))

    before, after = _generated(committed, result), _generated(current, result)
    # A change is explained if generating from both forward versions, with this adjgen, makes it too.
    fresh_before = read_statements(old.fresh) if old else before
    expected = Counter(map(_identity, _changed_lines(fresh_before, read_statements(new.fresh))))
    result.changes = list(_forward_rows(old, new, base_texts))
    effects: dict[str, Row] = {}
    unexplained: dict[str, Row] = {}
    strays = 0
    for line in _changed_lines(before, after):
        expected[_identity(line)] -= 1
        if expected[_identity(line)] < 0:
            strays += 1
            _row_under_quote(line, unexplained).take(line)
        elif not line.statement.is_support:  # the summary names those
            (_cause(line, result.changes) or _row_under_quote(line, effects)).take(line)
    result.effects, result.unexplained = list(effects.values()), list(unexplained.values())
    result.summary = [*signature_changes(before, after), *(analysis_changes(old, new) if old else ())]
    if strays:
        result.warnings.append(Fact("Generated lines that no forward change explains", str(strays)))
    return result if result.warnings or result.summary or result.sections() else None


def _regenerate_base(committed: str, base_texts: Mapping[Path, str], result: Review) -> Regenerated | None:
    if not header.MARK.match(committed):
        return None
    try:
        return regenerate(result.path, {**base_texts, result.path.resolve(): committed})
    except Refusal as refusal:
        result.warnings.append(Fact("The base cannot be regenerated", refusal.problems[0].message))
        return None


def _generated(text: str, result: Review) -> list[Statement]:
    try:
        return read_statements(text)
    except SyntaxError as error:
        result.warnings.append(Fact("One version is not valid Python", f"line {error.lineno}: {error.msg}"))
        return []


def _changed_lines(old: list[Statement], new: list[Statement]) -> Iterator[Line]:
    for removed, added in compare(old, new):
        yield from (Line(REMOVED, statement) for statement in removed)
        yield from (Line(ADDED, statement) for statement in added)


def _identity(line: Line) -> object:
    return line.sign, line.statement.function, line.statement.position, line.statement.meaning


def _forward_rows(old: Regenerated | None, new: Regenerated, base_texts: Mapping[Path, str]) -> Iterator[Row]:
    before, after = _forward_statements(old, base_texts), _forward_statements(new, {})
    for file in after | before:
        for removed, added in compare(before.get(file, []), after.get(file, [])):
            for pair in _pairs(removed, added):
                lines = [
                    Line(sign, statement) for sign, statement in zip((REMOVED, ADDED), pair) if statement
                ]
                latest = lines[-1].statement
                yield Row(f"{shown(file)}:{latest.line} in {latest.function}", lines)


def _forward_statements(side: Regenerated | None, texts: Mapping[Path, str]) -> dict[Path, list[Statement]]:
    """The statements of the functions that were differentiated, by file."""
    if side is None:
        return {}
    files = (path.resolve() for path in side.generated.dependencies)
    statements = {file: read_statements(texts.get(file) or read_source(file)) for file in files}
    # The report lacks helpers that were inlined or are passive, so follow the names that each function uses.
    uses: dict[str, set[str]] = defaultdict(set)
    for statement in chain(*statements.values()):
        uses[statement.function].update(re.findall(r"\w+", statement.text))
    names: set[str] = set()
    found = {function.name for function in side.generated.functions}
    while found:
        names |= found
        found = {name for user in found for name in uses[user] if name in uses} - names
    return {file: [s for s in each if s.function in names] for file, each in statements.items()}


def _pairs(removed: list[Statement], added: list[Statement]) -> Iterator[tuple[Statement | None, ...]]:
    """Within a changed run, statements that begin with the same word are versions of each other."""
    left, right = ([re.split(r"\W", s.text, maxsplit=1)[0] for s in run] for run in (removed, added))
    for _, i, j, k, m in SequenceMatcher(None, left, right, autojunk=False).get_opcodes():
        yield from zip_longest(removed[i:j], added[k:m])


def _cause(line: Line, changes: list[Row]) -> Row | None:
    """The changed forward statement that a generated line stands under, or is a copy of."""
    generated = line.statement
    stem = forward_name(generated.function)
    candidates = [
        (forward.statement.function.strip("_") == stem, forward, row)
        for row in changes
        for forward in row.forward
    ]
    # Its own function's statements go first. Another's may stand here too, where a helper was inlined.
    candidates.sort(key=lambda candidate: (not candidate[0], candidate[1].sign != line.sign))
    for is_own, forward, row in candidates:
        is_signature = not forward.statement.position and not generated.position
        is_quoted = generated.quote and is_quoted_by(forward.statement, generated.quote)
        if is_quoted or (is_own and (is_copy(generated, forward.statement) or is_signature)):
            return row
    return None


def _row_under_quote(line: Line, rows: dict[str, Row]) -> Row:
    quote = line.statement.quote
    function = forward_name(line.statement.function)
    forward = [Line(KEPT, Statement(function, 0, quote, "", (), "", False))] if quote else []
    title = f"in {function}" if function else "at module level"
    return rows.setdefault(f"{function} {quote}", Row(title, forward))
