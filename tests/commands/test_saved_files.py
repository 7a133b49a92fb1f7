"""Files as people save them give the same adjoint as a clean file, or a refusal that names the cause."""

import codecs
from pathlib import Path

import pytest

from adjgen import header
from adjgen.errors import Refusal
from adjgen.parser.source import MAX_FILE_BYTES, read_source

CLEAN = """\
import numpy as np


def größe(x, maß):
    # Dämpfung in °C
    y = maß * x
    z = np.sin(y) + x * y
    return np.sum(z)
"""

SAVED = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "mixed newlines": CLEAN.replace("\n", "\r\n", 5),
    "tabs": CLEAN.replace("    ", "\t"),
    "trailing spaces": CLEAN.replace("\n", "  \n"),
    "form feed": CLEAN.replace("\n\n\n", "\n\f\n"),
    "no final newline": CLEAN.rstrip(),
    "Latin-1 cookie": f"# -*- coding: latin-1 -*-\n{CLEAN}".encode("latin-1"),
    "cookie below a shebang": f"#!/usr/bin/python\r\n# coding=cp1252 (für Windows)\r\n{CLEAN}".encode(
        "cp1252"
    ),
    "mark and cookie": f"# coding: utf-8\n{CLEAN}".encode("utf-8-sig"),
    "semicolons": CLEAN.replace("x\n    z", "x; z").replace("(z)", "(z);"),
    "backslash": CLEAN.replace(" + ", " + \\\n        "),
    "parentheses": CLEAN.replace("np.sin(y) + x * y", "(\n        np.sin(y)\n        + x * y\n    )"),
}

UNREADABLE = {
    "UTF-16": (CLEAN.encode("utf-16"), "f.py:1:1: error: the file is in UTF-16"),
    "unmarked UTF-16": (CLEAN.encode("utf-16-be"), "f.py:1:1: error: the file is in UTF-16"),
    "UTF-32": (CLEAN.encode("utf-32"), "f.py:1:1: error: the file is in UTF-32"),
    "undeclared Latin-1": (CLEAN.encode("latin-1"), "f.py:4:7: error: byte 0xf6 is not valid UTF-8"),
    "unknown cookie": (b"# coding: klingon\n", "f.py:1:3: error: the coding comment names no known"),
    "binary cookie": (b"# coding: hex\n", "f.py:1:3: error: the coding comment names no known"),
    "two encodings": (codecs.BOM_UTF8 + b"# coding: latin-1\n", "contradicts the UTF-8 byte-order mark"),
    "binary": (b"x = 1\nPK\x03\x04\x00", "f.py:2:5: error: a null byte"),
    "too large": (b"#" * (MAX_FILE_BYTES + 1), "larger than the limit of 4,000,000 bytes"),
}


@pytest.mark.parametrize("form", SAVED)
def test_same_adjoint_as_a_clean_file(project, form):
    project.write("f.py", CLEAN)
    expected = project.adjgen("f.py").out
    assert "# Dämpfung in °C" in expected
    project.write("f.py", SAVED[form])
    assert project.adjgen("f.py").out == expected


@pytest.mark.parametrize("form", UNREADABLE)
def test_the_cause_is_named(project, form):
    content, message = UNREADABLE[form]
    with pytest.raises(Refusal) as refusal:
        read_source(project.write("f.py", content).relative_to(Path.cwd()))
    assert message in str(refusal.value)
    assert "help: " in str(refusal.value)


def test_a_notebook_is_named_as_one(project):
    project.write("model.ipynb", '{"cells": []}')
    assert "is a notebook" in project.adjgen("model.ipynb", status=2).err


