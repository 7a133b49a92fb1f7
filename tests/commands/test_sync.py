import os
import shutil
from pathlib import Path

import pytest

from adjgen.review.layout import same_but_for_layout


@pytest.fixture
def generated(project):
    """model.py with adjoint.py, and cost.py, which imports helpers.py, with out/cost_adjoint.py."""
    project.add_model_with_helper()
    project.adjgen("model.py", "-o", "adjoint.py", "--wrt", "x", "--mode", "adj")
    project.adjgen("cost.py", "-o", "out/cost_adjoint.py")
    return project


def test_only_what_changed_is_rewritten_with_its_own_options(generated):
    untouched = os.stat("out/cost_adjoint.py")
    generated.edit("model.py", "np.sin", "np.exp")
    assert "2 generated files: 1 current, 1 regenerated" in generated.adjgen("sync").err
    expected = generated.adjgen("model.py", "--wrt", "x", "--mode", "adj").out
    assert generated.read("adjoint.py").replace(" -o adjoint.py", "") == expected
    assert os.stat("out/cost_adjoint.py") == untouched


def test_check_prints_the_diff_and_writes_nothing(generated, monkeypatch):
    before = generated.read("adjoint.py")
    generated.adjgen("sync", "--check")
    generated.edit("model.py", "np.sin", "np.exp")
    assert "\n+    # energy = np.sum(np.exp(x))\n" in generated.adjgen("sync", "--check", status=1).out
    assert generated.read("adjoint.py") == before
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert "\x1b[32m+" in generated.adjgen("sync", "--check", status=1).out
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in generated.adjgen("sync", "--check", status=1).out


@pytest.mark.parametrize(
    ("path", "regenerated"),
    [
        ("model.py", "adjoint.py"),
        ("adjoint.py", "adjoint.py"),
        ("helpers.py", "out/cost_adjoint.py"),
        ("out", "out/cost_adjoint.py"),
    ],
)
def test_a_path_selects_what_depends_on_it(generated, path, regenerated):
    generated.edit("model.py", "np.sin", "np.exp")
    generated.edit("helpers.py", "np.tanh", "np.exp")
    assert generated.adjgen("sync", path).err.splitlines() == [
        f"adjgen: regenerated {regenerated}",
        "adjgen: 1 generated file: 1 regenerated",
    ]


def test_a_namesake_of_a_helper_selects_nothing(generated):
    generated.write("elsewhere/helpers.py", "")
    assert "nothing to do" in generated.adjgen("sync", "elsewhere/helpers.py").err


def test_dependents_are_found_from_a_subfolder(generated, monkeypatch):
    generated.commit()
    generated.edit("model.py", "np.sin", "np.exp")
    monkeypatch.chdir("out")
    assert "regenerated ../adjoint.py" in generated.adjgen("sync", "../model.py").err


@pytest.mark.parametrize("paths", [[], ["renamed.py", "helpers.py"]])
def test_a_lost_source_is_reported_and_the_rest_goes_on(generated, paths):
    before = generated.read("adjoint.py")
    os.rename("model.py", "renamed.py")
    generated.edit("helpers.py", "np.tanh", "np.exp")
    printed = generated.adjgen("sync", *paths, status=2).err
    assert "adjoint.py:3:12: error: its source model.py has gone" in printed
    assert "regenerated out/cost_adjoint.py" in printed
    assert generated.read("adjoint.py") == before


def test_a_broken_helper_is_reported(generated):
    generated.edit("helpers.py", "np.tanh(v)", "np.tanh(v")
    assert "helpers.py:" in generated.adjgen("sync", "helpers.py", status=2).err
    generated.adjgen("sync", "model.py")


