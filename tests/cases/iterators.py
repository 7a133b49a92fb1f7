"""Iterators that may be differentiated as lists."""

import itertools
import math
from itertools import count, cycle, islice, repeat

import numpy as np


def stored_once(x, c):
    g = (c * v * v for v in x)
    return sum(g)


def example_stored_once(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def stored_loop(x, c):
    g = (c * v * v for v in x)
    out = np.zeros(4)
    t = 1.0
    for i, v in enumerate(g):
        out[i] = v
        t += v
    return out * t


def example_stored_loop(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def pipeline(x, c):
    g = (c * v * v for v in x)
    g = (np.sin(v) for v in g)
    g = map(np.cos, g)
    return max(g)


def example_pipeline(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def _sum_of_squares(g):
    return sum(v * v for v in g)


def helper_once(x, y):
    return (
        _sum_of_squares(v * v for v in x)
        + _sum_of_squares(p * q for p, q in zip(x, y))
        + _sum_of_squares(reversed(x))
    )


def example_helper_once(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), y=rng.uniform(0.5, 1.5, 4))


def _squares(x):
    return (v * v for v in x)


def returned(x):
    return sum(_squares(x)) + max(_squares(2 * x))


def example_returned(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def stored_zip(x, y):
    pairs = zip(x, y)
    t = 0.0
    for p, q in pairs:
        t = t * p + q
    return t


def example_stored_zip(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), y=rng.uniform(0.5, 1.5, 4))


def stored_reversed(x):
    r = reversed(x)
    t = 0.0
    for p in r:
        t = t * p + 1
    return t


def example_stored_reversed(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def stored_values(x, c):
    d = {"a": c * c, "b": x[0] * c}
    vals = d.values()
    return sum(vals) / len(vals) + max(vals)


def example_stored_values(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def draws_direct(x):
    r = np.random.default_rng(0)
    a, b, c, d = (u * r.normal() for u in x)
    return (
        math.prod(u * r.normal() for u in x) + a * b * c * d + np.fromiter((u * r.normal() for u in x), float)
    )


def example_draws_direct(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def unpack_map(x):
    a, b, c, d = map(np.sin, x)
    return a * b + c * d + math.hypot(*map(np.cos, x[:2]))


def example_unpack_map(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def combo_rows(a):
    b = a * 1
    for p, q in itertools.combinations(b, 2):
        q += 0.1 * p * q
    return b


def example_combo_rows(rng):
    return dict(a=rng.uniform(0.5, 1.5, (4, 4)))


def flat_while_changed(a):
    b = (a * 1).T
    t = 0.0
    for k, u in enumerate(b.flat):
        b[(k + 1) % 16 // 4, (k + 1) % 4] += 0.1 * u * u
        t = t + u
    return t


def example_flat_while_changed(rng):
    return dict(a=rng.uniform(0.5, 1.5, (4, 4)))


def any_stops_drawing(x):
    r = np.random.default_rng(0)
    if any(r.random() < 0.9 for _ in range(5)) and not all(r.random() < 0.01 for _ in range(5)):
        x = x * 2
    return x * r.normal()


def example_any_stops_drawing(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def any_stops_in_bounds(x, n):
    if all(k < 4 and x[k] > 0 for k in range(3)) and any(x[k] > 0 for k in range(9)):
        return x * x
    return x


def example_any_stops_in_bounds(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), n=3)


def counting(c):
    t = c
    for n in itertools.count(1):
        t = t * c + n
        if n > 4:
            break
    return t


def example_counting(rng):
    return dict(c=0.7)


def cycling(x, y):
    t = 0.0
    for v, s, k, z in zip(x, cycle([1, -1]), count(2, 3), repeat(y[0])):
        t = t * z + v * s * k
    for v in islice(cycle(y), 7):
        t = t * v
    for v in repeat(y[1], 2):
        t = t * v
    return t


def example_cycling(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), y=rng.uniform(0.5, 1.5, 4))


def filtered(x):
    return sum(filter(lambda v: v > 0.7, x * x))


def example_filtered(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def key_max(a):
    b = a * 1
    largest = max(b, key=np.sum)
    largest *= largest
    return b


def example_key_max(rng):
    return dict(a=rng.uniform(0.5, 1.5, (4, 4)))


def key_sorted(a):
    b = a * 1
    for row in sorted(b, key=lambda r: r[0]):
        row += row * row
    return b


def example_key_sorted(rng):
    return dict(a=rng.uniform(0.5, 1.5, (4, 4)))


def balances(balance: float):
    for _ in range(3):
        balance -= 0.1 * balance * balance
        yield balance


def snapshots(rates):
    state = np.zeros(4)
    for _ in range(3):
        state += rates * state + rates
        yield state.copy()


def running_totals(values):
    total = 0.0
    for v in values:
        total += v
        yield total


def generators_that_update(x, c):
    return sum(b * b for b in balances(c)) * sum(u * u for u in snapshots(x)) * sum(running_totals(x * x))


def example_generators_that_update(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)
