"""From the bytes that people save to the clean text that the parser reads."""

from __future__ import annotations

import codecs
import io
import re
import tokenize
from pathlib import Path

from adjgen.errors import Place, Problem, Refusal, did_you_mean

MAX_FILE_BYTES = 4_000_000
SAVE_AS_UTF8 = "save the file as UTF-8"

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
WIDE_ENCODINGS = {
    "UTF-32": rb"\xff\xfe\0\0|\0\0\xfe\xff|[^\0]\0\0\0|\0\0\0[^\0]",
    "UTF-16": rb"\xff\xfe|\xfe\xff|[^\0]\0[^\0]\0|\0[^\0]\0[^\0]",
}


def read_source(path: Path) -> str:
    """The text of a Python file, as `decode_source` gives it."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise Refusal(Problem(f"{path}: no such file", _similar_file(path))) from None
    except IsADirectoryError:
        raise Refusal(Problem(f"{path} is a folder", "name a Python file in it")) from None
    except OSError as error:
        remedy = "check the path and its permissions"
        raise Refusal(Problem(f"cannot read {path}: {error.strerror}", remedy)) from None
    if path.suffix == ".ipynb":
        remedy = "move the model into a .py file, or call `adjgen.grad` from the notebook"
        raise Refusal(Problem(f"{path} is a notebook, not a Python file", remedy))
    return decode_source(data, str(path))


def decode_source(data: bytes, name: str) -> str:
    """Decode as Python would. The text has no byte-order mark, and each line ends in one line feed."""
    if len(data) > MAX_FILE_BYTES:
        message = f"the file is larger than the limit of {MAX_FILE_BYTES:,} bytes"
        raise _refusal(name, data, 0, message, "move the model, or the data beside it, into another file")
    for wide, start in WIDE_ENCODINGS.items():
        if re.match(start, data):
            raise _refusal(name, b"", 0, f"the file is in {wide}, which Python cannot read", SAVE_AS_UTF8)
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (null := data.find(b"\0")) >= 0:
        raise _refusal(name, data, null, "a null byte: this is not a text file", "name a Python source file")
    text = _decode(data, name)
    return text if text.endswith("\n") else text + "\n"


def _decode(data: bytes, name: str) -> str:
    unmarked = data.removeprefix(codecs.BOM_UTF8)
    mark = data[: len(data) - len(unmarked)]
    # `detect_encoding` rejects a cookie that stands beside non-ASCII text, though Python accepts it.
    head = mark + re.sub(rb"[\x80-\xff]", b"?", unmarked[:10_000])
    try:
        encoding = tokenize.detect_encoding(io.BytesIO(head).readline)[0].removesuffix("-sig")
        return unmarked.decode(encoding)
    except UnicodeDecodeError as error:
        message = f"byte 0x{unmarked[error.start]:02x} is not valid {encoding.upper()}"
        remedy = f"{SAVE_AS_UTF8}, or name its encoding on the first line, such as `# coding: latin-1`"
        raise _refusal(name, unmarked, error.start, message, remedy) from None
    except (SyntaxError, LookupError, UnicodeError):
        cause = "contradicts the UTF-8 byte-order mark" if mark else "names no known text encoding"
        remedy = f"correct the comment, or delete it and {SAVE_AS_UTF8}"
        cookie = max(0, unmarked.find(b"coding"))
        raise _refusal(name, unmarked, cookie, f"the coding comment {cause}", remedy) from None


def _refusal(name: str, data: bytes, offset: int, message: str, remedy: str) -> Refusal:
    start = data.rfind(b"\n", 0, offset) + 1
    line = data[start : offset + 200].partition(b"\n")[0].decode(errors="replace")
    shown = "".join(c if c.isprintable() or c == "\t" else "?" for c in line)
    column = len(data[start:offset].decode(errors="replace")) + 1
    return Refusal(Problem(message, remedy, Place(name, data.count(b"\n", 0, offset) + 1, column, shown)))


def _similar_file(path: Path) -> str:
    suggestion = did_you_mean(path.name, sorted(sibling.name for sibling in path.parent.glob("*.py")))
    return suggestion if suggestion.endswith("?") else "check the path"
