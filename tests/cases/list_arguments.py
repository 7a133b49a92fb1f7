"""Lists and tuples that NumPy reads as arrays, and that the model also uses as what they are."""

from typing import NamedTuple

import numpy as np


class State(NamedTuple):
    q: float
    v: float


def _example(rng):
    return dict(values=rng.uniform(0.5, 1, 4).tolist(), a=0.7)


def joined_after_a_mean(values, a):
    return np.mean(values) + np.mean(np.log(values + [a])) * np.sum(np.log(values))


def sliding_window(values, a):
    for _ in range(3):
        values = [a * np.mean(values)] + values[:-1]
    return np.prod(values)


def tested_for_its_class(values, a):
    if not values:
        raise ValueError("no values")
    total = np.linalg.norm(values) * a
    return 2 * total if isinstance(values, list) else total


def copied_and_grown(values, a):
    more = values.copy()
    more.append(a * np.mean(values))
    return np.prod(more) * values[values.index(max(values))]


def rebound_by_adding_an_array(values, a):
    y = [1.0, 0.0, 0.5, 0.2]
    for _ in range(2):
        y += a * np.array(values)
    return np.sum(np.array(y) ** 2)


def _product(*factors):
    return np.prod(factors)


def spread_after_other_arguments(values, a):
    return _product(a, *values)


def record_and_array(state):
    return np.linalg.norm(state) * state.q * getattr(state, "v", 1.0) * getattr(state, "mass", 2.0)


def example_record_and_array(rng):
    return dict(state=State(0.3, 0.8))


def example_joined_after_a_mean(rng):
    return _example(rng)


def example_sliding_window(rng):
    return _example(rng)


def example_tested_for_its_class(rng):
    return _example(rng)


def example_copied_and_grown(rng):
    return _example(rng)


def example_rebound_by_adding_an_array(rng):
    return _example(rng)


def example_spread_after_other_arguments(rng):
    return _example(rng)
