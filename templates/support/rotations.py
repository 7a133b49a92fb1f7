"""Support for SciPy's `Rotation`."""

import scipy.spatial.transform


def _orthogonalises():
    """Whether this SciPy's `from_matrix` first finds the nearest orthogonal matrix, as only newer ones do."""
    sheared = scipy.spatial.transform.Rotation.from_matrix(
        [[1.0, 1.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    )
    return bool(sheared.magnitude() < 0.475)  # atan(1 / 2) if it does, and 2 atan(1 / 4) if not


def _euler_axes(seq):
    """The axes of the two leftmost factors of the matrix, the remaining axis, and the parity of the three."""
    i, j = ("xyz".index(axis) for axis in (seq.lower() if seq.isupper() else seq[::-1])[:2])
    return i, j, 3 - i - j, 1 if (j - i) % 3 == 1 else -1
