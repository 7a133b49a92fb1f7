"""One line on the terminal that says what a long check is doing."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

INTERVAL = 1.0  # seconds; a quicker check shows nothing
CLEAR = "\r\x1b[K"


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Give a function that sets the line's text."""
    stream, done, doing = sys.stderr, threading.Event(), ["loading"]

    def tick() -> None:
        for ticks in count(1):
            if done.wait(INTERVAL):
                print(CLEAR if ticks > 1 else "", end="", file=stream, flush=True)
                return
            print(f"{CLEAR}checking {doing[-1]} ({ticks * INTERVAL:.0f} s)", end="", file=stream, flush=True)

    # A thread, because one call of the model may be what takes long.
    ticker = threading.Thread(target=tick, daemon=True)
    if stream.isatty():
        ticker.start()
    try:
        yield doing.append
    finally:
        done.set()
        if ticker.is_alive():
            ticker.join()
