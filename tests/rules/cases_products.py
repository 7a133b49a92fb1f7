"""Matrix and tensor products."""

import numpy as np

MATRIX = "scipy.sparse.csr_matrix(np.triu(np.arange(16.0).reshape(4, 4)))"
ARRAY = MATRIX.replace("csr_matrix", "csr_array")
RANKS = [
    ("x", "y"),
    ("a", "x"),
    ("v", "a"),
    ("a", "m"),
    ("cube", "x"),
    ("cube", "m"),
    ("v", "cube"),
    ("a.T", "cube"),
    ("cube", "cube.mT"),
    ("cube[:1]", "cube.mT"),
    ("zm", "x"),
    ("z", "w"),
    ("a", "zm"),
    ("a", "[s, t, 1.0, s]"),
]
EINSUMS = [
    "'ij,jk->ik', a, m",
    "'i,i', x, z",
    "'ijk,j,k->i', cube, v, x",
    "'kj,ji', a, m",
    "'ii->i', m",
    "'ii', m",
    "'ij->ji', a",
    "'ij->', a",
    "'ij,k->k', a, x",
    "'iij,j', cube[:, :2], x",
    "'iii->i', cube[:, :2, :2]",
    "'...j,j->...', cube, x",
    "'...j,...j->...', cube, a",
    "'i...,i...->...', cube, cube[:, 0]",
    "'i...j,jk', cube, m",
    "'i...i->...', cube[:, :, :2]",
    "'...ij,k->...', cube, x",
    "'ij,ij->i', a, v[:, None]",
    "',i->i', s, x",
    "'ij, jk, kl -> il', a, m, spd, optimize=True",
]

HAS_PLANE_CROSS = np.lib.NumpyVersion(np.__version__) < "2.5.0"
CASES = [
    *(f"({a}) @ ({b}), np.dot({a}, {b})" for a, b in RANKS),
    "np.matmul(a, x), a.dot(m), np.dot(s, a), np.dot(x, s), np.dot(s, t), np.dot([s, t], [t, 2.0])",
    "x[:0] @ y[:0] + s, a[:, :0] @ m[:0]",
    *(f"{sparse} @ x, a @ {sparse}, {sparse}.dot(m), {sparse}.T @ z" for sparse in (MATRIX, ARRAY)),
    f"{MATRIX} * x, {MATRIX} * m, ({MATRIX} * s) @ x",
    f"({ARRAY} * x) @ y, ({ARRAY} * m) @ y, ({ARRAY} * s) @ x",
    "np.linalg.multi_dot([a, m, spd]), np.linalg.multi_dot((v, a, m, x))",
    "np.outer(x, v), np.outer(a, z), np.outer(s, x), np.outer([s, t], x)",
    "np.inner(x, y), np.inner(a, m), np.inner(cube, a), np.inner(s, a), np.inner(x, a)",
    "np.vdot(z, w), np.vdot(a, b), np.vecdot(a, x), np.vecdot(z, zm), np.vecdot(a, v, axis=0)",
    *(["np.matvec(cube, x), np.vecmat(z, zm)"] if hasattr(np, "matvec") else []),
    "np.tensordot(cube, a), np.tensordot(a, m, 1), np.tensordot(x, v, 0), np.tensordot(a, b)",
    "np.tensordot(cube, a.T, ([2, 1], [0, 1])), np.tensordot(cube, a, (-2, 0)), np.tensordot(a, z, one)",
    "np.cross(v, x[:3]), np.cross(a.T, v), np.cross(a, b, axis=0), np.cross([s, t, 1.0], [t, 2.0, s])",
    *(["np.cross(x[:2], y[:2]), np.cross(a[:, :2], v), np.cross(v, a[:, :2])"] if HAS_PLANE_CROSS else []),
    "np.kron(a, m), np.kron(x, v), np.kron(x, a), np.kron(cube, z), np.kron(s, a), np.kron(np.eye(2), a)",
    *(f"np.einsum({arguments})" for arguments in EINSUMS),
    # The same, with subscripts that are known only at run time.
    *(
        f"np.einsum(''.join([{arguments.replace(chr(39) + ', ', chr(39) + ']), ', 1)})"
        for arguments in EINSUMS
    ),
    "np.einsum(a, [0, 1], m, [1, 2], [2, 0]), np.einsum(cube, [..., 1], x, [1])",
]

SECOND_ORDER = [
    "m @ m @ m[0]",
    "x @ x",
    "cube @ cube.mT",
    "np.dot(cube, cube[0].T) * np.dot(cube[0, 0], cube[1, 0])",
    "np.outer(x, x) * np.kron(x[:2], x[2:])",
    "np.tensordot(cube, cube, ([0, 2], [0, 2]))",
    "np.cross(v, v**2)",
    "np.einsum('ij,kj,ii->k', m, m, m)",
    f"{MATRIX} * x + {MATRIX}.dot(x)",
]
REFUSED = {"np.einsum(x, [n], [n])": "as a string"}
