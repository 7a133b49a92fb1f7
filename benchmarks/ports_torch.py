"""The kernels for PyTorch in eager mode. Those in scalar loops are left out: each takes many seconds."""

import torch
from torch.nn.functional import pad


def gradient(port, args, seed):
    args = {name: torch.from_numpy(v) if hasattr(v, "shape") else v for name, v in args.items()}
    first = next(iter(args.values())).requires_grad_()
    seed = torch.as_tensor(seed, dtype=torch.float64)
    return lambda: torch.autograd.grad(port(**args), first, seed)[0].numpy()


def _rk4(f, x, dt, steps):
    for _ in range(steps):
        k1 = f(x)
        k2 = f(x + 0.5 * dt * k1)
        k3 = f(x + 0.5 * dt * k2)
        k4 = f(x + dt * k3)
        x = x + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return x


def burgers(u, steps):
    for _ in range(steps):
        left, c, right = u[:-2], u[1:-1], u[2:]
        u = torch.cat([u[:1], c - 0.1 * c * (right - left) + 0.2 * (right - 2 * c + left), u[-1:]])
    return u


def wave(c, u0, steps):
    c2, old, u = c[1:-1, 1:-1] ** 2, u0[1:-1, 1:-1], u0
    for _ in range(steps):
        centre = u[1:-1, 1:-1]
        laplacian = u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2] - 4 * centre
        old, u = centre, pad(2 * centre - old + c2 * laplacian, (1, 1, 1, 1))
    return u


def heat(u, steps):
    m = slice(1, -1)
    for _ in range(steps):
        c = u[m, m, m]
        neighbours = u[2:, m, m] + u[:-2, m, m] + u[m, 2:, m] + u[m, :-2, m] + u[m, m, 2:] + u[m, m, :-2]
        u = u + pad(0.1 * (neighbours - 6 * c) - 0.05 * c**3, (1,) * 6)
    return u


def lorenz96(x, forcing, dt, steps):
    return _rk4(lambda x: (x.roll(-1) - x.roll(2)) * x.roll(1) - x + forcing, x, dt, steps)


def cholesky(a):
    low = a[:, :0]
    for j, column in enumerate(a.T):
        v = column[j:] - low[j:] @ low[j]
        low = torch.column_stack([low, pad(v / torch.sqrt(v[0]), (j, 0))])
    return low


def lu(a):
    lower, upper = [], []
    for k in range(len(a)):
        row = a[0]
        column = a[1:, 0] / row[0]
        lower.append(pad(column, (k + 1, 0)))
        upper.append(pad(row, (k, 0)))
        a = a[1:, 1:] - torch.outer(column, row[1:])
    return torch.stack(lower).T + torch.stack(upper)


def gravity(x, mass):
    d = x[None, :, :] - x[:, None, :]
    r2 = torch.sum(d * d, dim=2) + 0.01
    return torch.sum((mass / (r2 * torch.sqrt(r2)))[:, :, None] * d, dim=1)


def springs(x, first, second, rest):
    d = x.index_select(0, first) - x.index_select(0, second)
    return 0.5 * torch.sum((torch.linalg.norm(d, dim=1) - rest) ** 2)


def mixture(means, log_scales, log_weights, points):
    z = (points[:, None, :] - means) * torch.exp(-log_scales)
    log_p = log_weights - torch.sum(log_scales, dim=1) - 0.5 * torch.sum(z * z, dim=2)
    return torch.sum(torch.logsumexp(log_p, dim=1))


def mlp(weights, biases, x, target):
    for w, b in zip(weights, biases):
        x = torch.tanh(torch.addmm(b, x, w))
    return torch.mean((x - target) ** 2)


def ridge(features, y):
    gram = features.T @ features + torch.eye(features.shape[1], dtype=features.dtype)
    return torch.sum((features @ torch.linalg.solve(gram, features.T @ y) - y) ** 2)
