import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

MARKUP = "</code><script>document.title = 'ran'</script>```\x1b[2J"


@pytest.fixture
def committed(project):
    project.add_model_with_helper()
    project.adjgen("model.py", "-o", "adjoint.py")
    project.adjgen("cost.py", "-o", "cost_adjoint.py")
    project.commit()
    return project


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium).new_page()


def change(project, old, new, file="model.py"):
    project.edit(file, old, new)
    project.adjgen("sync")


def rows(report):
    return [" ".join(row.split()) for row in report.split("\n\n")]


def test_no_change_and_a_change_of_layout_show_nothing(committed):
    assert committed.adjgen("diff").out == "No derivative differs from HEAD.\n"
    committed.python("-m", "ruff", "format", "--no-cache", "--line-length=30")
    assert committed.adjgen("diff").out == "No derivative differs from HEAD.\n"


def test_each_statement_stands_beside_its_own_lines(committed):
    committed.edit("model.py", "rate * x * x", "rate * np.tan(x)")
    change(committed, "np.sin", "np.exp")
    report = committed.adjgen("diff").out
    (loop,) = (row for row in rows(report) if row.startswith("model.py:8 in decay"))
    (energy,) = (row for row in rows(report) if row.startswith("model.py:9 in decay"))
    assert "forward - energy = np.sum(np.sin(x)) + energy = np.sum(np.exp(x)) tangent" in energy
    for column in energy.partition("tangent")[2].split("adjoint"):
        assert "np.cos(x)" in column and "np.exp(x)" in column
    assert "rate_hat" in loop and "rate_hat" not in energy
    assert "explain" not in report and "cost" not in report


def test_compiled_loops_stand_beside_the_helper_that_they_inline(project):
    project.add_model_with_helper()
    project.adjgen("cost.py", "-o", "adjoint.py", "--backend=numba", "--arg=x=float64[:]")
    project.commit()
    change(project, "np.tanh", "np.sinh", "helpers.py")
    (row,) = (row for row in rows(project.adjgen("diff").out) if row.startswith("helpers.py:5 in soften"))
    for column in row.partition("tangent")[2].split("adjoint"):
        assert "cosh(" in column
    assert "_dot" in row.partition("adjoint")[0] and "_dot" not in row.partition("adjoint")[2]


def test_the_summary(committed):
    # Declared, or the loop would still save the shapes of `x`, which broadcasting may change.
    committed.adjgen("model.py", "-o", "adjoint.py", "--arg=x=float64[:]", "--arg=rate=float")
    committed.commit()
    committed.edit("model.py", "steps):\n    scale = 2.0", "steps, gain=1):\n    scale = gain * rate")
    change(committed, "x = x - rate * x * x", "x = x - rate")
    report = committed.adjgen("diff").out
    assert "Signature is now: decay_adj(x, rate, steps, gain=1, *, return_hat" in report
    assert "Became active: decay: gain, scale" in report
    assert "History dropped: decay: x_hist" in report
    assert "explain" not in report
    committed.commit()
    committed.run("git", "revert", "--no-edit", "HEAD")
    report = committed.adjgen("diff", "--base", "HEAD~1").out
    assert "Became passive: decay: scale" in report
    assert "History added: decay: x_hist" in report


def test_a_hand_edit_is_singled_out_even_under_a_changed_statement(committed):
    change(committed, "np.sin(x)", "np.sinh(x)")
    committed.edit(
        "adjoint.py", "    # energy = np.sum(np.sinh(x))\n", "    # energy = np.sum(np.sinh(x))\n    x = 7\n"
    )
    report = committed.adjgen("diff").out
    unexplained, _, explained = report.partition("Forward changes")
    edits = committed.read("adjoint.py").count("x = 7")
    assert f"Generated lines that no forward change explains: {edits}\n" in unexplained
    assert "+ x = 7" in unexplained and "x = 7" not in explained


def test_support_functions_are_only_named_unless_they_were_edited(committed):
    change(committed, "np.sum(np.sin(x))", "np.linalg.det(np.outer(x, x) + np.eye(4))")
    report = committed.adjgen("diff").out
    assert "Support functions added: _" in report and "def _" not in report
    committed.commit()
    committed.edit("adjoint.py", "raise TypeError(", "raise KeyError(")
    assert "+ raise KeyError(" in committed.adjgen("diff").out.partition("Not explained")[2]


