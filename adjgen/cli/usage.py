"""The argument parser: its help texts, and the options that several commands share."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import NoReturn

from adjgen.errors import Problem, Refusal, did_you_mean

COMMANDS = {
    "check": "Test the derivatives with the dot-product test and the Taylor test.",
    "sync": "Regenerate generated files from their own headers.",
    "diff": "Show how a change to the forward code changed its derivatives.",
    "explain": "Show what is active, what is saved, and why.",
}

EXAMPLES = {
    "generate": """
  adjgen forward.py -o adjoint.py
  adjgen forward.py -o adjoint.py -f cost --wrt x --mode grad --verify
  adjgen forward.py -o adjoint.py --backend numba --arg 'u=float64[:]' --arg steps=int""",
    "check": """
  adjgen check forward.py
  adjgen check forward.py --adjoint adjoint.py --json""",
    "sync": """
  adjgen sync               every generated file below this folder
  adjgen sync helpers.py    those that depend on helpers.py
  adjgen sync --check       write nothing, and fail if one is stale""",
    "diff": """
  adjgen diff
  adjgen diff forward.py --base main --format markdown
  adjgen diff --format html -o review.html""",
    "explain": """
  adjgen explain forward.py
  adjgen explain forward.py -f simulate --wrt u0 --examples examples.py""",
}

EXIT_STATUS = "exit status: 0 done, 1 a check failed or a file is stale, 2 bad usage or input, 3 a bug"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        unknown = message.removeprefix("unrecognized arguments: ")
        if unknown != message and unknown.startswith("-"):
            option = unknown.split()[0].partition("=")[0]
            message = f"`{option}` is not an option; {did_you_mean(option, self._option_string_actions)}"
        self.exit(2, f"adjgen: error: {message}\n  help: see `{self.prog} --help`\n")


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version  # too slow to import on every run

        print("adjgen", version("adjgen"))
        parser.exit()


def new_parser(command: str) -> argparse.ArgumentParser:
    sections = ["examples:" + EXAMPLES[command], EXIT_STATUS]
    if command not in COMMANDS:
        listed = "".join(f"\n  adjgen {name:9}{job}" for name, job in COMMANDS.items())
        sections.insert(0, "other commands, each with its own --help:" + listed)
    parser = _Parser(
        prog=f"adjgen {command}" if command in COMMANDS else "adjgen",
        description=COMMANDS.get(command, "Write readable tangent and adjoint code for a NumPy model."),
        epilog="\n\n".join(sections),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    return parser


def add_paths(parser: argparse.ArgumentParser) -> None:
    about = "folders, generated files, or files they depend on"
    parser.add_argument("paths", nargs="*", type=Path, metavar="PATH", help=about)


def add_output(parser: argparse.ArgumentParser) -> None:
    def output(word: str) -> Path | None:
        return None if word == "-" else Path(word)

    add = parser.add_argument
    add("-o", "--output", type=output, metavar="FILE", help="where to write (default: standard output)")
    add("--force", action="store_true", help="replace an output file that adjgen did not write")


def add_examples(parser: argparse.ArgumentParser) -> None:
    about = "take example_NAME(rng) functions from this file"
    parser.add_argument("--examples", type=Path, metavar="FILE", help=about)


def require_verify(arguments: argparse.Namespace) -> None:
    """Whoever gives examples expects a check, and must not believe that one has passed."""
    if arguments.examples and not arguments.verify:
        raise Refusal(Problem("--examples is only for the checker", "add --verify, or leave it out"))
