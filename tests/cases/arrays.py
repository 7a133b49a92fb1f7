"""Whole-array NumPy: slices, broadcasting, reductions, products and advanced indexing."""

import numpy as np


def spread(rng, *shape):
    """One value from well inside each of an even number of equal cells of [-1, 1], shuffled."""
    n = int(np.prod(shape))
    cells = rng.permutation(n) + rng.uniform(0.2, 0.8, n)
    return (2.0 * cells / n - 1.0).reshape(shape)


def overlapping_store(u, c):
    """Slice stores whose source overlaps their target."""
    for _ in range(2):
        u[1:] = u[:-1] * c
        u[:-2] = u[2:]
        u[:] = u[::-1] + np.sin(u)
    return np.sum(u**2)


def example_overlapping_store(rng):
    return dict(u=rng.uniform(0.3, 1.0, 8), c=rng.uniform(0.6, 0.9))


def overlapping_update(u):
    """Augmented slice updates whose operand overlaps their target."""
    u[1:] += u[:-1]
    u[:-1] *= u[1:]
    u[::2] -= np.cos(u[1::2])
    u /= 2.0 + u[0] ** 2
    u *= u[-1]
    return np.sum(np.sin(u))


def example_overlapping_update(rng):
    return dict(u=rng.uniform(0.5, 1.0, 8))


def stencil_2d(u, kappa, steps):
    """A nonlinear five-point stencil in place, with copied boundary rows and columns."""
    for _ in range(steps):
        lap = u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2] - 4.0 * u[1:-1, 1:-1]
        u[1:-1, 1:-1] += kappa * u[1:-1, 1:-1] ** 2 * lap
        u[0, :] = u[1, :]
        u[..., -1] = u[..., 1]
    return np.mean(u**3)


def example_stencil_2d(rng):
    return dict(u=rng.uniform(0.5, 1.2, (5, 6)), kappa=0.15, steps=3)


def broadcasting(a, row, column, single):
    """Broadcasting over missing and size-1 axes, on a square where the wrong axis also fits."""
    b = a * row + np.sin(column * row) / single
    b *= column
    cube = b[:, None, :] * row[None, :, np.newaxis] - single
    return np.tanh(cube) * column


def example_broadcasting(rng):
    return dict(
        a=rng.uniform(-1, 1, (3, 3)),
        row=rng.uniform(0.5, 1.5, 3),
        column=rng.uniform(0.5, 1.5, (3, 1)),
        single=rng.uniform(0.8, 1.2, 1),
    )


def broadcast_stores(a, v, s):
    """A scalar, a row and a column stored into larger slices, and a constant erasing values."""
    b = a * a
    b[0, :] = s * s
    b[1:3] += v
    b[2:, :2] = np.sin(v[:2, None])
    b[:, -1] *= s
    a[1:, 1] = 0.0
    a[0] = b[3, 3]
    return np.sum(np.cos(b) * a)


def example_broadcast_stores(rng):
    return dict(a=rng.uniform(0.5, 1.2, (4, 4)), v=rng.uniform(0.5, 1.2, 4), s=rng.uniform(0.5, 1.2))


def relax(u, rate):
    for _ in range(3):
        u = u + 0.2 * rate * np.cos(rate * u)
    return u * np.sum(rate)


def scalar_coefficient(u, rate):
    """The same code as array_coefficient, with a scalar for the parameter."""
    return relax(u, rate) / rate


def example_scalar_coefficient(rng):
    return dict(u=rng.uniform(-1, 1, 5), rate=rng.uniform(0.5, 1.5))


def array_coefficient(u, rate):
    """The same code as scalar_coefficient, with an array for the parameter."""
    return relax(u, rate) / rate


def example_array_coefficient(rng):
    return dict(u=rng.uniform(-1, 1, 5), rate=rng.uniform(0.5, 1.5, 5))


def shape_changes_in_loop(x, s):
    """One variable that is a scalar, then a vector, and shorter on every trip."""
    y = s * s
    for k in range(3):
        y = np.sin(y * x[k:]) + s
        y = y[1:] * y[:-1]
    return y


def example_shape_changes_in_loop(rng):
    return dict(x=rng.uniform(0.5, 1.5, 6), s=rng.uniform(0.3, 0.7))


