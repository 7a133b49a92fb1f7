"""adjgen as a new user gets it. These tests install its dependencies from the package index."""

import sys


def test_from_a_wheel_and_from_a_git_url(project, adjgen_repository, tmp_path):
    project.python("-m", "build", "--wheel", "--outdir", tmp_path / "dist", adjgen_repository.folder)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    project.python("-m", "venv", "--without-pip", tmp_path / "env")
    python, adjgen = tmp_path / "env/bin/python", tmp_path / "env/bin/adjgen"
    pip = ["-m", "pip", "--python", python]
    expected = project.adjgen("model.py").out

    project.python(*pip, "install", "--no-compile", wheel)
    project.run(adjgen, "model.py", "-o", "adjoint.py")
    assert project.read("adjoint.py").replace(" -o adjoint.py", "") == expected
    project.run(adjgen, "check", "model.py", "--adjoint", "adjoint.py")
    assert "x_hist" in project.run(adjgen, "explain", "model.py").stdout
    project.commit()
    project.edit("model.py", "np.sin", "np.exp")
    project.run(adjgen, "sync", "--check", status=1)
    assert "np.exp(x)" in project.run(adjgen, "diff", "--format", "html").stdout

    project.python(*pip, "uninstall", "--yes", "adjgen")
    project.run(python, "-c", "import adjgen", status=1)
    project.python(*pip, "install", "git+" + adjgen_repository.folder.as_uri())
    project.run(adjgen, "model.py", "-o", "adjoint.py")
    project.adjgen("sync", "--check")


def test_the_hooks_beside_a_formatter(project, adjgen_repository, tmp_path, monkeypatch):
    monkeypatch.setenv("PRE_COMMIT_HOME", str(tmp_path / "hook cache"))
    revision = adjgen_repository.run("git", "rev-parse", "HEAD").stdout.strip()
    project.write(
        ".pre-commit-config.yaml",
        f"""
        repos:
          - repo: {adjgen_repository.folder}
            rev: {revision}
            hooks: [{{id: adjgen}}, {{id: adjgen-check}}]
          - repo: local
            hooks:
              - id: ruff-format
                name: ruff format
                entry: '"{sys.executable}" -m ruff format --no-cache'
                language: system
                types: [python]
        """,
    )
    project.write("ruff.toml", "line-length = 60\nformat.quote-style = 'single'\n")
    project.write(".gitignore", "__pycache__/\n")
    project.add_model_with_helper()
    project.adjgen("model.py", "-o", "adjoint.py")
    project.adjgen("cost.py", "-o", "cost_adjoint.py")
    project.python("-m", "ruff", "format", "--no-cache")
    project.commit()
    project.python("-m", "pre_commit", "install")

    def commit(status):
        return project.run("git", "commit", "-am", "Change the model", status=status).stderr

    for file, old, adjoint in [
        ("model.py", "np.sin", "adjoint.py"),
        ("helpers.py", "np.tanh", "cost_adjoint.py"),
    ]:
        project.edit(file, old, "np.exp")
        assert f"regenerated {adjoint}" in commit(status=1)
        assert project.run("git", "diff", "--name-only", "HEAD").stdout.split() == [adjoint, file]
        assert "np.exp" in project.read(adjoint)
        assert commit(status=0).count("Passed") == 3

    # The adjoint stays current, but is no longer the derivative of what runs.
    project.write("model.py", project.read("model.py") + "\n\nnp.exp = np.cos\n")
    assert "adjoint.py failed the check" in commit(status=1)

    project.run("git", "reset", "--hard")
    project.run("git", "rm", "model.py")
    assert "its source model.py has gone" in commit(status=1)
