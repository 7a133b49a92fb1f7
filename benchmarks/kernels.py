"""Forward kernels in ordinary NumPy. Each is differentiated with respect to its first argument."""

import numpy as np


def burgers(u, steps):
    """1-D stencil, updated in place."""
    for _ in range(steps):
        u[1:-1] = u[1:-1] - 0.1 * u[1:-1] * (u[2:] - u[:-2]) + 0.2 * (u[2:] - 2 * u[1:-1] + u[:-2])
    return u


def example_burgers(rng, size=20_000, steps=200):
    return dict(u=np.sin(np.linspace(0, 6, size)), steps=steps)


def wave(c, u0, steps):
    """2-D stencil: leapfrog waves, by the wave speed."""
    u, old = u0.copy(), u0.copy()
    for _ in range(steps):
        laplacian = u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2] - 4 * u[1:-1, 1:-1]
        new = np.zeros_like(u)
        new[1:-1, 1:-1] = 2 * u[1:-1, 1:-1] - old[1:-1, 1:-1] + c[1:-1, 1:-1] ** 2 * laplacian
        old, u = u, new
    return u


def example_wave(rng):
    return dict(c=rng.uniform(0.4, 0.6, (200, 200)), u0=rng.standard_normal((200, 200)), steps=100)


def heat(u, steps):
    """3-D stencil: diffusion with a cubic sink."""
    for _ in range(steps):
        centre = u[1:-1, 1:-1, 1:-1]
        neighbours = (
            u[2:, 1:-1, 1:-1]
            + u[:-2, 1:-1, 1:-1]
            + u[1:-1, 2:, 1:-1]
            + u[1:-1, :-2, 1:-1]
            + u[1:-1, 1:-1, 2:]
            + u[1:-1, 1:-1, :-2]
        )
        u[1:-1, 1:-1, 1:-1] = centre + 0.1 * (neighbours - 6 * centre) - 0.05 * centre * centre * centre
    return u


def example_heat(rng):
    return dict(u=rng.uniform(0, 1, (48, 48, 48)), steps=30)


def _tendency(x, forcing):
    return (np.roll(x, -1) - np.roll(x, 2)) * np.roll(x, 1) - x + forcing


def lorenz96(x, forcing, dt, steps):
    """RK4 on a ring, with a helper and `roll`."""
    for _ in range(steps):
        k1 = _tendency(x, forcing)
        k2 = _tendency(x + 0.5 * dt * k1, forcing)
        k3 = _tendency(x + 0.5 * dt * k2, forcing)
        k4 = _tendency(x + dt * k3, forcing)
        x = x + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return x


def example_lorenz96(rng, size=1000, steps=300):
    return dict(x=8 + rng.standard_normal(size), forcing=8.0, dt=1 / steps, steps=steps)


def _swing(y):
    return np.array([y[1], -np.sin(y[0]) - 0.01 * y[1]])


def pendulum(y, dt, steps):
    """RK4 on a vector of two, for many steps."""
    for _ in range(steps):
        k1 = _swing(y)
        k2 = _swing(y + 0.5 * dt * k1)
        k3 = _swing(y + 0.5 * dt * k2)
        k4 = _swing(y + dt * k3)
        y = y + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return y


def example_pendulum(rng):
    return dict(y=np.array([1.0, 0.0]), dt=0.01, steps=20_000)


def cholesky(a):
    """Factorisation by columns, with products of growing slices."""
    n = a.shape[0]
    low = np.zeros((n, n))
    for j in range(n):
        low[j, j] = np.sqrt(a[j, j] - low[j, :j] @ low[j, :j])
        low[j + 1 :, j] = (a[j + 1 :, j] - low[j + 1 :, :j] @ low[j, :j]) / low[j, j]
    return low


def example_cholesky(rng):
    root = rng.standard_normal((160, 160))
    return dict(a=root @ root.T + 160 * np.eye(160))


def lu(a):
    """Factorisation in place, by rank-one updates."""
    for k in range(a.shape[0] - 1):
        a[k + 1 :, k] /= a[k, k]
        a[k + 1 :, k + 1 :] -= np.outer(a[k + 1 :, k], a[k, k + 1 :])
    return a


