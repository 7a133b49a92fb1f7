"""A scratch project, and the ways a user would drive adjgen in it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from adjgen.cli import main

ROOT = Path(__file__).parents[2]

MODEL = """\
import numpy as np


def decay(x, rate, steps):
    scale = 2.0
    for t in range(steps):
        # Second-order loss
        x = x - rate * x * x
    energy = np.sum(np.sin(x))
    return scale * energy


def example_decay(rng):
    return dict(x=rng.uniform(0.5, 1.0, 4), rate=0.1, steps=7)
"""

HELPERS = """\
import numpy as np


def soften(v):
    return np.tanh(v)
"""

USES_HELPERS = """\
import numpy as np

from helpers import soften


def cost(x):
    return np.sum(soften(x) * x)


def example_cost(rng):
    return dict(x=rng.normal(size=3))
"""


class Project:
    def __init__(self, folder, capsys):
        self.folder = folder
        self.capsys = capsys

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def read(self, name):
        return (self.folder / name).read_bytes().decode()

    def edit(self, name, old, new):
        assert old in self.read(name)
        self.write(name, self.read(name).replace(old, new))

    def add_model_with_helper(self):
        self.write("helpers.py", HELPERS)
        self.write("cost.py", USES_HELPERS)

    def adjgen(self, *words, status=0):
        """Run in this process, which is quick. Returns `.out` and `.err`."""
        self.capsys.readouterr()
        actual = main(words)
        printed = self.capsys.readouterr()
        assert actual == status, printed.out + printed.err
        return printed

    def run(self, *words, status=0, **environment):
        done = subprocess.run(
            words, cwd=self.folder, env=os.environ | environment, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def python(self, *words, **options):
        return self.run(sys.executable, *words, **options)

    def commit(self):
        self.run("git", "init", "-q")
        self.run("git", "add", ".")
        self.run("git", "commit", "-qm", "Change the model")


@pytest.fixture
def project(tmp_path, monkeypatch, capsys):
    """The current folder, holding model.py."""
    for name in [name for name in os.environ if name.startswith("GIT_")] + ["NO_COLOR", "FORCE_COLOR"]:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path))
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "test")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "test@example.invalid")
    project = Project(tmp_path / "my project", capsys)
    project.write("model.py", MODEL)
    monkeypatch.chdir(project.folder)
    return project


@pytest.fixture
def adjgen_repository(project, tmp_path, capsys):
    """A git repository with this checkout's package as it is now, committed or not."""
    copy = Project(tmp_path / "adjgen", capsys)
    for folder in ("adjgen", "templates"):
        shutil.copytree(ROOT / folder, copy.folder / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md", ".pre-commit-hooks.yaml"):
        shutil.copy(ROOT / file, copy.folder)
    copy.commit()
    return copy