def elementwise_functions(x, y):
    """The common ufuncs and operators, with both operands of the binary ones active."""
    a = np.arctan2(x, -y) * np.hypot(x, y) + x**y + np.power(2.0, x) + np.logaddexp(x, y)
    b = np.log1p(x) * np.expm1(y) + np.log10(x) * np.log2(y) + np.sqrt(x) * np.square(y)
    c = np.arcsin(x) * np.arccos(y) + np.arctan(x) * np.tan(y) + np.sinh(x) / np.cosh(y)
    d = np.abs(x - 2.0) * np.sign(-y) + (x + 5.0) % (2.0 + 0.1 * y) + np.deg2rad(30.0 * x)
    return a * b + c * d


def example_elementwise_functions(rng):
    return dict(x=rng.uniform(0.2, 0.8, 4), y=rng.uniform(0.2, 0.8, 4))


def axis_reductions(a):
    """sum, mean, prod, var and std with positive, negative and tuple axes and keepdims."""
    centred = a - np.mean(a, axis=1, keepdims=True)
    p = np.sum(centred**2, axis=-1) * np.prod(a, 0)
    q = a.sum(axis=(0, 2)) * np.std(a, axis=(1, 2))
    return p * q + np.var(a, axis=1, ddof=1) * a.mean()


def example_axis_reductions(rng):
    return dict(a=rng.uniform(0.5, 1.5, (3, 3, 3)))


def extrema(a):
    """max, min, argmax and sort of an array that is overwritten afterwards."""
    top = np.max(a, axis=0)
    bottom = a.min(axis=1, keepdims=True)
    k = np.argmax(a[0])
    ordered = np.sort(a[1])
    scale = a.max() - np.min(a)
    a *= -scale
    return np.sin(a * top) * bottom + a[2, k] * ordered


def example_extrema(rng):
    return dict(a=spread(rng, 4, 4))


def matmul_ranks(a, b, x, y):
    """`@` for vector and matrix operands in all four combinations, and in place."""
    p = np.tanh(a @ x)
    q = np.tanh(y @ b)
    c = a @ b
    c @= a
    x[:] = c @ x
    return (p @ q) * (x @ c.T @ c @ y)


def example_matmul_ranks(rng):
    return dict(
        a=rng.uniform(-1, 1, (3, 3)),
        b=rng.uniform(-1, 1, (3, 3)),
        x=rng.uniform(-1, 1, 3),
        y=rng.uniform(-1, 1, 3),
    )


def matmul_batched(stack, other, m, v):
    """Batched `@` against a stack, a size-1 batch, a matrix and a vector on either side."""
    p = np.sin(stack @ other)
    q = m @ p @ stack
    return np.matmul(q, v) * np.cos(v @ stack), np.sum((stack @ m) ** 2)


def example_matmul_batched(rng):
    return dict(
        stack=rng.uniform(-1, 1, (3, 3, 3)),
        other=rng.uniform(-1, 1, (1, 3, 3)),
        m=rng.uniform(-1, 1, (3, 3)),
        v=rng.uniform(-1, 1, 3),
    )


def dot_ranks(t, a, x, s):
    """np.dot from rank 0 to rank 3, where it stops agreeing with `@`."""
    y = np.dot(a, x) * np.dot(x, a) + np.dot(s, x) * x.dot(x)
    b = np.dot(a, a.T) + np.dot(t, y)
    return np.sin(np.dot(b, t))


def example_dot_ranks(rng):
    return dict(
        t=rng.uniform(-1, 1, (3, 3, 3)),
        a=rng.uniform(-1, 1, (3, 3)),
        x=rng.uniform(-1, 1, 3),
        s=rng.uniform(0.5, 1.0),
    )


def outer_and_diagonals(a, x, y):
    """outer, cross, trace, triu and both meanings of diag."""
    b = np.outer(x, np.cross(x, y)) + np.diag(y * y) @ np.triu(a, 1)
    b += np.outer(y, y) * np.trace(a @ b)
    return np.sin(b) * np.diag(a)


def example_outer_and_diagonals(rng):
    return dict(a=rng.uniform(-1, 1, (3, 3)), x=rng.uniform(-1, 1, 3), y=rng.uniform(-1, 1, 3))


def einsum_forms(t, a, x):
    """einsum with three operands, a repeated index, a lone summed index, implicit output and ellipsis."""
    y = np.einsum("ijk,j,k->i", t, x, x)
    d = np.einsum("ii->i", a) * np.einsum("ij,k->k", a, x)
    b = np.einsum("kj,ji", a, np.sin(a))
    c = np.einsum("...j,j->...", t, y)
    return b * b, np.sin(c) * d, np.einsum("iij,j", t, x) ** 2


