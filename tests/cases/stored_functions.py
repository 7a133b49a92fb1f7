"""Functions that are kept in fields and containers, and closures that outlive their statement."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from scipy import integrate, interpolate, stats


def relu(v):
    return np.maximum(v, 0)


def activations_in_tuples(x, c):
    for weight, activation in [(c, np.tanh), (2 * c, relu), (x, lambda v: v * c)]:
        x = activation(weight * x)
    return x


def example_activations_in_tuples(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def activation_in_a_dict(x, c):
    layer = {"weight": c, "activation": np.tanh}
    return layer["activation"](layer["weight"] * x)


def example_activation_in_a_dict(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


@dataclass
class Layer:
    weight: float
    activation: Callable = np.tanh

    def apply(self, v):
        return self.activation(self.weight * v)


def a_function_stored_after_the_first_call(x, c):
    x = Layer(c).apply(x)
    return Layer(2 * c, relu).apply(x)


def example_a_function_stored_after_the_first_call(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


class Process(NamedTuple):
    drift: Callable
    noise: Callable


def closures_in_a_named_tuple(x, c):
    process = Process(lambda v: -c * v, lambda v: c * c * np.sqrt(v))
    for _ in range(3):
        x = x + 0.1 * process.drift(x) + 0.05 * process.noise(x)
    return x


def example_closures_in_a_named_tuple(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


class Stepper:
    def __init__(self, rhs, dt):
        self.rhs, self.dt, self.t = rhs, dt, 0.0

    def step(self, y):
        self.t += self.dt
        return y + self.dt * self.rhs(self.t, y)


class Decay:
    def __init__(self, rate):
        self.rate = rate

    def rhs(self, t, y):
        return -self.rate * y * y


def forced(t, y, rate):
    return t - rate * y * y


def partial_and_bound_method(x, c):
    decay = Decay(c)
    first, second = Stepper(partial(forced, rate=c), 0.1 * c), Stepper(decay.rhs, 0.1)
    return first.step(second.step(first.step(x)))


def example_partial_and_bound_method(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def field_set_again(x, c):
    stepper = Stepper(lambda t, y: y * c, 0.1)
    x = stepper.step(x)
    stepper.rhs = lambda t, y: y * y * c
    return stepper.step(x)


def example_field_set_again(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def captured_array_changes(x, c):
    weights = np.ones(4)
    stepper = Stepper(lambda t, y: y * weights, 0.1)
    y = stepper.step(x)
    weights[0] = c * c
    return stepper.step(y)


def example_captured_array_changes(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def passive_closure_writes(x, c):
    weights = np.ones(4)

    def double():
        weights[:] *= 2

    hooks = [1, double]
    y = weights * x * c
    hooks[1]()
    return y * weights


def example_passive_closure_writes(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def in_a_namespace(x, c):
    model = SimpleNamespace(outer=np.exp, rate=c)
    model.inner = lambda v: v * c
    return model.outer(x * model.rate) * model.inner(x)


def example_in_a_namespace(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def problem(rate):
    square = rate * rate
    return lambda y: -square * y * y, np.ones(4) * rate


def returned_beside_data(x, c):
    rhs, start = problem(c)
    return rhs(start * x)


def example_returned_beside_data(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def scaler(factor):
    return lambda v: v * factor


def made_in_a_loop(x, c):
    active, passive = [scaler(k * c) for k in (1, 2)], [scaler(k + 1.0) for k in range(3)]
    return sum(f(x * x) for f in active) * passive[0](1.0)


def example_made_in_a_loop(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def squared(f):
    return lambda v: f(v) * v


def returned_closure_sees_a_later_value(x, c):
    def make():
        return lambda v: v * c

    wrapped, made = squared(lambda v: v * c), make()
    for _ in range(2):
        c = c * c + 0.1
        x = wrapped(x) + made(x)
    return x


def example_returned_closure_sees_a_later_value(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


class Material:
    def __init__(self, stresses):
        self.cubic = interpolate.CubicSpline([0, 1, 2, 3], stresses)
        self.linear = interpolate.interp1d([0, 1, 2, 3], stresses)


def interpolators_in_fields(x, c):
    material = Material(x * x)
    return material.cubic(c * x) * material.linear(c)


def example_interpolators_in_fields(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def given_to_a_solver(x, c):
    def rhs(t, y, rate):
        return -y * rate(t)

    return integrate.solve_ivp(rhs, (0, 1), x, args=(lambda t: c * t,), rtol=1e-10, atol=1e-12).y[:, -1]


def example_given_to_a_solver(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def log_density(distribution, v):
    return distribution.logpdf(v).sum()


def frozen_distribution(x, c):
    prior = stats.gamma(2 + c, scale=c)
    c = 2 * c
    return log_density(prior, x) * c


def example_frozen_distribution(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def a_module_and_a_logger_in_fields(x, c):
    model = SimpleNamespace(arrays=np, log=logging.getLogger(__name__), rate=c)
    return x * model.rate


def example_a_module_and_a_logger_in_fields(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def asked_whether_it_is_callable(x, c):
    for layer in [Layer(c, scaler(c)), Layer(c, None)]:
        x = layer.activation(x) if callable(layer.activation) else x + c
    return x


def example_asked_whether_it_is_callable(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)
