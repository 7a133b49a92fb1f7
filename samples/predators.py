"""Fit the four rates of the Lotka-Volterra equations to a record of prey and predators."""

import numpy as np


def growth(y, rates):
    prey, predators = y[0], y[1]
    return np.array([prey * (rates[0] - rates[1] * predators), predators * (rates[2] * prey - rates[3])])


def misfit(rates, record, dt: float):
    """The integral of |y - record|^2, by Heun's method and the trapezoidal rule: both of second order."""
    y = record[0]
    total = 0.0
    for t in range(1, len(record)):
        slope = growth(y, rates)
        y = y + 0.5 * dt * (slope + growth(y + dt * slope, rates))
        weight = dt if t < len(record) - 1 else 0.5 * dt
        total += weight * np.sum((y - record[t]) ** 2)
    return total


def example_misfit(rng):
    return dict(rates=rng.uniform(0.5, 1.5, 4), record=rng.uniform(0.5, 1.5, (10, 2)), dt=0.1)
