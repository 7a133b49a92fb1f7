# ruff: noqa: E731, I001, UP031
"""Calls, closures, module-level names and Python containers."""

import numpy as np
from numpy import exp, sin
from numpy import tanh as squash

import helpers_lib
from helpers_lib import saturation

SCALE = 1.7
ORDER = 3
NODES, WEIGHTS = np.polynomial.legendre.leggauss(ORDER)
MIXING = np.eye(4) + np.random.default_rng().uniform(-0.3, 0.3, (4, 4))


def soften(t):
    return np.log1p(np.exp(t))


def blend(a, b):
    a = a * np.cos(b)
    return a + b * b


def pure_calls(x, y):
    """Pure callees nested in one expression, one of which rebinds its parameter."""
    z = blend(soften(x), blend(y, x)) * blend(x, x)
    return np.sum(blend(z, y) * x)


def example_pure_calls(rng):
    return dict(x=rng.uniform(-1, 1, 4), y=rng.uniform(-1, 1, 4))


def apply_boundary(u):
    u[0] = u[-2]
    u[-1] = u[1]


def advance(u, c):
    if c < 0.0:
        u *= 1.0 + c * u
        return
    u[1:-1] -= c * u[1:-1] * (u[1:-1] - u[:-2])
    apply_boundary(u)


def mutating_calls(fields, c):
    """Callees that mutate their argument, two levels deep, given views and returning early."""
    for k in range(3):
        advance(fields[k % 2], c)
        advance(fields[:, k], -c)
    return np.sum(fields**2)


def example_mutating_calls(rng):
    return dict(fields=rng.uniform(0.5, 1.2, (2, 6)), c=0.3)


def normalize(v):
    length = np.sqrt(np.sum(v * v))
    v /= length
    return length


def evaluation_order(x, y):
    """Operands and conditions evaluated around a call that mutates what they read."""
    a = x[0] * normalize(x) + x[0]
    b = y * normalize(y)
    x += b
    if normalize(x) > 1.0 or normalize(b) > 1.0:
        a = a * x[1]
    return a * b


def example_evaluation_order(rng):
    return dict(x=rng.uniform(1.0, 2.0, 3), y=rng.uniform(1.0, 2.0, 3))


def polar(x, y):
    return np.hypot(x, y), np.arctan2(y, x), len(x)


def multiple_results(x, y):
    """A callee's tuple unpacked over its own arguments, indexed, and partly discarded."""
    x, y, n = polar(x, y)
    _, angle, _ = polar(y, x * x)
    both = polar(angle, y)
    return x * angle / n, both[0] * y


def example_multiple_results(rng):
    return dict(x=rng.uniform(0.5, 1.5, 3), y=rng.uniform(0.5, 1.5, 3))


def gaussian(x, centre=0.0, width=SCALE, *, height=None):
    bump = np.exp(-(((x - centre) / width) ** 2))
    if height is None:
        return bump
    return height * bump


def keyword_arguments(x, a, b, power=2, shift=0.25):
    """Default, reordered, keyword-only and None arguments, and an entry default left unset."""
    y = gaussian(x) + gaussian(x, width=a) * gaussian(width=b, x=a, centre=x)
    return gaussian(y, shift, height=a * b) ** power


def example_keyword_arguments(rng):
    return dict(x=rng.uniform(-1, 1, 4), a=rng.uniform(0.6, 1.2), b=rng.uniform(0.6, 1.2), power=3)


def add_product(out, a, b):
    out += a * np.sin(b)


def mixed_activity(x):
    """One callee reached with every mixture of active and passive arguments."""
    grid = np.linspace(0.2, 1.0, len(x))
    table = np.ones(len(x))
    total = np.zeros(len(x))
    add_product(table, grid, grid)
    add_product(total, x, table)
    add_product(total, table, x)
    add_product(table, total, x)
    add_product(total, grid, grid)
    return total * table * blend(grid, 0.5)


def example_mixed_activity(rng):
    return dict(x=rng.uniform(0.4, 1.2, 4))


def grow(v, rate):
    v *= 1.0 + rate * np.cos(v)
    return v * rate


def scalar_and_array_calls(x, s):
    """One callee given scalars and arrays, so that it mutates only some of its arguments."""
    a = grow(s, 0.4)
    b = grow(x, s)
    c = grow(x[1], x)
    return a * b * c * s * x


def example_scalar_and_array_calls(rng):
    return dict(x=rng.uniform(0.4, 1.0, 4), s=rng.uniform(0.4, 1.0))


def smooth_levels(u, c):
    if len(u) == 1:
        return u[0] ** 2
    half = len(u) // 2
    left = smooth_levels(u[:half], c)
    u *= 1.0 + c * np.sin(left)
    right = smooth_levels(u[half:], c * c)
    return left * np.cos(right) + right


