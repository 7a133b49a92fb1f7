"""When Python evaluates defaults, operands and captured variables."""

import functools

import numpy as np

POWER, WEIGHTS = 2, np.arange(4.0)


def _raised(v, k=POWER):
    return v**k


def _weighted(v, w=WEIGHTS):
    return v * w


POWER, WEIGHTS = 3, WEIGHTS + 1


def default_rebound(x):
    return _raised(x) + _weighted(x)


def example_default_rebound(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def chained_comparison(x):
    r = np.random.default_rng(0)
    if 0.2 < r.random() < 0.9:
        x = x * 2
    return x * r.normal()


def example_chained_comparison(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def walrus_order(c):
    return c * (c := c * c + 1)


def example_walrus_order(rng):
    return dict(c=0.7)


def nonlocal_order(c):
    def g():
        nonlocal c
        c = c * c + 1
        return c * 3

    t = c * g()
    c += g()
    return t + c


def example_nonlocal_order(rng):
    return dict(c=0.7)


def partial_of_a_closure(x, c):
    def g(v, k):
        return v * k * c

    h = functools.partial(g, k=c)
    c = c * c
    return h(x)


def example_partial_of_a_closure(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)
