"""A generated file beside what its header would generate today."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from adjgen import header
from adjgen.errors import Place, Problem, Refusal
from adjgen.options import Request
from adjgen.parser.source import read_source
from adjgen.pipeline import compile_module
from adjgen.report import Generated
from adjgen.review.layout import formatted_like, same_but_for_layout
from adjgen.review.project import read_header


@dataclass(frozen=True)
class Regenerated:
    request: Request
    generated: Generated
    stored: str
    fresh: str
    is_stale: bool


def regenerate(path: Path, texts: Mapping[Path, str]) -> Regenerated:
    """Generate the file again, in memory. `texts` stand in for files on disk."""
    stored = texts.get(path.resolve()) or read_source(path)
    found = read_header(stored, path)
    request = replace(found.request, texts=texts)
    if request.source.resolve() not in texts and not request.source.is_file():
        command = stored.split("\n")[header.COMMAND_LINE - 1]
        place = Place(str(path), header.COMMAND_LINE, len(header.COMMAND_PREFIX) + 1, command)
        remedy = "delete this file, or correct the path in its header"
        raise Refusal(Problem(f"its source {request.source} has gone", remedy, place))
    generated = compile_module(request)
    is_stale = found.is_renamed or not same_but_for_layout(header.body(stored), generated.body)
    fresh = header.render(request) + generated.body
    return Regenerated(
        request, generated, stored, formatted_like(stored, fresh, path) if is_stale else fresh, is_stale
    )
