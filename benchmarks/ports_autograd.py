"""The kernels for autograd, which has no item assignment. Those in scalar loops are left out."""

import autograd.numpy as np
from autograd import make_vjp
from autograd.scipy.special import logsumexp


def gradient(port, args, seed):
    first = next(iter(args))
    pullback = make_vjp(lambda x: port(**{**args, first: x}))
    return lambda: pullback(args[first])[0](seed)


def _rk4(f, x, dt, steps):
    for _ in range(steps):
        k1 = f(x)
        k2 = f(x + 0.5 * dt * k1)
        k3 = f(x + 0.5 * dt * k2)
        k4 = f(x + dt * k3)
        x = x + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return x


def _after_zeros(count, v):
    return np.concatenate([np.zeros(count), v])


def burgers(u, steps):
    for _ in range(steps):
        left, c, right = u[:-2], u[1:-1], u[2:]
        u = np.concatenate([u[:1], c - 0.1 * c * (right - left) + 0.2 * (right - 2 * c + left), u[-1:]])
    return u


def wave(c, u0, steps):
    c2, old, u = c[1:-1, 1:-1] ** 2, u0[1:-1, 1:-1], u0
    for _ in range(steps):
        centre = u[1:-1, 1:-1]
        laplacian = u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2] - 4 * centre
        old, u = centre, np.pad(2 * centre - old + c2 * laplacian, 1, "constant")
    return u


def heat(u, steps):
    m = slice(1, -1)
    for _ in range(steps):
        c = u[m, m, m]
        neighbours = u[2:, m, m] + u[:-2, m, m] + u[m, 2:, m] + u[m, :-2, m] + u[m, m, 2:] + u[m, m, :-2]
        u = u + np.pad(0.1 * (neighbours - 6 * c) - 0.05 * c * c * c, 1, "constant")
    return u


def lorenz96(x, forcing, dt, steps):
    def roll(x, shift):
        return np.roll(x, shift=shift)

    return _rk4(lambda x: (roll(x, -1) - roll(x, 2)) * roll(x, 1) - x + forcing, x, dt, steps)


def cholesky(a):
    low = np.zeros((len(a), 0))
    for j in range(len(a)):
        v = a[j:, j] - np.dot(low[j:], low[j])
        low = np.concatenate([low, _after_zeros(j, v / np.sqrt(v[0]))[:, None]], axis=1)
    return low


def lu(a):
    lower, upper = [], []
    for k in range(len(a)):
        row = a[0]
        column = a[1:, 0] / row[0]
        lower.append(_after_zeros(k + 1, column))
        upper.append(_after_zeros(k, row))
        a = a[1:, 1:] - np.outer(column, row[1:])
    return np.array(lower).T + np.array(upper)


def gravity(x, mass):
    d = x[None, :, :] - x[:, None, :]
    r2 = np.sum(d * d, axis=2) + 0.01
    return np.sum((mass / (r2 * np.sqrt(r2)))[:, :, None] * d, axis=1)


def springs(x, first, second, rest):
    d = x[first] - x[second]
    return 0.5 * np.sum((np.sqrt(np.sum(d * d, axis=1)) - rest) ** 2)


def mixture(means, log_scales, log_weights, points):
    z = (points[:, None, :] - means) * np.exp(-log_scales)
    log_p = log_weights - np.sum(log_scales, axis=1) - 0.5 * np.sum(z * z, axis=2)
    return np.sum(logsumexp(log_p, axis=1))


def mlp(weights, biases, x, target):
    for layer in range(len(biases)):
        x = np.tanh(np.dot(x, weights[layer]) + biases[layer])
    return np.mean((x - target) ** 2)


def ridge(features, y):
    gram = np.dot(features.T, features) + np.eye(features.shape[1])
    return np.sum((np.dot(features, np.linalg.solve(gram, np.dot(y, features))) - y) ** 2)
