"""Crout's LU decomposition with partial pivoting, in place, and log|det A| from it."""

import numpy as np


def lu(a):
    """Overwrite the matrix with L, whose unit diagonal is not stored, and U. Return the order of its rows."""
    n = len(a)
    order = np.arange(n)
    for j in range(n):
        for i in range(n):
            total = a[i, j]
            for k in range(min(i, j)):
                total -= a[i, k] * a[k, j]
            a[i, j] = total
        pivot = j + np.argmax(np.abs(a[j:, j]))
        if pivot != j:
            order[j], order[pivot] = order[pivot], order[j]
            for k in range(n):
                a[j, k], a[pivot, k] = a[pivot, k], a[j, k]
        for i in range(j + 1, n):
            a[i, j] /= a[j, j]
    return order


def log_abs_det(a):
    """Its gradient is the transpose of the inverse."""
    factors = a.copy()
    lu(factors)
    total = 0.0
    for j in range(len(a)):
        total += np.log(abs(factors[j, j]))
    return total


def example_lu(rng):
    return dict(a=rng.normal(size=(6, 6)))


def example_log_abs_det(rng):
    return dict(a=rng.normal(size=(6, 6)))
