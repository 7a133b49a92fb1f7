"""A review as terminal text, as Markdown and as a web page."""

from __future__ import annotations

import re
from collections.abc import Iterator

import jinja2

from adjgen.resources import TEMPLATES
from adjgen.review.diff import Line, Review, Row
from adjgen.review.terminal import paint, visible


def as_text(reviews: list[Review], base: str, colour: bool) -> str:
    lines = []
    for review in reviews:
        lines.append(paint(f"{review.path}, against {base}", "title", colour))
        lines += [paint(f"  ! {fact.label}: {fact.subject}", "warning", colour) for fact in review.warnings]
        lines += [visible(f"  {fact.label}: {fact.subject}") for fact in review.summary]
        for title, rows in review.sections():
            lines += ["", paint(title, "title", colour)]
            for row in rows:
                lines += ["", paint(f"  {row.title}", "@", colour)]
                for label, sign, text in _stacked(row):
                    lines.append(
                        paint(f"    {label:9}", "faint", colour) + paint(f"{sign} {text}", sign, colour)
                    )
        lines.append("")
    return "\n".join(lines) or visible(f"No derivative differs from {base}.") + "\n"


def as_markdown(reviews: list[Review], base: str) -> str:
    lines = []
    for review in reviews:
        lines += [f"## {_code_span(str(review.path))}, against {_code_span(base)}", ""]
        lines += [f"- **{fact.label}**: {_code_span(fact.subject)}" for fact in review.warnings]
        lines += [f"- {fact.label}: {_code_span(fact.subject)}" for fact in review.summary]
        for title, rows in review.sections():
            block = []
            for row in rows:
                block += ["", visible(f"@@ {row.title} @@")]
                block += [visible(f"{sign} {label:9}{text}") for label, sign, text in _stacked(row)]
            fence = _longer_fence("\n".join(block), 3)
            lines += ["", f"### {title}", "", fence + "diff", *block[1:], fence]
        lines.append("")
    return "\n".join(lines) or f"No derivative differs from {_code_span(base)}.\n"


def as_html(reviews: list[Review], base: str) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: "\n".join(map(visible, str(value).split("\n"))),
    )
    return environment.get_template("diff.html.j2").render(reviews=reviews, base=base)


def _stacked(row: Row) -> Iterator[tuple[str, str, str]]:
    """The row's columns one under another, as (label, sign, text) for each printed line."""
    columns: dict[str, list[Line]] = {"forward": row.forward, "tangent": row.tangent, "adjoint": row.adjoint}
    for label, column in columns.items():
        printed = ((line.sign, text) for line in column for text in line.statement.text.split("\n"))
        for index, (sign, text) in enumerate(printed):
            yield "" if index else label, sign, text


def _code_span(text: str) -> str:
    fence = _longer_fence(text, 1)
    padding = " " if "`" in text else ""
    return fence + padding + visible(text) + padding + fence


def _longer_fence(text: str, shortest: int) -> str:
    """Backticks that nothing in the text can close."""
    return "`" * max([shortest, *(len(run) + 1 for run in re.findall("`+", text))])
