"""Integers that wrap around, outgrow int64 or truncate, where a derivative must not."""

import numpy as np


def bytes_times_a_square(x):
    k = np.array([3, 200, 17, 0], dtype=np.uint8)
    return np.sum(k * x**2)


def example_bytes_times_a_square(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def minus_bytes(x):
    k = np.arange(4, dtype=np.uint8)
    return x - x * k


def example_minus_bytes(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def bytes_on_both_terms(x):
    m = np.array([100, 200, 50, 3], dtype=np.uint8)
    k = np.array([200, 120, 50, 3], dtype=np.uint8)
    return m * x + k * x


def example_bytes_on_both_terms(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def bytes_twice(x):
    k = np.array([100, 120, 50, 3], dtype=np.uint8)
    return k * x * k


def example_bytes_twice(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def square_of_a_factorial(x):
    s = 0.0
    f = 1
    for k in range(1, 19):
        f *= k
        s += f / (f + x[1] * f)
    return s


def example_square_of_a_factorial(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def factorial_series(c):
    s, f = 0.0, 1
    for k in range(1, 30):
        f *= k
        s += (20 * c) ** k / f
    return s


def example_factorial_series(rng):
    return dict(c=0.7)


def powers_of_integers(x, n):
    s = 0.0
    for k in range(n):
        w = 2**-k
        s += x[2**k - 1] * w + x[0] * 10 ** (k + 18) * 1e-19 + x[1] * 2 ** (k - 1) + (-1) ** k * x[2]
    return s


def example_powers_of_integers(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), n=3)


def truncating_casts(x, n):
    s = x * 1
    for _ in range(n):
        s = (
            s
            + x * np.array([3 * x[0], 3 * x[1], 5 * x[2], 3.3], dtype=int)
            + x * np.full(4, 2.5 * x[0], dtype=int)
            + x * np.asarray(3 * x, dtype=int)
            + x * np.array(3 * x, int)
            + (3 * x).astype(int) * x
            + x * np.ones_like(x, dtype=bool)
            + x * (x - 1).astype(bool)
        )
        z = np.zeros(4, int)
        z[:] = 3 * x
        z[0] = 7.7 * x[1]
        s = s + z * x
    return s


def example_truncating_casts(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), n=3)


def full_like_int(x):
    return np.full_like(np.arange(4), 3 * x[0]) * x


def example_full_like_int(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def boolean_exponent(x):
    return x ** (x > 1)


def example_boolean_exponent(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def image_argument(x, image):
    return np.sum(image * x**2) + (x - x * image)


def example_image_argument(rng):
    return dict(x=rng.normal(size=3), image=np.array([200, 3, 130], np.uint8))


def mask_arithmetic(x, y):
    high, far = x > 0.7, y > 0.6
    return (
        np.sum((high + far) * x)
        + np.sum(np.diff(x > 1) * x[1:])
        + (high @ far) * x[0]
        + np.sum(~(high * far) * y)
    )


def example_mask_arithmetic(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), y=rng.uniform(0.5, 1.5, 4))


def bytes_that_wrap(x):
    k = np.array([200, 100, 3, 0], dtype=np.uint8)
    return np.sum((k - k[::-1]) * x * x)


def example_bytes_that_wrap(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))