def test_an_ascii_locale_gives_the_same_bytes(project):
    project.write("modèle à moi.py", CLEAN)
    expected = project.adjgen("modèle à moi.py", "-f", "größe").out
    ascii_locale = dict(LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    assert project.python("-m", "adjgen", "modèle à moi.py", "-f", "größe", **ascii_locale).stdout == expected
    project.write("adjoint.py", expected.replace("np.cos", "np.tan"))
    project.python("-m", "adjgen", "sync", **ascii_locale)
    assert header.body(project.read("adjoint.py")) == header.body(expected)


@pytest.mark.parametrize("output", ["src/pack/adjoint.py", "src/pack/derived/adjoint.py", "src/adjoint.py"])
def test_a_package_in_a_src_layout(project, output):
    project.write("src/pack/__init__.py", "")
    project.write("src/pack/derived/__init__.py", "")
    project.write("src/pack/parts.py", "GAIN = 3.0\n\n\ndef gain(v):\n    return GAIN * v\n")
    project.write("src/pack/model.py", "from .parts import gain\n\n\ndef f(x):\n    return gain(x) * x\n")
    project.adjgen("src/pack/model.py", "-o", output)
    module = output.removeprefix("src/").removesuffix(".py").replace("/", ".")
    program = f"from {module} import f_adj; print(f_adj(2.0, return_hat=1.0)['x'])"
    assert float(project.python("-c", program, PYTHONPATH="src").stdout) == 12.0
    project.edit("src/pack/parts.py", "GAIN * v", "GAIN * v * v")
    project.adjgen("sync", "src/pack/parts.py")
    assert float(project.python("-B", "-c", program, PYTHONPATH="src").stdout) == 36.0


def test_the_neighbours_of_an_installed_package_are_libraries(project):
    project.write("site-packages/pack/__init__.py", "")
    project.write("site-packages/pack/parts.py", "def gain(v):\n    return 3 * v\n")
    project.write("site-packages/other.py", "def gain(v):\n    return 3 * v\n")
    for module, status in (("pack.parts", 0), ("other", 2)):
        project.write(
            "site-packages/pack/model.py", f"from {module} import gain\ndef f(x):\n    return gain(x)\n"
        )
        project.adjgen("site-packages/pack/model.py", status=status)


def test_a_thousand_terms_generate_and_sync(project):
    terms = " + ".join(f"{k}.5 * x * y" for k in range(1000))
    project.write("long.py", f"def f(x: float, y: float):\n    return {terms}\n")
    project.adjgen("long.py", "-o", "adjoint.py", "--mode", "adj")
    program = "from adjoint import f_adj; print(f_adj(1.0, 2.0, return_hat=1.0)['x'])"
    assert float(project.python("-c", program).stdout) == 1000.0**2
    project.edit("adjoint.py", '"x"', "'x'")
    project.adjgen("sync", "--check")


def nested(opening, depth):
    return (
        "".join("    " * (k + 1) + opening + "\n" for k in range(depth))
        + "    " * (depth + 1)
        + "x = x * x\n"
    )


BEYOND_PYTHON_OR_A_LIMIT = {
    "line magic": ("%matplotlib inline\n" + CLEAN, "f.py:1:1: error: this is a notebook magic"),
    "shell escape": (CLEAN + "!pip list\n", "f.py:9:1: error: this is a notebook magic"),
    "pasted no-break space": (
        CLEAN.replace("y =", "y\xa0="),
        "f.py:6:6: error: syntax error: invalid non-print",
    ),
    "long sum": ("def f(x):\n    return " + " + ".join(["x"] * 2600), "limit of 2,500 levels"),
    "very long sum": ("def f(x):\n    return " + " + ".join(["x"] * 200_000), "limit of 2,500 levels"),
    "deep brackets": ("def f(x):\n    return " + "(" * 300 + "x" + ")" * 300, "too many nested parentheses"),
    "deep blocks": ("def f(x):\n" + nested("if x > 0:", 120), "too many levels of indentation"),
    "many branches": ("def f(x):\n    if x: pass\n" + "    elif x: pass\n" * 250, "limit of 200 levels"),
}


@pytest.mark.parametrize("form", BEYOND_PYTHON_OR_A_LIMIT)
def test_what_cannot_be_parsed_is_refused_with_its_cause(project, form):
    content, message = BEYOND_PYTHON_OR_A_LIMIT[form]
    project.write("f.py", content)
    assert message in project.adjgen("f.py", status=2).err


def test_a_name_is_found_as_python_normalises_it(project):
    micro = "\N{MICRO SIGN}"  # in a name, Python reads it as the Greek letter
    project.write("f.py", f"def f(x, {micro}):\n    return {micro} * x\n")
    assert "\N{GREEK SMALL LETTER MU}_hat" in project.adjgen("f.py", "--wrt", micro).out
