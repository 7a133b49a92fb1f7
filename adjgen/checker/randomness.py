"""Make code that draws random numbers draw the same ones on every call."""

from __future__ import annotations

import pickle
import random
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
_REPLAYING = threading.RLock()


def _state(source: Any) -> Any:
    if isinstance(source, np.random.Generator):
        return source.bit_generator.state
    return source.get_state() if hasattr(source, "get_state") else source.getstate()


def _restore(source: Any, state: Any) -> None:
    if isinstance(source, np.random.Generator):
        source.bit_generator.state = state
    elif hasattr(source, "set_state"):
        source.set_state(state)
    else:
        source.setstate(state)


class Draws:
    """The present states of the global generators, and of any generators among `values`."""

    def __init__(self, values: Iterable[Any] = ()) -> None:
        found = [v for v in values if isinstance(v, GENERATORS) and not isinstance(v, random.SystemRandom)]
        self.saved = [(source, _state(source)) for source in [np.random, random, *found]]

    def keep_used(self) -> None:
        """Leave alone from now on the generators that nothing has drawn from."""
        self.saved = [(s, state) for s, state in self.saved if pickle.dumps(_state(s)) != pickle.dumps(state)]

    @contextmanager
    def replayed(self) -> Iterator[None]:
        if not self.saved:
            yield
            return
        with _REPLAYING:
            present = [(source, _state(source)) for source, _ in self.saved]
            for source, state in self.saved:
                _restore(source, state)
            try:
                yield
            finally:
                for source, state in present:
                    _restore(source, state)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed the global generators for a while."""
    with Draws().replayed():
        np.random.seed(seed % 2**32)
        random.seed(seed)
        yield