def example_einsum_forms(rng):
    return dict(t=rng.uniform(-1, 1, (3, 3, 3)), a=rng.uniform(-1, 1, (3, 3)), x=rng.uniform(-1, 1, 3))


def reshape_transpose(x, w):
    """reshape in both orders and axis permutations that are not their own inverse."""
    cube = x.reshape(2, 2, 2)
    turned = np.transpose(cube, (1, 2, 0)) * np.sin(cube)
    moved = np.moveaxis(turned, 0, -1) + cube.swapaxes(0, 1) ** 2
    table = np.reshape(moved, (-1, 2), order="F").T
    return np.squeeze(np.expand_dims(table, 0) * w).flatten() * np.flip(x)


def example_reshape_transpose(rng):
    return dict(x=rng.uniform(0.5, 1.5, 8), w=rng.uniform(0.5, 1.5, 4))


def joining(x, a, s):
    """concatenate, the stack family, tile and repeat, with repeated and constant pieces."""
    padded = np.concatenate(([s * s], x, np.zeros(1), x[:1] ** 2))
    pair = np.stack([x, np.sin(x), x], axis=-1)
    tall = np.vstack((a * pair, x))
    wide = np.hstack([tall, np.column_stack((padded[:4], padded[2:]))])
    spin = np.array([[np.cos(s), -s], [s, 1.0]])
    return np.sin(wide[:, 3:] @ spin), wide[:, :3] ** 2, np.tile(x, 2) * np.repeat(x, 2) * padded


def example_joining(rng):
    return dict(x=rng.uniform(0.5, 1.5, 3), a=rng.uniform(-1, 1, (3, 3)), s=rng.uniform(0.5, 1.0))


def shifts_and_scans(a):
    """roll, diff, cumsum and cumprod along an axis and over the flattened array."""
    b = np.roll(a, 1, axis=0) * np.roll(a, -2) + np.roll(a, (1, -1), axis=(0, 1)) ** 2
    c = np.cumsum(b * a, axis=1) * np.cumprod(a, axis=0)
    return np.diff(c, axis=0) ** 2, np.diff(c, 2) * a[:, 1:-1], np.sin(np.cumsum(a))


def example_shifts_and_scans(rng):
    return dict(a=rng.uniform(0.5, 1.2, (3, 4)))


def padding(u, a):
    """np.pad with a non-zero constant and with the edge, wrap and reflect modes."""
    fixed = np.pad(u, (1, 2), constant_values=1.5)
    edge = np.pad(u, (2, 1), mode="edge")
    mirror = np.pad(u * u, (1, 2), mode="reflect")
    periodic = np.pad(a, 1, mode="wrap")
    return np.sin(fixed * edge) * mirror, periodic[2:, :-2] * periodic[:-2, 2:] * a


def example_padding(rng):
    return dict(u=rng.uniform(0.5, 1.5, 5), a=rng.uniform(0.5, 1.5, (3, 4)))


def selection(x, lo, hi):
    """where, clip, maximum and minimum with active scalar bounds that are reached."""
    clipped = np.clip(x, lo, hi)
    y = np.where(x > 0.0, x * clipped, hi * hi)
    x *= -1.0
    return y * np.maximum(x, lo) + np.minimum(0.0, x) ** 2 + (x > hi) * np.sin(x)


def example_selection(rng):
    return dict(x=spread(rng, 8), lo=-0.5, hi=0.25)


def boolean_masks(a, floor):
    """Masked reads, stores and updates, with the mask changed after use."""
    mask = a > 0.0
    positive = a[mask]
    a[mask] = -np.sqrt(positive)
    a[~mask] *= -a[~mask]
    mask[0] = ~mask[0]
    a[mask] *= np.sum(positive**2)
    a[a < floor] = floor
    return np.sum(np.cos(a[mask]))


def example_boolean_masks(rng):
    return dict(a=spread(rng, 3, 4), floor=-0.7)


def gather_repeated(x, a, index):
    """Fancy reads with repeated and negative indices, whose adjoints must accumulate."""
    y = x[index] * np.sin(x[index[::-1]])
    rows = a[[0, 2, 0]]
    points = a[index % 3, index]
    return y * points + np.take(x, index) ** 2, rows**2 * a[:, [1, 1, 3, 0]]


