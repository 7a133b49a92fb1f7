"""The Lorenz-96 model, stepped with the classical Runge-Kutta method."""

import numpy as np


def tendency(x, forcing):
    return (np.roll(x, -1) - np.roll(x, 2)) * np.roll(x, 1) - x + forcing


def forecast(x: np.ndarray, forcing: float, dt: float, steps: int):
    for _ in range(steps):
        k1 = tendency(x, forcing)
        k2 = tendency(x + 0.5 * dt * k1, forcing)
        k3 = tendency(x + 0.5 * dt * k2, forcing)
        k4 = tendency(x + dt * k3, forcing)
        x = x + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return x


def example_forecast(rng):
    return dict(x=8.0 + rng.normal(size=40), forcing=8.0, dt=0.02, steps=25)
