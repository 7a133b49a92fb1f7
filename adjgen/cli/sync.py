"""`adjgen sync`."""

from __future__ import annotations

import argparse
import difflib
import sys
from collections import Counter
from pathlib import Path

from adjgen.cli.output import count, protect_inputs, tell, wants_colour, write
from adjgen.cli.usage import add_examples, add_paths, require_verify
from adjgen.errors import Refusal
from adjgen.review.project import Target, find_targets
from adjgen.review.terminal import paint

STATUS = {"current": 0, "regenerated": 0, "stale": 1, "failed the check": 1, "refused": 2}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_paths(parser)
    add("--check", action="store_true", help="write nothing: print the diff, and exit 1 if a file is stale")
    add("--verify", action="store_true", help="also run the checker, which runs the forward code")
    add_examples(parser)


def run(arguments: argparse.Namespace) -> int:
    require_verify(arguments)
    outcomes: Counter[str] = Counter()
    fresh_texts: dict[Path, str] = {}  # lets --check follow a file that is generated from a stale one
    for target in find_targets(arguments.paths):
        try:
            if outcome := _sync(target, fresh_texts, arguments):
                outcomes[outcome] += 1
        except Refusal as refusal:
            print(refusal, file=sys.stderr)
            tell(f"{target.path} was left as it is")
            outcomes["refused"] += 1
    tally = ", ".join(f"{outcomes[outcome]} {outcome}" for outcome in STATUS if outcomes[outcome])
    advice = "; run `adjgen sync`" if outcomes["stale"] else ""
    tell(f"{count(outcomes.total(), 'generated file')}: {tally or 'nothing to do'}{advice}")
    return max((STATUS[outcome] for outcome in outcomes), default=0)


def _sync(target: Target, fresh_texts: dict[Path, str], arguments: argparse.Namespace) -> str | None:
    from adjgen.review.staleness import regenerate  # most commits concern no model, and skip this import

    path = target.path
    result = regenerate(path, dict(fresh_texts))
    if not target.concerns(result.generated.dependencies):
        return None
    protect_inputs(path, result.generated.dependencies)
    if arguments.verify:
        from adjgen.checker import verify

        if not verify(result.request, result.generated, arguments.examples):
            tell(f"{path} failed the check, and was left as it is")
            return "failed the check"
    if not result.is_stale:
        return "current"
    if arguments.check:
        fresh_texts[path.resolve()] = result.fresh
        _print_diff(path, result.stored, result.fresh)
        return "stale"
    for note in result.generated.notes:
        tell(f"note: {note}")
    write(result.fresh, path)
    tell(f"regenerated {path}")
    return "regenerated"


def _print_diff(path: Path, stored: str, fresh: str) -> None:
    before, after = (text.removesuffix("\n").split("\n") for text in (stored, fresh))
    colour = wants_colour()
    for line in difflib.unified_diff(before, after, str(path), f"{path} (regenerated)", lineterm=""):
        print(paint(line, line[0], colour))
    sys.stdout.flush()