def example_lu(rng):
    return dict(a=rng.standard_normal((160, 160)) + 160 * np.eye(160))


def thomas(diagonal, lower, upper, rhs):
    """Tridiagonal sweep, down and up, in scalar loops."""
    n = len(diagonal)
    d, x = diagonal.copy(), rhs.copy()
    for i in range(1, n):
        w = lower[i - 1] / d[i - 1]
        d[i] -= w * upper[i - 1]
        x[i] -= w * x[i - 1]
    x[n - 1] /= d[n - 1]
    for i in range(n - 2, -1, -1):
        x[i] = (x[i] - upper[i] * x[i + 1]) / d[i]
    return x


def example_thomas(rng, size=100_000):
    lower, upper = rng.uniform(-1, 1, (2, size - 1))
    return dict(diagonal=rng.uniform(3, 4, size), lower=lower, upper=upper, rhs=rng.standard_normal(size))


def gauss_seidel(k, f, sweeps):
    """Gauss-Seidel sweeps in place, in scalar loops, by the coefficient."""
    n, m = k.shape
    u = np.zeros((n, m))
    for _ in range(sweeps):
        for i in range(1, n - 1):
            for j in range(1, m - 1):
                u[i, j] = (u[i - 1, j] + u[i + 1, j] + u[i, j - 1] + u[i, j + 1] + f[i, j]) / (4 + k[i, j])
    return u


def example_gauss_seidel(rng):
    return dict(k=rng.uniform(0, 1, (128, 128)), f=rng.standard_normal((128, 128)), sweeps=10)


def gravity(x, mass):
    """Pairwise forces, by broadcasting."""
    d = x[None, :, :] - x[:, None, :]
    r2 = np.sum(d * d, axis=2) + 0.01
    pull = mass / (r2 * np.sqrt(r2))
    return np.sum(pull[:, :, None] * d, axis=1)


def example_gravity(rng):
    return dict(x=rng.standard_normal((700, 3)), mass=rng.uniform(0.5, 1.5, 700))


def springs(x, first, second, rest):
    """Sparse gather: the energy of springs on the edges of a graph."""
    d = x[first] - x[second]
    length = np.sqrt(np.sum(d * d, axis=1))
    return 0.5 * np.sum((length - rest) ** 2)


def example_springs(rng):
    nodes, edges = 50_000, 400_000
    first = np.sort(rng.integers(0, nodes, edges))
    second = (first + rng.integers(1, 500, edges)) % nodes
    return dict(x=rng.standard_normal((nodes, 3)), first=first, second=second, rest=rng.uniform(1, 2, edges))


def mixture(means, log_scales, log_weights, points):
    """The log-likelihood of a Gaussian mixture."""
    z = (points[:, None, :] - means) * np.exp(-log_scales)
    log_p = log_weights - np.sum(log_scales, axis=1) - 0.5 * np.sum(z * z, axis=2)
    top = np.max(log_p, axis=1)
    return np.sum(top + np.log(np.sum(np.exp(log_p - top[:, None]), axis=1)))


def example_mixture(rng):
    return dict(
        means=rng.standard_normal((25, 10)),
        log_scales=0.1 * rng.standard_normal((25, 10)),
        log_weights=np.log(rng.dirichlet(np.ones(25))),
        points=rng.standard_normal((10_000, 10)),
    )


def mlp(weights, biases, x, target):
    """The loss of a perceptron with four layers."""
    for layer in range(len(weights)):
        x = np.tanh(x @ weights[layer] + biases[layer])
    return np.mean((x - target) ** 2)


def example_mlp(rng):
    x, target = rng.standard_normal((2, 512, 384))
    weights = rng.standard_normal((4, 384, 384)) / np.sqrt(384)
    return dict(weights=weights, biases=0.1 * rng.standard_normal((4, 384)), x=x, target=target)


def ridge(features, y):
    """The error of a ridge regression, through `np.linalg.solve`."""
    gram = features.T @ features + np.eye(features.shape[1])
    coefficients = np.linalg.solve(gram, features.T @ y)
    return np.sum((features @ coefficients - y) ** 2)


def example_ridge(rng):
    return dict(features=rng.standard_normal((2000, 400)), y=rng.standard_normal(2000))


BLAS_BOUND = ("mlp", "ridge")
