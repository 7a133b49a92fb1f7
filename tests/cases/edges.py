# ruff: noqa: F841
"""Points where the function is differentiable but a textbook rule gives NaN, infinity or a wrong count."""

import math

import numpy as np


def negative_base(x, s, n):
    """Negative bases raised to an int argument, where the exponent's log term must not appear."""
    return x**n + s ** (n + 1) * x**-n + np.power(x, n - 1) * s**2.0


def example_negative_base(rng):
    return dict(x=np.array([-1, 1, -1, -1]) * rng.uniform(0.6, 1.4, 4), s=rng.uniform(-1.4, -0.6), n=3)


def powers_at_zero(x, s, coeffs):
    """x**2, x**1 and x**0 at exactly zero, for an array and for a Python float."""
    total = np.sin(x + 1.0) * x**2 + s**2 + np.exp(s)
    for k in range(len(coeffs)):
        total = total + coeffs[k] * (x**k + s**k)
    return total


def example_powers_at_zero(rng):
    return dict(x=np.array([0, 1, 0, -1]) * rng.uniform(0.6, 1.4, 4), s=0.0, coeffs=rng.uniform(0.5, 1.5, 4))


def where_guards_nan(x, c):
    """np.where discarding a branch that is NaN or has overflowed."""
    with np.errstate(invalid="ignore", over="ignore"):
        root = np.where(x > 0.0, c * np.sqrt(x), c * x * x)
        entropy = np.where(x > 0.0, x * np.log(x), 0.0)
        decay = np.where(x > 0.0, c / x, np.exp(2000.0 * x) + np.sin(x))
    return root * decay + entropy


def example_where_guards_nan(rng):
    return dict(x=np.array([1, -1, 1, -1, 1]) * rng.uniform(0.6, 1.4, 5), c=rng.uniform(0.6, 1.4))


def where_guards_infinity(points, charge):
    """np.where discarding the infinite self-interaction on the diagonal of a distance matrix."""
    r = np.sqrt(np.sum((points[:, None] - points[None, :]) ** 2, axis=-1))
    coulomb = np.where(r > 0.0, np.outer(charge, charge) / r, 0.0)
    return 0.5 * np.sum(coulomb)


def example_where_guards_infinity(rng):
    return dict(points=np.eye(4, 3) + rng.uniform(-0.2, 0.2, (4, 3)), charge=rng.uniform(0.5, 1.5, 4))


def distance_to_self(points, length):
    """An unguarded norm of differences that are zero whatever the input, as in an exponential kernel."""
    r = np.linalg.norm(points[:, None] - points[None, :], axis=-1)
    return np.exp(-r / length)


def example_distance_to_self(rng):
    return dict(points=np.eye(3, 2) + rng.uniform(-0.2, 0.2, (3, 2)), length=rng.uniform(0.8, 1.5))


def product_with_zeros(a):
    """prod and cumprod over rows with no zero, one zero and two zeros."""
    return np.prod(a, axis=1), np.prod(a[1]) + np.prod(a[0]) ** 2, np.cumprod(a, axis=1)


def example_product_with_zeros(rng):
    keep = np.array([[1, 1, 1, 1], [1, 0, 1, 1], [0, 1, 0, 1]])
    return dict(a=keep * rng.uniform(0.6, 1.4, (3, 4)))


def scaled_by_zero(x, gain):
    """An in-place product with exact zeros, which cannot be undone by dividing."""
    x *= x
    x *= gain
    return np.sum(np.exp(x))


def example_scaled_by_zero(rng):
    return dict(x=rng.uniform(0.6, 1.2, 4), gain=np.array([1, 0, 1, 0]) * rng.uniform(0.6, 1.2, 4))


def permanent_ties(x):
    """Maxima attained twice whatever the input, whose derivative must be counted once."""
    gaps = (x[:, None] - x[None, :]) ** 2
    mirrored = np.maximum(x, x[::-1])
    return np.max(gaps) * mirrored**2


def example_permanent_ties(rng):
    return dict(x=rng.permutation(5) * 0.4 + rng.uniform(0.2, 0.4, 5))


def integer_array(x, counts):
    """An int array used as a factor, an exponent, a divisor and a shape template among floats."""
    y = counts * np.sin(x) + x**counts / (counts + 1)
    y += counts // 2 * x
    weights = np.zeros_like(counts, dtype=float)
    weights[1:] = y[:-1] * counts[1:]
    return weights * y / counts.sum()


def example_integer_array(rng):
    return dict(x=np.array([1, -1, 1, -1]) * rng.uniform(0.6, 1.4, 4), counts=np.array([2, 3, 0, 1]))


