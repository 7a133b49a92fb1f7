"""A small edit to any sample makes a small change to its adjoint."""

import ast
import random
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from adjgen import header
from adjgen.pipeline import compile_module
from adjgen.review.statements import compare, is_copy, is_quoted_by, read_statements

SAMPLES = sorted((Path(__file__).parents[2] / "samples").rglob("*_adjoint.py"))
EDITS_PER_SAMPLE = 3
FACTOR = "1.234375"

pytestmark = pytest.mark.parametrize("adjoint", SAMPLES, ids=lambda path: path.stem)


@cache
def request_of(adjoint):
    return header.parse(adjoint.read_text(encoding="utf-8"), adjoint).request


def forward(adjoint):
    return request_of(adjoint).source.read_text(encoding="utf-8")


@cache
def generate(adjoint, text):
    request = request_of(adjoint)
    return compile_module(replace(request, texts={request.source.resolve(): text}))


def names_in(tree):
    return {getattr(node, "id", None) or getattr(node, "arg", None) for node in ast.walk(tree)} - {None}


def target_of(assignment):
    return assignment.target if isinstance(assignment, ast.AugAssign) else assignment.targets[0]


def derivative_statements(body):
    """Without the imports and the support functions, which come and go with the lines that use them."""
    return [s for s in read_statements(body) if s.function and not s.is_support]


def active_arithmetic(adjoint):
    """A fixed choice of the assignments that compute an active value with an operator."""
    text = forward(adjoint)
    reports = {report.name: report for report in generate(adjoint, text).functions}
    found = []
    for function in ast.parse(text).body:
        if report := reports.get(getattr(function, "name", "")):
            active = {variable.name for variable in report.parameters + report.locals if variable.active}
            found += [
                node
                for node in ast.walk(function)
                if isinstance(node, ast.Assign | ast.AugAssign | ast.Return)
                and isinstance(node.value, ast.BinOp)
                and active & names_in(node.value)
                and (isinstance(node, ast.Return) or active & names_in(target_of(node)))
            ]
    return random.Random(0).sample(found, min(len(found), EDITS_PER_SAMPLE))


def with_lines(text, first, last, replacement):
    lines = text.split("\n")
    return "\n".join([*lines[: first - 1], replacement, *lines[last:]])


def test_blank_lines_and_a_function_above_change_nothing(adjoint):
    text = forward(adjoint)
    edited = text.replace("\ndef ", "\n\ndef _unrelated(x):\n    x = x * x\n    return x\n\n\ndef ", 1)
    assert edited != text
    assert generate(adjoint, "\n" + edited).body == generate(adjoint, text).body


def test_an_edit_changes_only_the_lines_derived_from_its_statement(adjoint):
    text = forward(adjoint)
    before = derivative_statements(generate(adjoint, text).body)
    for node in active_arithmetic(adjoint):
        original = ast.unparse(node)
        node.value = ast.BinOp(ast.Constant(float(FACTOR)), ast.Mult(), node.value)
        versions = read_statements(f"{original}\n{ast.unparse(node)}\n")
        edited = with_lines(text, node.lineno, node.end_lineno, " " * node.col_offset + ast.unparse(node))
        after = derivative_statements(generate(adjoint, edited).body)
        changed = [statement for removed, added in compare(before, after) for statement in removed + added]
        assert any(FACTOR in statement.text for statement in changed)
        strays = [
            statement.text
            for statement in changed
            if not any(is_quoted_by(v, statement.quote) or is_copy(statement, v) for v in versions)
        ]
        assert not strays, "\n".join([original, *strays])


def test_a_comment_travels_with_its_statement_and_changes_nothing_else(adjoint):
    text = forward(adjoint)
    for node in active_arithmetic(adjoint)[:1]:
        edited = with_lines(text, node.lineno, node.lineno - 1, " " * node.col_offset + "# A remark")
        body = generate(adjoint, edited).body
        assert re.sub(r" *# A remark\n", "", body) == generate(adjoint, text).body
        (statement,) = read_statements(ast.unparse(node))
        below = re.findall(r"# A remark\n *# (.*)", body)
        assert below and all(is_quoted_by(statement, quote) for quote in below)


def test_no_name_has_a_running_number(adjoint):
    def numbered_words(text):
        # `result_0` is a position in the returned tuple.
        names = (re.sub(r"^result_\d+", "result", name) for name in names_in(ast.parse(text)))
        return {word for name in names for word in name.split("_") if re.search(r"\d", word)}

    generated = generate(adjoint, forward(adjoint))
    users = "\n".join(path.read_text(encoding="utf-8") for path in generated.dependencies)
    assert numbered_words(generated.body.partition("\n# Support functions\n")[0]) <= numbered_words(users)