def test_a_helper_is_read_from_the_base_even_if_it_has_gone(committed):
    os.rename("helpers.py", "parts.py")
    committed.edit("cost.py", "from helpers", "from parts")
    change(committed, "np.tanh", "np.exp", "parts.py")
    report = committed.adjgen("diff", "parts.py").out
    assert "- return np.tanh(v)" in report and "+ return np.exp(v)" in report
    assert "!" not in report


def test_an_edit_shows_before_it_is_synced(committed):
    committed.edit("helpers.py", "np.tanh", "np.exp")
    before_sync = committed.adjgen("diff", "helpers.py").out.splitlines()
    assert "Stale" in before_sync.pop(1)
    committed.adjgen("sync")
    assert committed.adjgen("diff").out.splitlines() == before_sync
    assert "  helpers.py:5 in soften" in before_sync


def test_new_deleted_and_reconfigured_files(committed):
    os.rename("cost_adjoint.py", "new.py")
    committed.adjgen("model.py", "-o", "adjoint.py", "--wrt", "x")
    report = committed.adjgen("diff").out
    assert "Options are now: --wrt x" in report
    assert "Function added: cost_adj(" in report
    assert "Deleted, or no longer generated: cost_adjoint.py" in report


def test_bad_revisions_and_outputs(project):
    project.adjgen("model.py", "-o", "adjoint.py")
    assert "not in a git repository" in project.adjgen("diff", status=2).err
    project.commit()
    project.run("git", "tag", "release")
    assert "did you mean `release`?" in project.adjgen("diff", "--base", "relase", status=2).err
    project.adjgen("diff", "-o", "model.py", "--force", status=2)
    project.write("notes.md", "mine\n")
    project.adjgen("diff", "-o", "notes.md", status=2)
    assert project.read("notes.md") == "mine\n"


@pytest.mark.parametrize(
    ("name", "start"), [("r.txt", "adjoint.py"), ("r.md", "## `"), ("r.html", "<!DOCTYPE")]
)
def test_a_report_replaces_an_earlier_one(committed, name, start):
    committed.adjgen("diff", "-o", name)
    committed.edit("model.py", "np.sin", "np.exp")
    for _ in range(2):
        committed.adjgen("diff", "model.py", "-o", name)
    assert committed.read(name).startswith(start)


def test_source_text_stays_text_in_markdown_and_on_a_terminal(committed, monkeypatch):
    change(committed, "    scale = 2.0", f'    label = """\n````\n{MARKUP}"""\n    scale = 2.0')
    markdown = committed.adjgen("diff", "--format", "markdown").out
    fenced = markdown.split("\n`````diff\n")[1].split("\n`````\n")[0]
    assert "<script>" in fenced and "\x1b" not in markdown
    monkeypatch.setenv("FORCE_COLOR", "1")
    text = committed.adjgen("diff").out
    assert "\x1b[32m+ label" in text and "\\x1b[2J" in text and "\x1b[2J" not in text


def test_the_page_in_a_browser(committed, page):
    committed.edit("model.py", "rate * x * x", "rate * np.tan(x)")
    committed.edit("model.py", "    scale = 2.0", f'    label = "{MARKUP}"\n    scale = 2.0')
    change(committed, "np.sin", "np.exp")
    committed.adjgen("diff", "-o", "review.html")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(Path("review.html").resolve().as_uri())
    assert requests == [page.url]
    assert page.locator("script").count() == 0
    assert "<script>document.title" in page.locator(".forward").first.inner_text()

    def backgrounds():
        return page.locator(".adjoint .line").evaluate_all(
            "all => all.map(e => getComputedStyle(e).background)"
        )

    at_rest = backgrounds()
    page.locator(".forward .line", has_text="np.exp(x)").hover()
    lines = page.locator(".adjoint .line code").all_inner_texts()
    lit = "\n".join(line for line, before, now in zip(lines, at_rest, backgrounds()) if before != now)
    assert "np.exp(x)" in lit
    assert "np.cos(x)" not in lit and "rate_hat" not in lit
