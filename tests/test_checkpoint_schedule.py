"""The checkpoint schedule, driven the way generated code drives it."""

import random
from dataclasses import dataclass
from functools import cache
from math import comb

import numpy as np
import pytest

from templates.support.checkpoints import _Checkpoints


def sweep(step, state, changed, snapshots, trips, known=True):
    """Yield each trip and the state before it, last trip first, with the store that keeps them."""
    store = _Checkpoints(snapshots, trips if known else None)
    store.keep(0, state, changed(state))

    def advance(state, start, stop):
        for trip in range(start, stop):
            if store.is_due(trip):
                store.keep(trip, state, changed(state))
                assert len(store.kept) <= snapshots
            state = step(state)
        return state

    advance(state, 0, trips)
    for back in reversed(range(trips)):
        start, state = store.nearest(back)
        state = advance(state, start, back)
        yield back, state
        step(state)
    yield "finished", store.finish()


def optimum(steps, snapshots):
    """Griewank and Walther's least number of steps advanced to reverse `steps`."""
    repeats = next(r for r in range(steps + 1) if comb(snapshots + r, snapshots) >= steps)
    return repeats * steps - comb(snapshots + repeats, snapshots + 1)


@cache
def best_by_search(steps, snapshots):
    if steps == 1 or snapshots == 1:
        return steps * (steps - 1) // 2
    splits = range(1, steps)
    return min(m + best_by_search(m, snapshots) + best_by_search(steps - m, snapshots - 1) for m in splits)


def test_closed_form_is_the_optimum():
    for snapshots in range(1, 6):
        for steps in range(1, 40):
            assert optimum(steps, snapshots) == best_by_search(steps, snapshots)


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("snapshots", [1, 2, 3, 5, 20, 100])
def test_fewest_steps_are_advanced(snapshots, known):
    calls = []

    def step(count):
        calls.append(count)
        return count + 1

    for trips in [*range(1, 60), 300]:
        calls.clear()
        seen = list(sweep(step, 0, lambda _: (), snapshots, trips, known))
        assert seen == [(back, back) for back in reversed(range(trips))] + [("finished", 0)]
        # The first pass goes on to the final state, which makes it one step more to reverse.
        least = optimum(trips + 1, snapshots) if known else trips + optimum(trips, snapshots)
        assert len(calls) - trips == least


@dataclass
class Fields:
    heat: np.ndarray


def test_contents_are_restored_in_place():
    def step(state):
        u, v, box = state
        v[:] = 2 * u + 1
        box["log"].append(float(v[0]))
        box["seen"].add(len(box["log"]))
        box["fields"].heat = box["fields"].heat + 1
        box["pair"][0][1:] += u[1:]
        box[len(box)] = None
        return v, u, box

    def start():
        box = {"log": [], "seen": set(), "fields": Fields(np.zeros(2)), "pair": (np.ones(3), "label")}
        return np.arange(3.0), np.zeros(3), box

    state, expected = start(), {"finished": repr(start())}
    for trip in range(11):
        expected[trip] = repr(state)
        state = step(state)

    first = start()
    for back, state in sweep(step, first, lambda state: state, 3, 11):
        assert repr(state) == expected[back]
    assert all(now is then for now, then in zip(state, first))


@pytest.mark.parametrize(
    "source", [np.random.default_rng(1), np.random.RandomState(1), random.Random(1), np.random, random]
)
def test_random_numbers_are_replayed_and_stay_drawn(source):
    drawn = {}

    def step(trip):
        value = source.normal() if hasattr(source, "normal") else source.gauss(0, 1)
        assert drawn.setdefault(trip, value) == value
        return trip + 1

    store = _Checkpoints(1)
    store.keep(0, 0, (source,))
    for trip in range(8):
        step(trip)
    store.nearest(0)
    list(sweep(step, 0, lambda _: (source,), 2, 7))
    step(7)


def test_no_trips():
    u = np.ones(2)
    assert not _Checkpoints(3, 0).is_due(0)
    [(_, state)] = sweep(None, (u,), lambda state: state, 3, 0)
    assert state[0] is u


def test_immutable_values_are_ignored():
    frozen = np.broadcast_to(1.0, (3,))
    store = _Checkpoints(2, 1)
    store.keep(0, "state", (1, 2.0, None, "text", range(3), np.float32(1), np.sin, frozen))
    assert store.nearest(0) == (0, "state")


@pytest.mark.parametrize("item", [iter([1]), bytearray(2), np.array([[], None], dtype=object)])
def test_other_objects_are_refused(item):
    with pytest.raises(TypeError, match="cannot be saved and restored"):
        _Checkpoints(2, 5).keep(0, (), ([item],))


def test_a_snapshot_is_needed():
    with pytest.raises(ValueError, match="at least one snapshot"):
        _Checkpoints(0, 5)
