"""Showing users' text on a terminal."""

from __future__ import annotations

import re

STYLES = {"-": "31", "+": "32", "@": "36", "title": "1", "warning": "33", "faint": "2"}

# These would move the cursor, or reorder the text that the reviewer sees.
CONTROLS = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def visible(line: str) -> str:
    return CONTROLS.sub(lambda found: ascii(found[0])[1:-1], line)


def paint(line: str, style: str, colour: bool) -> str:
    return f"\x1b[{STYLES[style]}m{visible(line)}\x1b[0m" if colour and style in STYLES else visible(line)
