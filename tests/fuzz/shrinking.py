"""Shrink a failing program by cutting its syntax tree, which takes far fewer compilations than cutting its tape."""

import ast
import re
from dataclasses import replace

from tests.fuzz.grammar import HEADER
from tests.fuzz.programs import Program


def shrunk(program, still_fails):
    """A small program for which `still_fails` holds."""
    program = replace(program, source=without_header(program.source))
    for plainer in ({"wrt": ()}, {"typed": False}):
        if replace(program, **plainer) != program and still_fails(replace(program, **plainer)):
            program = replace(program, **plainer)
    tried = set()
    while True:
        before = program
        for cuts in (statement_cuts, expression_cuts):
            program = cut_down(program, cuts, still_fails, tried)
        if program == before:
            return program


def cut_down(program, cuts, still_fails, tried):
    position = 0
    while True:
        # Directives are comments, so they go through the tree as calls.
        tree = ast.parse(re.sub(r"# adjgen: (.*)", r"\1", program.source))
        available = list(cuts(tree))
        if position >= len(available):
            return program
        items, place, replacement = available[position]
        if isinstance(items, list):
            items[place : place + 1] = replacement
        else:
            setattr(items, place, replacement[0])
        source = re.sub(r"(checkpoint\(.*)", r"# adjgen: \1", ast.unparse(tree)) + "\n"
        candidate = Program(source, program.typed, program.wrt)
        if source not in tried and len(source) < len(program.source) and still_fails(candidate):
            program = candidate
        else:
            position += 1
        tried.add(source)


def statement_cuts(tree):
    for node in ast.walk(tree):
        for body in (getattr(node, "body", None), getattr(node, "orelse", None)):
            for place, stmt in reversed(list(enumerate(body if isinstance(body, list) else []))):
                yield body, place, []
                if isinstance(stmt, (ast.If, ast.For, ast.While)):
                    yield body, place, stmt.body
                    yield body, place, stmt.orelse
        if isinstance(node, ast.FunctionDef) and node.name == "f":
            yield from ((node.args.args, place, []) for place in range(len(node.args.args)))


def expression_cuts(tree):
    for node in ast.walk(tree):
        for name, value in ast.iter_fields(node):
            for place, item in enumerate(value if isinstance(value, list) else [value]):
                if isinstance(item, ast.expr) and name != "func" and not isinstance(item, ast.Constant):
                    for smaller in simpler(item):
                        yield (
                            (value, place, [smaller]) if isinstance(value, list) else (node, name, [smaller])
                        )


def simpler(node):
    parts = [part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr)]
    if isinstance(node, ast.Call):
        parts = [*node.args, getattr(node.func, "value", ast.Name("x"))]
    if isinstance(node, (ast.Name, ast.Slice)):
        return []
    return [
        *(part for part in parts if not isinstance(part, ast.Constant)),
        ast.Constant(0.5),
        ast.Constant(1),
    ]


def without_header(source):
    """The oracle supplies the imports."""
    return source.removeprefix(HEADER[: HEADER.index("TILT")])
