"""`adjgen check`: test a file's derivatives against each other and against the forward code."""

from __future__ import annotations

import argparse
from pathlib import Path

from adjgen.cli.usage import add_examples
from adjgen.options import Request


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number, 0 or more, not {text!r}")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--adjoint", type=Path, metavar="FILE", help="check this file, generated or written by hand")
    add_examples(parser)
    add("--json", action="store_true", help="print the report as JSON")
    add("--seed", type=_seed, default=0, metavar="N", help="seed the inputs and the directions (default: 0)")


def run(request: Request, arguments: argparse.Namespace) -> int:
    from adjgen.checker import check_file  # NumPy loads only when a check runs

    outcome = check_file(request, arguments.adjoint, arguments.examples, arguments.seed)
    print(outcome.to_json() if arguments.json else outcome)
    return 0 if outcome.passed else 1