def example_gather_repeated(rng):
    return dict(
        x=rng.uniform(0.5, 1.5, 4), a=rng.uniform(0.5, 1.5, (3, 4)), index=np.array([1, 3, 1, -1, 0, 1])
    )


def store_repeated(x, v, index):
    """A fancy store with repeated indices, where only the last write survives."""
    before = np.sum(x**3)
    x[index] = v * np.sin(x[index])
    return before * np.sum(x**2)


def example_store_repeated(rng):
    return dict(x=rng.uniform(0.5, 1.5, 5), v=rng.uniform(0.5, 1.5, 6), index=np.array([1, 4, 1, -1, 0, 1]))


def update_repeated(x, v, index):
    """Fancy `+=` and `*=` with repeated indices, which apply once per element and do not accumulate."""
    x[index] += v * v
    x[index] *= np.cos(v)
    return np.sum(x**3)


def example_update_repeated(rng):
    return dict(x=rng.uniform(0.5, 1.5, 5), v=rng.uniform(0.3, 1.0, 6), index=np.array([2, 0, 2, 3, 2, 0]))


def scatter_add(density, charge, cell):
    """np.add.at and weighted bincount, which do accumulate over repeated indices."""
    before = np.sum(density**2)
    np.add.at(density, cell, charge * density[cell])
    np.add.at(density, cell[:3], 0.1 * before)
    return np.sin(density) * np.bincount(cell, weights=charge**2, minlength=len(density))


def example_scatter_add(rng):
    return dict(
        density=rng.uniform(0.5, 1.5, 5), charge=rng.uniform(0.3, 1.0, 6), cell=np.array([2, 0, 2, 3, 2, 0])
    )


def partly_filled(x, n):
    """np.empty and NaN-filled buffers of which only the written part is ever used."""
    work = np.empty(2 * len(x))
    work[:n] = x[:n] ** 2
    work[n] = x[-1]
    levels = np.full((4, n + 1), np.nan)
    levels[0] = work[: n + 1]
    for k in range(2):
        levels[k + 1] = np.sin(levels[k]) * x[k]
    flux = np.empty_like(x)
    flux[1:] = x[1:] * x[:-1]
    return np.sum(levels[:3] ** 2) * flux[1:]


def example_partly_filled(rng):
    return dict(x=rng.uniform(0.5, 1.2, 6), n=3)


def out_arguments(x, y, a):
    """`out=` into a reused buffer, into an operand, into a slice, and with `where=`."""
    work = np.empty_like(x)
    np.multiply(x, y, out=work)
    np.sin(work, out=work)
    np.add(work[1:], y[:-1], out=y[1:])
    np.dot(a, y, out=work)
    np.divide(y, x, out=work, where=x > 0.0)
    np.multiply(work, x, x)
    return np.sum(np.exp(0.2 * work, out=work) * x)


def example_out_arguments(rng):
    x = np.array([1, -1, 1, -1]) * rng.uniform(0.6, 1.2, 4)
    return dict(x=x, y=rng.uniform(0.5, 1.0, 4), a=rng.uniform(-1, 1, (4, 4)))


def method_forms(a, s):
    """Array methods and attributes: copy, T, sum, fill, dot, astype, item, size and friends."""
    old = a.copy()
    a *= a.T
    work = np.sin(old)
    total = (work * a).sum() / a.size
    work.fill(s * total)
    work[0] = old.T.dot(a.mean(0)).astype(float)
    return (work * old).cumsum(axis=0).ravel() * old.diagonal().prod() + a[0, 1].item() ** a.ndim


def example_method_forms(rng):
    return dict(a=rng.uniform(0.5, 1.3, (3, 3)), s=rng.uniform(0.5, 1.3))


def single_precision(u, w, dt):
    """float32 arrays with a Python float coefficient and a buffer of the same dtype."""
    flux = np.zeros(len(u) + 1, dtype=u.dtype)
    for _ in range(3):
        flux[1:-1] = 0.5 * w * u[:-1] ** 2
        u -= dt * (flux[1:] - flux[:-1])
    return np.tanh(u) * u.sum()


def example_single_precision(rng):
    return dict(
        u=rng.uniform(0.5, 1.5, 6).astype(np.float32), w=rng.uniform(0.5, 1.5, 5).astype(np.float32), dt=0.3
    )
