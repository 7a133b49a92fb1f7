"""Passive code that changes, behind the model's back, a value that the reverse sweep needs."""

import functools
import io
import itertools

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import BSpline
from scipy.linalg.blas import daxpy
from scipy.optimize import minimize


def groups_that_empty(x, c):
    for _, group in itertools.groupby(range(4), lambda i: i // 2):
        c = c + c * sum(x[i] for i in group) ** 2
    return c


def example_groups_that_empty(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def draws_into_a_buffer(x, c):
    rng, noise = np.random.default_rng(0), np.empty(4)
    for _ in range(3):
        rng.standard_normal(out=noise)
        x = np.sin(x * noise) * c
    return x


def example_draws_into_a_buffer(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def methods_under_other_names(x, c):
    gains, weights = [2.0], np.ones(4)
    push, fill = gains.append, weights.fill
    for k in range(3):
        x = np.sin(x * gains[-1] * weights) * c
        push(k + 0.5)
        fill(k + 2.0)
    return x


def example_methods_under_other_names(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def filled(buffer, t):
    buffer[:] = t + 1
    return buffer


FORCING = functools.partial(filled, np.zeros(4))


@functools.lru_cache
def workspace(n):
    return np.zeros(n)


def pressure(t):
    return filled(workspace(4), t)


def results_in_a_reused_buffer(x, c):
    for t in range(3):
        x = np.sin(x * FORCING(t)) * c + np.sin(x * pressure(t))
    return x


def example_results_in_a_reused_buffer(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def noting(t, u, notes):
    notes[:] = t + 2
    return -u


def callbacks_that_write(x, c):
    best, notes = np.zeros(4), np.ones(4)
    y = x * best + x * notes

    def remember(z):
        best[:] = z

    minimize(lambda z: np.sum((z - 1) ** 2), np.zeros(4), callback=remember)
    solve_ivp(noting, (0, 1), [1.0], args=(notes,))
    return y * best * notes * c


def example_callbacks_that_write(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def blas_in_place(x, c):
    w = np.ones(4)
    y = x * w
    daxpy(np.ones(4), w)
    return y * w * c


def example_blas_in_place(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def spline_that_shares_its_data(x, c):
    coefficients = np.sin(np.arange(4.0))
    spline = BSpline(np.repeat([-1.0, 3.0], 4), coefficients, 3)
    y = spline(x)
    coefficients *= 2
    return spline(y * c)


def example_spline_that_shares_its_data(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def streams(x, c):
    numbers, lines = itertools.count(1), io.StringIO("1\n2\n3\n")
    for _ in range(3):
        x = np.sin(x * next(numbers)) * c * float(lines.readline())
    return x


def example_streams(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


FIELD, SETTINGS, TICKS = np.ones(4), {"dt": 0.1, "calls": 0}, 0


def copies_and_numbers_from_changing_globals(x, c):
    FIELD[:] = 2
    old, dt, first = FIELD.copy(), SETTINGS["dt"], FIELD[0]
    SETTINGS["calls"] += 1
    FIELD[:] = 3
    return x * c * old * dt * first * FIELD


def example_copies_and_numbers_from_changing_globals(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def tick():
    global TICKS
    TICKS += 1
    return TICKS


def checkpoint_over_changing_globals(x, c):
    global TICKS
    TICKS = 0
    FIELD[:] = 0
    # adjgen: checkpoint(snapshots=2)
    for _ in range(6):
        FIELD[:] += 0.1
        x = np.sin(x * tick() * FIELD) * c
    FIELD[:] = 3
    return x


def example_checkpoint_over_changing_globals(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)
