"""`adjgen explain`."""

from __future__ import annotations

import argparse
import re

from adjgen.cli.output import tell, wants_colour
from adjgen.cli.usage import add_examples
from adjgen.options import Request
from adjgen.parser.source import read_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_examples(parser)
    add("--no-run", action="store_true", help="do not run the examples, or any of the forward code")


def run(request: Request, arguments: argparse.Namespace) -> int:
    from adjgen.pipeline import compile_module
    from adjgen.review.explain import explain

    generated = compile_module(request)
    for note in generated.notes:
        tell(f"note: {note}")
    texts = "".join(read_source(path) for path in (request.source, arguments.examples) if path)
    examples = set() if arguments.no_run else set(re.findall(r"^def\s+example_(\w+)", texts, re.MULTILINE))
    entries = [function for function in generated.functions if function.is_entry]
    measurements = {}
    try:
        for entry in entries:
            if entry.name in examples:
                from adjgen.review.measure import measure  # imports NumPy

                measurements[entry.name] = measure(request, entry, arguments.examples)
    finally:  # a broken example does not take away what is known without it
        print(explain(generated, measurements, wants_colour()), flush=True)
    if not measurements and not arguments.no_run:
        tell(f"add `def example_{entries[0].name}(rng)` to count overwrites and the bytes of the histories")
    return 0
