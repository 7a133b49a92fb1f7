"""`adjgen diff`."""

from __future__ import annotations

import argparse
import re
import sys
from pathlib import Path

from adjgen import header
from adjgen.cli.output import count, protect_foreign, tell, wants_colour, write
from adjgen.cli.usage import add_output, add_paths
from adjgen.errors import Problem, Refusal
from adjgen.review.git import Revision
from adjgen.review.project import find_targets, shown

# How each format begins, so that one report may replace another.
REPORT_START = re.compile(
    rb'(?s:.{0,100})<meta name="generator" content="adjgen diff">'
    rb"|.+\.py`?, against .+\n|No derivative differs from "
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_paths(parser)
    add("--base", default="HEAD", metavar="REV", help="the git revision to compare with (default: HEAD)")
    add("--format", choices=("text", "markdown", "html"), help="default: by the suffix of -o, or else text")
    add_output(parser)


def run(arguments: argparse.Namespace) -> int:
    from adjgen.review import formats
    from adjgen.review.diff import Review, review
    from adjgen.review.summary import Fact

    output = arguments.output
    if output:
        _protect(output, arguments.force)
    targets = find_targets(arguments.paths)
    folders = [path if path.is_dir() else path.parent for path in arguments.paths or [Path()]]
    base = Revision.find(arguments.base, folders[0].resolve())
    base_texts = base.changed_texts()
    status = 0
    reviews: list[Review] = []
    for target in targets:
        try:
            reviews += filter(None, [review(target, base, base_texts)])
        except Refusal as refusal:
            print(refusal, file=sys.stderr)
            reviews.append(Review(target.path, [Fact("Cannot be generated", refusal.problems[0].message)]))
            status = 2
    for path, text in base_texts.items():
        is_asked_for = any(path.is_relative_to(given.resolve()) for given in arguments.paths or [Path()])
        if is_asked_for and header.MARK.match(text) and not header.is_generated(path):
            reviews.append(Review(shown(path), [Fact("Deleted, or no longer generated", path.name)]))
    if not targets and not reviews:
        tell("found no generated file; write one with `adjgen forward.py -o adjoint.py`")

    by_suffix = {".html": "html", ".md": "markdown"}.get(output.suffix if output else "")
    match arguments.format or by_suffix:
        case "html":
            write(formats.as_html(reviews, base.name), output)
        case "markdown":
            write(formats.as_markdown(reviews, base.name), output)
        case _ if output:
            write(formats.as_text(reviews, base.name, colour=False), output)
        case _:
            print(formats.as_text(reviews, base.name, wants_colour()), end="")
    if output:
        tell(f"wrote {output}: {count(len(reviews), 'generated file')} changed")
    return status


def _protect(output: Path, force: bool) -> None:
    if output.suffix == ".py":
        raise Refusal(
            Problem(f"a report must not be written to the Python file {output}", "give -o another name")
        )
    if not force:
        protect_foreign(output, lambda path: REPORT_START.match(header.first_bytes(path)))
