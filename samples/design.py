"""Heat a rod so that it takes a given profile. Newton's method solves the PDEs, and is not differentiated.

Both ends of the rod are held at zero. The columns of `heaters` are shapes, and `power` is the design.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


def curvature(u):
    padded = np.pad(u, 1)
    return (padded[2:] - 2 * u + padded[:-2]) * (len(u) + 1) ** 2


def curvature_matrix(n):
    return sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n, n)) * (n + 1) ** 2


def newton(residual, jacobian, u):
    for _ in range(50):
        step = spsolve(jacobian(u).tocsc(), residual(u))
        u = u - step
        if np.max(np.abs(step)) < 1e-10:
            break
    return u


# One field: conduction, with a cubic loss.


def rod_residual(temperature, heat):
    return 0.05 * curvature(temperature) - temperature**3 + heat


def rod_jacobian(temperature, heat):
    return 0.05 * curvature_matrix(len(heat)) - sparse.diags_array(3 * temperature**2)


# adjgen: implicit(residual=rod_residual, jacobian=rod_jacobian)
def solve_rod(heat):
    return newton(lambda u: rod_residual(u, heat), lambda u: rod_jacobian(u, heat), np.zeros(len(heat)))


def rod_misfit(power, heaters, target):
    temperature = solve_rod(heaters @ power)
    return np.mean((temperature - target) ** 2)


# Two fields: warmth speeds a reaction, which gives off heat. The directive needs no `jacobian`.


def reactor_residual(state, heat):
    temperature, product = state
    rate = (1 - product) * temperature**2
    return rod_residual(temperature, heat) + 0.5 * rate, 0.01 * curvature(product) - product + rate


# adjgen: implicit(residual=reactor_residual)
def solve_reactor(heat):
    def residual(u):
        return np.concatenate(reactor_residual(np.split(u, 2), heat))

    def jacobian(u):
        temperature, product = np.split(u, 2)
        by_temperature = sparse.diags_array(2 * (1 - product) * temperature)
        by_product = sparse.diags_array(-(temperature**2))
        transport = 0.01 * curvature_matrix(len(heat)) - sparse.eye_array(len(heat))
        first_row = [rod_jacobian(temperature, heat) + 0.5 * by_temperature, 0.5 * by_product]
        return sparse.block_array([first_row, [by_temperature, transport + by_product]])

    start = np.concatenate([solve_rod(heat), np.zeros(len(heat))])
    temperature, product = np.split(newton(residual, jacobian, start), 2)
    return temperature, product


def reactor_misfit(power, heaters, target):
    temperature, product = solve_reactor(heaters @ power)
    return np.mean((product - target) ** 2)


def example_rod_misfit(rng):
    return dict(power=rng.uniform(size=3), heaters=rng.uniform(size=(12, 3)), target=rng.uniform(size=12))


def example_reactor_misfit(rng):
    return example_rod_misfit(rng)
