"""The viscous Burgers equation, u_t + u u_x = nu u_xx, with fixed ends and explicit steps."""

import numpy as np


def burgers(u0, nu: float, dx: float, dt: float, steps: int):
    u = u0.copy()
    for _ in range(steps):
        advection = u[1:-1] * (u[2:] - u[:-2]) / (2 * dx)
        diffusion = nu * (u[2:] - 2 * u[1:-1] + u[:-2]) / dx**2
        u[1:-1] += dt * (diffusion - advection)
    return u


def example_burgers(rng):
    x = np.linspace(0.0, 1.0, 41)
    u0 = np.sin(2 * np.pi * x) + 0.05 * rng.normal(size=x.size)
    return dict(u0=u0, nu=0.05, dx=x[1] - x[0], dt=0.002, steps=50)