def recursion(u, c, depth):
    """A recursive entry point and a doubly recursive callee that mutates views."""
    if depth == 0:
        return smooth_levels(u, c)
    return np.sin(c * recursion(u, 0.8 * c, depth - 1)) * u[depth]


def example_recursion(rng):
    return dict(u=rng.uniform(0.4, 0.8, 5), c=rng.uniform(0.3, 0.6), depth=2)


def closure(x, k):
    """Nested functions that read a variable rebound after their definition and mutate a captured array."""
    stiffness = k * k
    load = np.zeros(len(x))

    def force(d):
        return -stiffness * np.sin(d)

    def deposit(i, amount):
        load[i] += amount * x[i] + load[i - 1] ** 2

    for i in range(len(x)):
        deposit(i, force(x[i]))
        stiffness = stiffness * np.cos(k * x[i])
    return load * force(x)


def example_closure(rng):
    return dict(x=rng.uniform(0.4, 1.0, 4), k=rng.uniform(0.6, 0.9))


def midpoint_rule(f, lo, hi, n):
    h = (hi - lo) / n
    total = 0.0
    for i in range(n):
        total += f(lo + (i + 0.5) * h)
    return h * total


def lambdas(a, b):
    """Lambdas that capture active values late or through a default, called directly and passed on."""
    frozen = lambda t, a=a: np.sin(a * t)
    live = lambda t: np.sin(a * t)
    a = a * b + 1.0
    return frozen(b) * live(b) + midpoint_rule(lambda t: np.exp(-a * t * t), 0.0, b, 4)


def example_lambdas(rng):
    return dict(a=rng.uniform(0.5, 1.0), b=rng.uniform(0.5, 1.0))


def pendulum(y, g):
    return np.array([y[1], -g * np.sin(y[0])])


def predator_prey(y, growth, death):
    return np.array([y[0] * (growth - y[1]), y[1] * (y[0] - death)])


def rk4(rhs, y, dt, *args):
    k1 = rhs(y, *args)
    k2 = rhs(y + 0.5 * dt * k1, *args)
    k3 = rhs(y + 0.5 * dt * k2, *args)
    k4 = rhs(y + dt * k3, *args)
    return y + dt / 6.0 * (k1 + 2.0 * k2 + 2.0 * k3 + k4)


def function_as_argument(y, p, dt):
    """Two different module functions passed to the same integrator, with their parameters as *args."""
    for _ in range(3):
        y = rk4(pendulum, y, dt, p[0])
        y = rk4(predator_prey, y, dt, p[1], p[2])
    return y


def example_function_as_argument(rng):
    return dict(y=rng.uniform(0.8, 1.4, 2), p=rng.uniform(0.5, 1.5, 3), dt=0.2)


def module_constants(x):
    """Module constants, among them an array that differs on every import."""
    y = np.tanh(MIXING @ x)
    total = 0.0
    for q in range(ORDER):
        total += WEIGHTS[q] * np.exp(SCALE * NODES[q] * y)
    return total


def example_module_constants(rng):
    return dict(x=rng.uniform(0.3, 1.0, 4))


def sibling_module(q, t):
    """Imported routines that use their own module's SCALE and soften, not the ones defined here."""
    for _ in range(2):
        helpers_lib.condense(q, t)
    return SCALE * saturation(soften(t)) + helpers_lib.SCALE * helpers_lib.soften(q)


def example_sibling_module(rng):
    return dict(q=rng.uniform(0.5, 1.5, 4), t=rng.uniform(-1, 1, 4))


def imported_names(x):
    """NumPy functions imported by name or renamed, and a local that hides one of them."""
    cos = x * x
    return sin(cos) * exp(-x) + squash(cos * x)


def example_imported_names(rng):
    return dict(x=rng.uniform(0.3, 1.2, 4))


def list_append(y, r, steps):
    """Lists of arrays and of scalars grown in a loop, read back, and turned into arrays."""
    states = [y]
    energies = []
    for _ in range(steps):
        states.append(r * states[-1] * (1.0 - states[-1]))
        energies.append(np.sum(states[-1] * states[-2]))
    energies[0] = energies.pop() * energies[0]
    return np.array(states) ** 2, np.array(energies)


def example_list_append(rng):
    return dict(y=rng.uniform(0.2, 0.8, 3), r=rng.uniform(2.5, 3.2), steps=4)


def comprehensions(x, c):
    """Filtered and nested comprehensions and a generator in sum, whose variables stay private."""
    i = 1
    v = c * c
    roots = [np.sqrt(v) * c for v in x if v > 0.0]
    kernel = np.array([[np.cos(x[i] * x[j]) * j for j in range(3)] for i in range(len(x))])
    total = sum(r * x[i] ** 2 for i, r in enumerate(roots))
    return total * kernel * x[i] * v


