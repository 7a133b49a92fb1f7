"""The command line. Each command is a module, imported only when it runs."""

from __future__ import annotations

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from adjgen import header
from adjgen.cli.usage import COMMANDS, new_parser
from adjgen.errors import Problem, Refusal, did_you_mean
from adjgen.options import Request

BAD_INPUT, BUG, INTERRUPTED, CLOSED_PIPE = 2, 3, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and turn whatever stops it into an exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a narrow locale must not stop a report
    try:
        status = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return status
    except Refusal as refusal:
        print(refusal, file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("adjgen: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes again as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE
    except Exception:
        import traceback

        traceback.print_exc(limit=-20)
        print("adjgen: internal error: this is a bug. Please report it with your input.", file=sys.stderr)
        return BUG


def _run(words: list[str]) -> int:
    name = words.pop(0) if words and words[0] in COMMANDS else "generate"
    if name == "generate" and words:
        _refuse_misspelt_command(words[0])
    gc.set_threshold(100_000)  # the collector would spend a fifth of the time on trees that all stay alive
    command = import_module(f"adjgen.cli.{name}")
    parser = new_parser(name)
    reads_one_file = name not in ("sync", "diff")
    if reads_one_file:
        parser.add_argument("source", type=Path, metavar="forward.py", help="the file with the forward code")
        header.add_options(parser)
    command.add_arguments(parser)
    try:
        arguments = parser.parse_intermixed_args(words)
    except SystemExit as stop:  # --help, --version or bad usage
        return int(stop.code or 0)
    return int(command.run(_request(arguments), arguments) if reads_one_file else command.run(arguments))


def _request(arguments: argparse.Namespace) -> Request:
    return Request(arguments.source, header.read_options(arguments))


def _refuse_misspelt_command(word: str) -> None:
    if word.isalpha() and not os.path.exists(word) and not os.path.exists(word + ".py"):
        raise Refusal(Problem(f"`{word}` is neither a file nor a command", did_you_mean(word, COMMANDS)))
