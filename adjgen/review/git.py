"""The files of a git revision."""

from __future__ import annotations

import os
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from adjgen.errors import Problem, Refusal, did_you_mean
from adjgen.parser.source import decode_source


@dataclass(frozen=True)
class Revision:
    name: str
    root: Path
    commit: str

    @classmethod
    def find(cls, name: str, folder: Path) -> Revision:
        top = _git(folder, "rev-parse", "--show-toplevel")
        if top is None:
            raise Refusal(
                Problem(f"{folder} is not in a git repository", "`adjgen diff` compares with a commit")
            )
        root = Path(os.fsdecode(top.removesuffix(b"\n"))).resolve()
        commit = _git(root, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{name}^{{commit}}")
        if commit is None:
            known = os.fsdecode(_git(root, "for-each-ref", "--format=%(refname:short)") or b"").split()
            remedy = did_you_mean(name, known) or "make a first commit"
            raise Refusal(Problem(f"git knows no revision `{name}`", remedy))
        return cls(name, root, commit.decode().strip())

    def read(self, path: Path) -> str | None:
        """The file's text, or None if the revision does not have it."""
        inside = Path(os.path.relpath(path.resolve(), self.root)).as_posix()
        data = _git(self.root, "cat-file", "blob", f"{self.commit}:{inside}")
        return None if data is None else decode_source(data, f"{self.name}:{inside}")

    def changed_texts(self) -> dict[Path, str]:
        """The revision's text of each Python file that has since been edited or deleted."""
        listing = ("--name-only", "-z", "--no-renames", "--diff-filter=MD", self.commit, "--", "*.py")
        texts = {}
        for name in (_git(self.root, "diff", *listing) or b"").split(b"\0")[:-1]:
            path = self.root / os.fsdecode(name)
            with suppress(Refusal):  # a file that Python could not read was no part of a model
                if text := self.read(path):
                    texts[path] = text
        return texts


def _git(folder: Path, *words: str) -> bytes | None:
    try:
        done = subprocess.run(["git", "-C", str(folder), *words], capture_output=True, check=False)
    except FileNotFoundError:
        raise Refusal(Problem("`adjgen diff` needs git", "install git, and put it on the PATH")) from None
    return None if done.returncode else done.stdout
