"""Follow the pages of docs/ as a reader would, and compare the output with the page."""

import re
import shlex
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import adjgen
from adjgen.cli import main

DOCS = Path(__file__).parents[1] / "docs"


def run(folder, *words, status=0):
    done = subprocess.run([sys.executable, *words], cwd=folder, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def read(name):
    return (DOCS / name).read_text(encoding="utf-8")


def without_rounding(report):
    """The last digits of a check's two sides, and so the count of those that agree, vary by machine."""
    return re.sub(r"(\d\.\d{5})\d+(e\S+)( +\d+ )?", r"\1\2 ", report).split()


def follow(page, folder):
    """Save the named files and run the commands. Then run the other snippets as one script."""
    script = expected = ""
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```$", page, re.S | re.M):
        if language == "sh":
            for line in block.splitlines():
                run(folder, "-m", *shlex.split(line))
        elif language == "console":
            command, shown = block.removeprefix("$ ").split("\n", 1)
            printed = run(folder, "-m", *shlex.split(command), status=int("FAILED" in shown))
            assert without_rounding(printed) == without_rounding(shown)
        elif language == "text":
            expected += block
        elif named := re.match(r"# (\w+\.py)\n", block):
            (folder / named[1]).write_text(block, encoding="utf-8")
        elif language == "python":
            script += block
    assert expected or "```console" in page
    (folder / "snippets.py").write_text(script, encoding="utf-8")
    assert run(folder, "snippets.py") == expected


@pytest.mark.parametrize("name", ["guide.md", "api.md", "checker.md", "review.md", "language.md"])
def test_a_page_shows_what_happens(name, tmp_path):
    follow(read(name), tmp_path)


def test_the_readme_shows_the_real_adjoint(tmp_path):
    readme = read("../README.md")
    forward, adjoint = re.findall(r"^```python\n(.*?)^```$", readme, re.S | re.M)
    (tmp_path / "forward.py").write_text(forward, encoding="utf-8")
    for line in re.search(r"^```sh\n(.*?)^```$", readme, re.S | re.M)[1].splitlines():
        run(tmp_path, "-m", *shlex.split(line))
    assert adjoint in (tmp_path / "adjoint.py").read_text(encoding="utf-8")


def test_every_link_leads_somewhere():
    for page in [DOCS.parent / "README.md", *DOCS.glob("*.md")]:
        for file, heading in re.findall(
            r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")
        ):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if heading:
                titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
                assert heading in [re.sub(r"[^\w -]", "", t).replace(" ", "-").lower() for t in titles], (
                    page.name
                )


def test_every_sample_is_listed():
    links = set(re.findall(r"\(\.\./samples/(\w+)\.py\)", read("samples.md")))
    samples = {path.stem for path in (DOCS.parent / "samples").glob("*.py")}
    models = {name.removesuffix("_adjoint") for name in samples if name.endswith("_adjoint")}
    assert links == {f"run_{name}" if f"run_{name}" in samples else name for name in models}


def test_every_public_name_and_option_is_documented(capsys):
    assert [name for name in adjgen.__all__ if f"`{name}" not in read("api.md")] == []
    for command in ([], ["check"], ["sync"], ["diff"], ["explain"]):
        main([*command, "--help"])
    options = set(re.findall(r"\[(--?[a-z-]+)", capsys.readouterr().out)) - {"-h"}
    pages = read("cli.md") + read("checker.md") + read("review.md")
    assert [option for option in options if f"`{option}" not in pages] == []


@pytest.mark.parametrize(("package", "heading"), [("torch", "PyTorch"), ("jax", "JAX")])
def test_an_adjoint_backs_a_custom_operation(package, heading, tmp_path):
    if not find_spec(package):
        pytest.skip(f"{package} is not installed")
    opening, *sections = read("frameworks.md").split("\n## ")
    (section,) = (text for text in sections if text.startswith(heading))
    follow(opening + "\n" + section, tmp_path)