def truncated_to_index(table, x, dx):
    """int(), floor, `//` and a store into an int array: each drops the derivative of what it truncates."""
    k = int(x[0] / dx)
    m = math.floor(x[1] / dx)
    first = table[k] * (x[0] / dx - k) ** 2 + table[m] * (x[1] - x[1] // dx * dx)
    cell = np.floor(x / dx).astype(int)
    weight = x / dx - cell
    whole = np.zeros(len(x), dtype=int)
    whole[:] = x / dx
    return first * ((1.0 - weight) * table[cell] + weight * table[cell + 1] ** 2) + whole * x


def example_truncated_to_index(rng):
    x = 0.5 * (np.array([2, 1, 3, 1, 0]) + rng.uniform(0.2, 0.8, 5))
    return dict(table=rng.uniform(0.5, 1.5, 5), x=x, dx=0.5)


def unused_arguments(x, spare, t, out):
    """An unused array, an unused scalar, a dead NaN, and an argument that is only overwritten."""
    dead = np.sqrt(-x) * x
    out[:] = np.sin(x) * x
    return np.sum(x * out)


def example_unused_arguments(rng):
    return dict(
        x=rng.uniform(0.5, 1.5, 3), spare=rng.uniform(0.5, 1.5, 2), t=0.7, out=rng.uniform(0.5, 1.5, 3)
    )


def constant_result(x, y):
    """A result that does not depend on the inputs, so that every derivative is zero."""
    z = x * y
    if z > 0.0:
        z = 2.0
    return z * math.pi + math.floor(x)


def example_constant_result(rng):
    return dict(x=rng.uniform(1.2, 1.8), y=rng.uniform(0.5, 1.5))


def empty_slices(x, extra):
    """Empty slices, an empty selection and an empty argument in sums, products and stores."""
    n = len(x)
    y = np.zeros(n)
    for i in range(n):
        y[i] += x[:i] @ y[:i] + np.prod(x[i + 1 :]) * np.sin(x[i])
        y[i + 1 :] += 0.1 * x[i] * y[i]
    y[x > 10.0] = x[0]
    return np.concatenate((y[n:], y * y, extra)) + np.sum(extra * x[0])


def example_empty_slices(rng):
    return dict(x=rng.uniform(0.5, 1.0, 4), extra=np.zeros(0))


def imaginary_store(x, y):
    z = np.zeros(4, complex)
    z.real = x
    z.imag = y * y
    z.imag[1:] += x[1:]
    return np.abs(z * z)


def example_imaginary_store(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), y=rng.uniform(0.5, 1.5, 4))


def _applied(d, x):
    return d(x) if callable(d) else d * x


def callable_dispatch(x, c):
    return _applied(np.sin, x) + _applied(c, x) + _applied(lambda v: v * c, x)


def example_callable_dispatch(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def puts(a, x):
    b = a * 1
    np.put_along_axis(b, np.argmax(a, axis=1)[:, None], x[:, None] ** 2, axis=1)
    np.putmask(b, a < 0.7, a * a)
    np.place(b, a > 1.4, x)
    np.put(b, [0, 99], x[:2], mode="clip")
    return b * b


def example_puts(rng):
    return dict(a=rng.uniform(0.5, 1.5, (4, 4)), x=rng.uniform(0.5, 1.5, 4))


def ufuncs_at(x, y):
    b = x * 1
    np.multiply.at(b, [0, 0, 2], y[:3])
    np.maximum.at(b, np.array([1, 1, 3]), y[1:])
    np.minimum.at(b, np.array([1, 0, 0]), y[1:] * y[:3])
    return b * b


def example_ufuncs_at(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), y=rng.uniform(0.5, 1.5, 4))


def patched_quotient(x):
    k = np.fft.fftfreq(4)
    modes = -np.fft.fft(x) / k**2
    modes[0] = 0
    return np.fft.ifft(modes).real


def example_patched_quotient(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def patched_distances(a):
    d = a[:, None] - a[None]
    r = np.sqrt(np.einsum("ijk,ijk->ij", d, d))
    np.fill_diagonal(r, np.inf)
    return np.sum(1 / r)


def example_patched_distances(rng):
    return dict(a=rng.uniform(0.5, 1.5, (4, 4)))


def overflowing_sigmoid(x):
    return 1 / (1 + np.exp(-1000 * (x - 1.7))) + x


def example_overflowing_sigmoid(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def planck(x, c):
    return x**3 / (np.exp(x * x / c * 600) - 1) + c / (np.exp(x) + 2.0)


def example_planck(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def dict_from_pairs(x):
    table = dict([(name, v * v) for name, v in zip("abcd", x)])
    table |= {"a": x[0] * x[1]}
    ordered = dict(sorted(table.items()))
    return ordered["a"] * ordered.pop("b", 1.0) * ordered.pop("z", x[3])


def example_dict_from_pairs(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def rank_falls(a):
    for _ in range(2):
        a = np.sum(a * a, axis=0)
    return a


def example_rank_falls(rng):
    return dict(a=rng.uniform(0.5, 1.5, (4, 4)))


def _scaled_total(items, factor):
    return np.sum(np.asarray(items)) * factor


def real_item_times_complex(c):
    return _scaled_total([c], 1j * np.arange(3.0))


def example_real_item_times_complex(rng):
    return dict(c=0.7)