def example_comprehensions(rng):
    return dict(x=np.array([1, -1, 1, 1, -1]) * rng.uniform(0.5, 1.5, 5), c=rng.uniform(0.5, 1.5))


def tuple_parameter(state, params):
    """A tuple of arrays, one of them mutated, and a tuple mixing floats with an int."""
    position, velocity = state
    stiffness, drag, steps = params
    for _ in range(steps):
        velocity = velocity - 0.2 * (stiffness * np.sin(position) + drag * velocity**2)
        position += 0.2 * velocity
    return velocity * params[0]


def example_tuple_parameter(rng):
    return dict(state=(rng.uniform(0.5, 1.0, 3), rng.uniform(0.5, 1.0, 3)), params=(1.3, 0.4, 3))


def dict_parameter(state, config):
    """Dicts of floats, arrays and options, with one entry mutated, one rebound, and a dict result."""
    for _ in range(config["steps"]):
        if config["law"] == "monod":
            uptake = config["rate"] * state["food"] / (config["half"] + state["food"])
        else:
            uptake = config["rate"] * state["food"]
        state["food"] -= uptake * state["cells"]
        state["cells"] = state["cells"] * (1.0 + config.get("yield", 0.5) * uptake)
    return {"biomass": np.sum(state["cells"] ** 2), "uptake": uptake}


def example_dict_parameter(rng):
    state = {"food": rng.uniform(1.0, 2.0, 3), "cells": rng.uniform(0.3, 0.8, 3)}
    return dict(
        state=state, config={"steps": 3, "law": "monod", "rate": 0.4, "half": rng.uniform(0.5, 1.0, 3)}
    )


def list_of_tuples(x, springs):
    """A list of (index, index, stiffness, length) tuples unpacked by the loop."""
    energy = 0.0
    for i, j, stiffness, length in springs:
        stretch = np.sqrt(np.sum((x[i] - x[j]) ** 2)) - length
        energy += 0.5 * stiffness * stretch**2
    return energy


def example_list_of_tuples(rng):
    springs = [(i, j, rng.uniform(1, 2), rng.uniform(0.2, 0.5)) for i, j in [(0, 1), (1, 2), (2, 0), (0, 1)]]
    return dict(x=np.eye(3) + rng.uniform(-0.2, 0.2, (3, 3)), springs=springs)


def diagnostics(u, dt, verbose):
    """print, assert and an untaken raise that all read active values."""
    assert u.ndim == 1 and np.all(np.isfinite(u)), "u must be a finite vector"
    for step in range(3):
        courant = dt * np.max(np.abs(u))
        if courant > 1.0:
            raise ValueError(f"Courant number {courant:.2f} at step {step}")
        u = u - dt * u * (u - np.roll(u, 1))
        if verbose and step == 2:
            print(f"step {step}: energy {np.sum(u**2):.4f}", "courant %.2f" % courant)
    return u


def example_diagnostics(rng):
    return dict(u=rng.uniform(0.5, 1.5, 4), dt=0.3, verbose=True)


def colliding_names(x, dt):
    """Locals named like derivative and storage variables: x_hat, x_dot, x_hist, result and others."""
    x_hist = np.zeros((3, len(x)))
    result = 0.0
    for i in range(3):
        x_hat = x / np.sqrt(np.sum(x * x))
        x_dot = np.sin(x_hat) * x[::-1]
        dt_hat = dt * x_dot[0]
        x = x + dt * x_dot
        x_hist[i] = x
        tape, tmp, _t0 = x_hat[0], x_dot[1], dt_hat
        result += tape * tmp * _t0
    return_hat = result_dot = result * result
    return x_hist * return_hat + result_dot


def example_colliding_names(rng):
    return dict(x=rng.uniform(0.8, 1.5, 3), dt=0.6)


def shadowed_builtins(x, len):
    """A parameter and locals that hide the builtins len, sum, max, reversed and list."""
    sum = 0.0
    max = x.shape[0]
    reversed = x[::-1]
    for i in range(max):
        list = reversed[i] / len
        sum = np.sin(sum) + list * x[i]
    return sum


def example_shadowed_builtins(rng):
    return dict(x=rng.uniform(0.4, 1.0, 5), len=rng.uniform(1.0, 2.0))


def seeded_noise(x, sigma, seed):
    """Draws from a seeded generator inside a loop, which must not be drawn again going backward."""
    rng = np.random.default_rng(seed)
    for _ in range(6):
        x = x + 0.1 * np.sin(x) + sigma * x * rng.standard_normal(len(x))
        k = rng.integers(len(x))
        if rng.random() < 0.5:
            x[k] *= np.cos(x[k - 1])
    return x


def example_seeded_noise(rng):
    return dict(x=rng.uniform(0.5, 1.0, 4), sigma=0.2, seed=int(rng.integers(1000)))