@pytest.mark.parametrize(("length", "quotes"), [(30, "single"), (88, "double"), (320, "single")])
def test_formatting_the_whole_project_makes_nothing_stale(generated, length, quotes):
    generated.edit("model.py", "    scale = 2.0\n", "    scale = {'a': 2.0, \"b\": 1E3}['a']*rate\n")
    generated.adjgen("sync")
    before = generated.read("adjoint.py")
    style = ["--isolated", "--no-cache", f"--line-length={length}"]
    generated.python("-m", "ruff", "check", *style, "--select=I", "--fix")
    generated.python(
        "-m", "ruff", "format", *style, f"--config=format={{quote-style='{quotes}', indent-style='tab'}}"
    )
    formatted = generated.read("adjoint.py")
    assert formatted != before
    assert "2 current" in generated.adjgen("sync").err
    assert generated.read("adjoint.py") == formatted


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        (
            "import b, a\nfrom c import y, x\n",
            "from c import x\nimport a\n\nimport b\nfrom c import y\n",
            True,
        ),
        ('def f():\n    """One. \n    Two."""\n', "def f():\n\t'''One.\n\tTwo.'''\n", True),
        ("x = u'a' 'b' #note\n", 'x = "ab"  # note\n', True),
        ("x = (a + b) * c\n", "x = a + b * c\n", False),
        ("x = 1\n", "x = 1.0\n", False),
        ("x = a[1:]\n", "x = a[:1]\n", False),
        ("x = a[i]\n", "x = a[i,]\n", False),
        ("if a:\n    x\n    y\n", "if a:\n    x\ny\n", False),
        ("import a\nf()\n", "f()\nimport a\n", False),
        ("x = 1  # one\n", "x = 1  # two\n", False),
        ("x = 1\n", "<<<<<<< HEAD\nx = 1\n", False),
    ],
)
def test_what_counts_as_layout(first, second, same):
    assert same_but_for_layout(first, second) == same


def test_a_formatted_file_is_regenerated_in_its_formatters_style(generated):
    generated.write("ruff.toml", "line-length = 50\nformat.quote-style = 'single'\n")
    generated.python("-m", "ruff", "format", "--no-cache")
    generated.edit("model.py", "np.sin", "np.exp")
    assert "1 regenerated" in generated.adjgen("sync").err
    generated.python("-m", "ruff", "format", "--no-cache", "--check")


def test_windows_line_ends_and_a_mark_are_not_stale(generated):
    generated.write("adjoint.py", "\ufeff" + generated.read("adjoint.py").replace("\n", "\r\n"))
    assert "2 current" in generated.adjgen("sync", "--check").err


def test_redirected_output_is_current(project):
    project.write("adjoint.py", project.adjgen("model.py").out)
    assert "1 current" in project.adjgen("sync", "--check").err


def test_a_header_cannot_direct_a_write_or_run_anything(generated):
    generated.write("model.py", generated.read("model.py") + "open('ran', 'w')\n")
    model, adjoint = generated.read("model.py"), generated.read("adjoint.py")
    generated.edit("adjoint.py", "-o adjoint.py", "-o model.py")
    generated.adjgen("sync")
    assert (generated.read("model.py"), generated.read("adjoint.py")) == (model, adjoint)
    generated.edit("adjoint.py", "adjgen model.py", "adjgen '$(touch ran)'")
    generated.adjgen("sync", status=2)
    assert not Path("ran").exists()


def test_environments_and_links_are_not_searched(generated, tmp_path):
    generated.write("env/pyvenv.cfg", "")
    generated.write(".tox/adjoint.py", generated.read("adjoint.py"))
    shutil.copy("adjoint.py", "env")
    os.symlink(shutil.copy("adjoint.py", tmp_path), "link.py")
    assert "2 generated files: 2 current" in generated.adjgen("sync").err


def test_a_file_generated_from_a_generated_one_follows_in_one_run(project):
    project.write("f.py", "def f(x: float):\n    return x * x\n")
    project.adjgen("f.py", "-o", "z_first.py", "--mode", "tan")
    project.adjgen("z_first.py", "-o", "a_second.py", "--mode", "tan")
    project.edit("f.py", "x * x", "x * x * x")
    assert "2 stale" in project.adjgen("sync", "--check", status=1).err
    assert "2 regenerated" in project.adjgen("sync", "f.py").err
    project.adjgen("sync", "--check")
