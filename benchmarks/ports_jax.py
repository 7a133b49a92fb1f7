"""The kernels for `jax.jit`. Integer and float arguments are static."""

import jax
import jax.numpy as jnp
from jax import lax

jax.config.update("jax_enable_x64", True)


def gradient(port, args, seed):
    first = next(iter(args))
    arrays = {name: jax.device_put(value) for name, value in args.items() if hasattr(value, "shape")}
    seed = jax.device_put(seed)

    @jax.jit
    def pullback(arrays, seed):
        return jax.vjp(lambda x: port(**{**args, **arrays, first: x}), arrays[first])[1](seed)[0]

    return lambda: pullback(arrays, seed).block_until_ready()


def _repeat(step, state, steps):
    return lax.scan(lambda state, _: (step(state), None), state, length=steps)[0]


def _rk4(f, x, dt, steps):
    def step(x):
        k1 = f(x)
        k2 = f(x + 0.5 * dt * k1)
        k3 = f(x + 0.5 * dt * k2)
        k4 = f(x + dt * k3)
        return x + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)

    return _repeat(step, x, steps)


def burgers(u, steps):
    def step(u):
        c = u[1:-1]
        return u.at[1:-1].set(c - 0.1 * c * (u[2:] - u[:-2]) + 0.2 * (u[2:] - 2 * c + u[:-2]))

    return _repeat(step, u, steps)


def wave(c, u0, steps):
    c2 = c[1:-1, 1:-1] ** 2

    def step(state):
        old, u = state
        laplacian = u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2] - 4 * u[1:-1, 1:-1]
        return u, jnp.pad(2 * u[1:-1, 1:-1] - old[1:-1, 1:-1] + c2 * laplacian, 1)

    return _repeat(step, (u0, u0), steps)[1]


def heat(u, steps):
    def step(u):
        m = slice(1, -1)
        c = u[m, m, m]
        neighbours = u[2:, m, m] + u[:-2, m, m] + u[m, 2:, m] + u[m, :-2, m] + u[m, m, 2:] + u[m, m, :-2]
        return u.at[m, m, m].set(c + 0.1 * (neighbours - 6 * c) - 0.05 * c**3)

    return _repeat(step, u, steps)


def lorenz96(x, forcing, dt, steps):
    return _rk4(lambda x: (jnp.roll(x, -1) - jnp.roll(x, 2)) * jnp.roll(x, 1) - x + forcing, x, dt, steps)


def pendulum(y, dt, steps):
    return _rk4(lambda y: jnp.array([y[1], -jnp.sin(y[0]) - 0.01 * y[1]]), y, dt, steps)


def cholesky(a):
    # Slices cannot grow under `scan`. The columns still to come are zero, so whole products do.
    rows = jnp.arange(len(a))

    def column(low, j):
        v = a[:, j] - low @ low[j]
        return low.at[:, j].set(jnp.where(rows >= j, v / jnp.sqrt(v[j]), 0)), None

    return lax.scan(column, jnp.zeros_like(a), rows)[0]


def lu(a):
    rows = jnp.arange(len(a))

    def eliminate(rest, k):
        upper = jnp.where(rows >= k, rest[k], 0)
        lower = jnp.where(rows > k, rest[:, k] / upper[k], 0)
        return rest - jnp.outer(lower, upper), (lower, upper)

    lower, upper = lax.scan(eliminate, a, rows)[1]
    return lower.T + upper


def thomas(diagonal, lower, upper, rhs):
    def down(previous, row):
        (d_above, x_above), (d, low, up, x) = previous, row
        w = low / d_above
        return ((d - w * up, x - w * x_above),) * 2

    def up(below, row):
        d, up, x = row
        return ((x - up * below) / d,) * 2

    start = jnp.ones(()), jnp.zeros(())
    d, x = lax.scan(down, start, (diagonal, jnp.pad(lower, (1, 0)), jnp.pad(upper, (1, 0)), rhs))[1]
    return lax.scan(up, jnp.zeros(()), (d, jnp.pad(upper, (0, 1)), x), reverse=True)[1]


def gauss_seidel(k, f, sweeps):
    scale, source = 1 / (4 + k[1:-1, 1:-1]), f[1:-1, 1:-1]

    def point(left, entry):
        return ((left + entry[0]) * entry[1],) * 2

    def row(above, entry):
        return (lax.scan(point, jnp.zeros(()), (above + entry[0], entry[1]))[1],) * 2

    def sweep(u):
        known = u[2:, 1:-1] + u[1:-1, 2:] + source
        return jnp.pad(lax.scan(row, u[0, 1:-1], (known, scale))[1], 1)

    return _repeat(sweep, jnp.zeros_like(k), sweeps)


def gravity(x, mass):
    d = x[None, :, :] - x[:, None, :]
    r2 = jnp.sum(d * d, axis=2) + 0.01
    return jnp.sum((mass / (r2 * jnp.sqrt(r2)))[:, :, None] * d, axis=1)


def springs(x, first, second, rest):
    return 0.5 * jnp.sum((jnp.linalg.norm(x[first] - x[second], axis=1) - rest) ** 2)


def mixture(means, log_scales, log_weights, points):
    z = (points[:, None, :] - means) * jnp.exp(-log_scales)
    log_p = log_weights - jnp.sum(log_scales, axis=1) - 0.5 * jnp.sum(z * z, axis=2)
    return jnp.sum(jax.nn.logsumexp(log_p, axis=1))


def mlp(weights, biases, x, target):
    for w, b in zip(weights, biases):
        x = jnp.tanh(x @ w + b)
    return jnp.mean((x - target) ** 2)


def ridge(features, y):
    gram = features.T @ features + jnp.eye(features.shape[1])
    return jnp.sum((features @ jnp.linalg.solve(gram, features.T @ y) - y) ** 2)
