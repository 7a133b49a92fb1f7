"""Writing files and terminals without losing anything."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from adjgen.errors import Problem, Refusal


def real_path(output: Path) -> Path:
    """The file that a write would replace. `new/../model.py` names one even where `new` does not exist."""
    return Path(os.path.realpath(output))


def protect_inputs(output: Path, inputs: Iterable[Path]) -> None:
    for path in inputs:
        if os.path.exists(written := real_path(output)) and os.path.exists(path) and written.samefile(path):
            raise Refusal(Problem(f"the output would replace the input {path}", "give -o another name"))


def protect_foreign(output: Path, is_ours: Callable[[Path], object]) -> None:
    if os.path.isfile(written := real_path(output)) and written.stat().st_size and not is_ours(written):
        remedy = "give -o another name, or add --force to replace the file"
        raise Refusal(Problem(f"{output} exists, and adjgen did not write it", remedy))


def write(text: str, output: Path | None) -> None:
    """Write UTF-8 in any locale, to the file or else to standard output."""
    data = text.encode(errors="backslashreplace")
    try:
        if output is None:
            sys.stdout.flush()
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        elif output.exists() and not output.is_file():
            output.write_bytes(data)  # a device or a pipe must not be replaced
        else:
            _replace(real_path(output), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        message = f"cannot write {output or 'the output'}: {error.strerror}"
        raise Refusal(Problem(message, "check the path, its permissions and the free space")) from None


def _replace(path: Path, data: bytes) -> None:
    """Readers see the old file or the new one, never a part."""
    if path.exists() and path.stat().st_size == len(data) and path.read_bytes() == data:
        return  # a new time stamp would set off builds and empty compilation caches
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".adjgen-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def tell(message: str) -> None:
    """Say something on standard error, which leaves standard output to the result."""
    print(f"adjgen: {message}", file=sys.stderr)


def wants_colour() -> bool:
    if os.environ.get("NO_COLOR"):
        return False
    return bool(os.environ.get("FORCE_COLOR")) or (sys.stdout.isatty() and os.environ.get("TERM") != "dumb")


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"
