"""`adjgen forward.py -o adjoint.py`."""

from __future__ import annotations

import argparse
from dataclasses import replace

from adjgen import header
from adjgen.cli.output import count, protect_foreign, protect_inputs, tell, write
from adjgen.cli.usage import add_examples, add_output, require_verify
from adjgen.options import Request


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_output(parser)
    add("--verify", action="store_true", help="run the checker first, and write only if it passes")
    add_examples(parser)


def run(request: Request, arguments: argparse.Namespace) -> int:
    from adjgen.pipeline import compile_module

    require_verify(arguments)
    output = arguments.output
    request = replace(request, output=output)
    generated = compile_module(request)
    text = header.render(request) + generated.body
    if output:
        protect_inputs(output, filter(None, [request.source, arguments.examples, *generated.dependencies]))
        if not arguments.force:
            protect_foreign(output, header.is_generated)
    for note in generated.notes:
        tell(f"note: {note}")
    if arguments.verify:
        from adjgen.checker import verify

        if not verify(request, generated, arguments.examples):
            tell("the check failed, so nothing was written")
            return 1
    write(text, output)
    if output:
        names = ", ".join(function.name for function in generated.functions if function.is_entry)
        lines = count(text.count("\n"), "line")
        tell(f"wrote {output}: {', '.join(request.options.modes)} of {names} ({lines})")
    return 0
