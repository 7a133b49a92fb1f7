"""Reshaping, joining, splitting, padding and selecting."""

import numpy as np

INPUTS = {"order": np.array([1, -1, 0]), "counts": np.array([2, 0, 1, 3])}
INDEX_MODES = ("edge", "wrap", "reflect", "symmetric")

RESHAPING = [
    "a.reshape(4, 3), a.reshape((2, -1)), a.reshape(-1), np.reshape(x, (2, 2)), x.reshape(4)",
    "np.reshape(a, (2, 6), order='F'), cube.reshape(6, 4, order='F'), a.T.reshape(*b.shape)",
    "np.reshape(s, (1, 1)), x[:1].reshape(()), np.reshape([s, t], (2, 1)), a.reshape(cube.shape[1:])",
    "a.ravel(), np.ravel(a, 'F'), a.flatten(), a.T.flatten(order='F'), np.ravel(s), x.ravel()",
    "a.flat[5], a.T.flat[::5], a.flat[index]",
    "np.squeeze(a[None, :, None]), a[:1].squeeze(0), np.squeeze(cube[:, :1, :1], axis=(1, -1))",
    "np.expand_dims(x, 0), np.expand_dims(a, (0, -1)), np.expand_dims(s, 0), np.expand_dims(a, one)",
    *(f"np.atleast_{n}d(s), np.atleast_{n}d(x), np.atleast_{n}d(a), np.atleast_{n}d(cube)" for n in "123"),
    "np.atleast_2d(s, x)",
    "a.T, x.T, cube.T, zm.T, np.transpose(a), a.transpose(), np.sum(x).T",
    "np.transpose(cube, (1, 2, 0)), cube.transpose(2, 0, 1), cube.transpose((-1, 0, 1))",
    "np.transpose(cube, order), cube.transpose(one, 2, 0), np.permute_dims(cube, [0, 2, 1])",
    "np.swapaxes(cube, 0, 2), cube.swapaxes(one, -1), cube.mT, np.matrix_transpose(a)",
    "np.moveaxis(cube, 0, -1), np.moveaxis(cube, (0, 1), (2, 0)), np.rollaxis(cube, 2)",
    "np.roll(x, 1), np.roll(a, -2), np.roll(a, n, axis=1), np.roll(a, (1, -1), (0, 1)), np.roll([s, t], 1)",
    "np.roll(cube, order, axis=(0, 1, 2))",
    "np.flip(a), np.flip(cube, (0, 2)), np.flipud(a), np.fliplr(a), np.rot90(a), np.rot90(cube, n, (2, 0))",
    "np.broadcast_to(x, (2, 4)), np.broadcast_to(s, 3), np.broadcast_to(v[:, None], cube.shape)",
    "np.broadcast_arrays(x, v[:, None], s)",
    "np.lib.stride_tricks.sliding_window_view(x, 2), np.lib.stride_tricks.sliding_window_view(a, (2, 3))",
]
JOINING = [
    "np.concatenate((x, v)), np.concatenate([x[-2:], x, x[:2]]), np.concatenate((x, z))",
    "np.concatenate(([s * s], x, np.zeros(2), [1.0, t])), np.concatenate((x[:0], v, x[4:]))",
    "np.concatenate((a, m)), np.concatenate((a, b), axis=1), np.concatenate((a, v[:, None]), -1)",
    "np.concatenate((a, s, x), axis=None), np.concatenate((a, b), one), np.concatenate(cube, axis=1)",
    "np.concatenate((x, y, v, x, np.sin(y), v))",
    "np.concatenate([x[:k] * s for k in range(n)]), np.stack([x**k for k in range(n)], axis=1)",
    "np.stack((x, y)), np.stack([a, b, a], -1), np.stack([s, 1.0, t]), np.stack((a, b), one), np.stack(a, 1)",
    "np.vstack((a, x)), np.vstack([x, y, np.ones(4)]), np.vstack((s, t)), np.vstack(cube)",
    "np.hstack((s, x, 1.0, v)), np.hstack([a, b]), np.hstack((cube, cube[:, :1])), np.hstack(a)",
    "np.column_stack((x, y)), np.column_stack([v, a, np.ones(3)]), np.column_stack((s, t))",
    "np.dstack((a, b)), np.dstack((x, y)), np.dstack((cube, cube[..., 0])), np.dstack((s, t))",
    "np.append(x, s), np.append(a, x), np.append(a, b, axis=1), np.append(0.0, x), np.append(x, [s, t])",
    "np.block([[a, v[:, None]], [x, s]]), np.block([x, s, 1.0]), np.block([[[a]], [[b]]])",
    "np.r_[s, x, 0.0, v], np.r_[a, b], np.r_[0:3, x], np.r_[s:t:4j]",
    "np.c_[x, y], np.c_[a, v, np.ones(3)], np.c_[cube, cube]",
    "np.split(x, 2)",
    "np.split(a, [1, 3], axis=1)[1], np.array_split(x, n)[0], np.hsplit(a, 2)[1], np.hsplit(x, [1])[1]",
    "np.vsplit(a, 3)[2], np.dsplit(cube, 2)[0]",
    *(["np.unstack(a, axis=1)"] if hasattr(np, "unstack") else []),
    "np.tile(x, n), np.tile(x, (2, 2)), np.tile(a, 2), np.tile(s, 3), np.tile(z, 2)",
    "np.repeat(x, n), np.repeat(a, 2), a.repeat(counts, axis=1), np.repeat(s, 3), np.resize(a, (5, 3))",
    "np.delete(x, 1), np.delete(a, [0, 2], axis=1), np.delete(a, 5), np.delete(np.log(x * mask), 1)",
    "np.insert(x, 1, s), np.insert(x, 0, 2.0), np.insert(x, 2, v), np.insert(a, 1, v, axis=1)",
    "np.insert(a, [0, 2], s, axis=0), np.insert(np.ones(3), one, x)",
]
PADDING = [
    "np.pad(x, 1), np.pad(a, (0, 2)), np.pad(a, ((1, 0), (2, 3))), np.pad(x, n, constant_values=1.5)",
    "np.pad(a, 1, constant_values=s), np.pad(x, (1, 2), constant_values=(s, t)), np.pad(x, 0)",
    *(f"np.pad(a, ((1, 2), (0, 3)), {mode!r}), np.pad(v, 7, mode={mode!r})" for mode in INDEX_MODES),
    "np.pad(a, (1, 2), 'mean'), np.pad(a, (3, 2), 'linear_ramp'), np.pad(x, 2, 'linear_ramp', end_values=2.0)",
    "np.pad(a, (1, 2), 'reflect', reflect_type='odd'), np.pad(z, 3, 'symmetric', reflect_type='odd')",
    "np.pad(x, 2, ['edge', 'wrap'][one])",
    "np.diff(x), np.diff(a, axis=0), np.diff(cube, 2), np.diff(x, n), np.diff(a, 0), np.diff([s, t, 1.0])",
    "np.diff(x, prepend=0.5), np.diff(a, prepend=s, append=b), np.diff(a, 2, 0, append=x[None])",
    "np.ediff1d(a), np.ediff1d(x, to_begin=s, to_end=v)",
]
SELECTING = [
    "np.diag(x), np.diag(x, -1), np.diag(m), np.diag(a, 1), np.diag([s, t]), np.diag(np.outer(x, x))",
    "np.diagflat(a[:2, :2]), np.diagflat(x, 1), np.diag(np.log(np.tril(m)))",
    "a.diagonal(), np.diagonal(a, -1), np.diagonal(cube, 1, 2, 0)",
    "np.trace(m), a.trace(1), np.trace(cube, axis1=1, axis2=2), np.trace(zm)",
    "np.linalg.diagonal(cube, offset=1), np.linalg.trace(cube)",
    "np.triu(a), np.tril(cube, -1), np.triu(x, 1), np.triu(np.sqrt(np.triu(m)))",
    "np.take(x, index), np.take(a, 5), a.take(index, axis=1), np.take(x, 3 * index, mode='wrap')",
    "np.take_along_axis(a, np.argsort(b, axis=1), 1), np.take_along_axis(a, index[None], axis=1)",
    "np.compress(mask, x), a.compress(mask, axis=1), np.extract(a > 0.5, b)",
    "np.choose(counts % 3, [x, s, 2.0]), np.choose(counts, m), np.choose(counts, (x, a), mode='clip')",
    "np.trim_zeros(np.pad(x, 2)), np.trim_zeros(np.pad(x, 2), 'b')",
    "np.sort(x), np.sort(a, axis=0), np.sort(a, axis=None), np.sort([s, t, 0.5]), np.sort_complex(z)",
    "np.partition(x, 2), np.partition(np.outer(cube, x), 9, axis=0), np.partition(a, 5, axis=None)",
    "np.unique(np.tile(x, 2)), np.unique(a[[0, 2, 0]], axis=0), np.unique(a, return_counts=True)",
    "np.vander(x), np.vander(x - x[0], n, increasing=True)",
]
CASES = RESHAPING + JOINING + PADDING + SELECTING

SECOND_ORDER = [
    "np.concatenate((x[:1], np.roll(x, 1) * x)).reshape(5, 1).T",
    "np.vstack((a, a[0] ** 2))",
    "np.hstack([x[:k] for k in range(n)])",
    "np.block([[a, a**2]])",
    "np.tile(a, 2) * np.repeat(a, 2, axis=1)",
    "np.pad(a, 1, 'wrap') * np.pad(a, 1)",
    "np.diff(a, axis=0)",
    "np.diff(x, prepend=x[0] ** 2)",
    "np.diag(m) * np.trace(m)",
    "np.sort(x) * np.choose(counts % 2, [x, x**2])",
]
REFUSED = {
    "a.ravel('K')": "memory layout",
    "np.pad(x, 1, 'median')": "np.concatenate",
    "np.pad(x, 1, 'linear_ramp', end_values=s)": "end_values",
    "np.r_['0,2', x, y]": "np.concatenate",
}
