"""Follow docs/guide.md and docs/frameworks.md as a reader would, and compare the output with the page."""

import re
import shlex
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[1] / "docs"


def run(folder, *words):
    done = subprocess.run([sys.executable, *words], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def follow(page, folder):
    """Save the named files and run the commands. Then run the other snippets as one script."""
    script = expected = ""
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```$", page, re.S | re.M):
        if language == "sh":
            for line in block.splitlines():
                run(folder, "-m", *shlex.split(line))
        elif language == "text":
            expected += block
        elif named := re.match(r"# (\w+\.py)\n", block):
            (folder / named[1]).write_text(block, encoding="utf-8")
        else:
            script += block
    assert expected
    assert run(folder, "-c", script) == expected


def test_the_guide(tmp_path):
    follow((DOCS / "guide.md").read_text(encoding="utf-8"), tmp_path)


def test_the_guide_lists_every_sample():
    links = re.findall(r"\(\.\./samples/(\w+\.py)\)", (DOCS / "guide.md").read_text(encoding="utf-8"))
    assert sorted(links) == sorted(path.name for path in (DOCS.parent / "samples").glob("run_*.py"))


@pytest.mark.parametrize(("package", "heading"), [("torch", "PyTorch"), ("jax", "JAX")])
def test_an_adjoint_backs_a_custom_operation(package, heading, tmp_path):
    if not find_spec(package):
        pytest.skip(f"{package} is not installed")
    opening, *sections = (DOCS / "frameworks.md").read_text(encoding="utf-8").split("\n## ")
    (section,) = (text for text in sections if text.startswith(heading))
    follow(opening + "\n" + section, tmp_path)
