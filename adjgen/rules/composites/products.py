"""Chains of products, in plain NumPy."""

from typing import Any

import numpy as np

Array = Any


def multi_dot(arrays: Array) -> Array:
    if np.ndim(arrays[-1]) == 1:  # starting from a vector, every product is cheap
        product = arrays[-1]
        for k in reversed(range(len(arrays) - 1)):
            product = np.dot(arrays[k], product)
    else:
        product = arrays[0]
        for k in range(1, len(arrays)):
            product = np.dot(product, arrays[k])
    return product
