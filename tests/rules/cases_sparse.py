"""Sparse matrices that are assembled from active entries, converted and solved with."""

PLACES = "([0, 2, 0, 1], [1, 2, 1, 0])"  # one place is named twice
FIXED = "scipy.sparse.csc_matrix(np.triu(np.arange(1.0, 17.0).reshape(4, 4), -1))"
BANDED = "scipy.sparse.diags([v, 2 + x, -s], [-1, 0, 1], shape=(4, 4), format='csc')"
CASES = [
    *(
        f"scipy.sparse.{text}.toarray()"
        for text in (
            f"coo_matrix((x, {PLACES}))",
            f"csr_array((z, {PLACES}), shape=(3, 4))",
            f"csc_matrix(([s, 0 * t + s - 0.3713, 1.0, t], {PLACES}))",
            "csr_matrix((x, [0, 2, 1, 1], [0, 2, 4]))",
            "csc_array((x, [0, 2, 1, 1], [0, 2, 4]))",
            "csr_matrix(a)",
            "csr_matrix(x)",
            "lil_matrix(a).tocsr().tocoo()",
            "csc_array(scipy.sparse.coo_array(a)).asformat('csr').T",
            "diags(x)",
            "diags(v, 1)",
            "diags([x, x], [-1, 0], shape=(4, 4))",
            "diags(a, [0, 1, -1], shape=(4, 4))",
            "diags([s, -2 * t, 1.0], [-1, 0, 2], shape=(3, 5))",
            "diags_array([z, v], offsets=[0, -1])",
            "spdiags(a, [-1, 0, 2], 4, 4)",
            "spdiags(x, 1, 3, 5)",
            "kron(scipy.sparse.eye(2), scipy.sparse.diags(v))",
            "kron(scipy.sparse.csr_array(a), m)",
            "bmat([[scipy.sparse.diags(v), scipy.sparse.csr_matrix(a)], [None, scipy.sparse.eye(4)]])",
            "hstack([scipy.sparse.diags(v), scipy.sparse.eye(3), scipy.sparse.csr_matrix(a)])",
            "vstack((scipy.sparse.diags(x), scipy.sparse.eye(4), scipy.sparse.csr_matrix(a)))",
            "csr_matrix(a).multiply(b)",
        )
    ),
    f"(scipy.sparse.identity(4) - t * {BANDED}).toarray()",
    f"(s * {FIXED} + {BANDED} @ {BANDED}) @ y",
    f"{BANDED} * y",
    f"{BANDED}.diagonal(1) + {BANDED}.copy().sum() / {BANDED}.nnz",
    f"({BANDED} / t - {FIXED}) * y",
    f"scipy.sparse.linalg.factorized({FIXED})(x)",
    f"{BANDED}[1:, :2].toarray()",
    *(f"scipy.sparse.linalg.spsolve({FIXED}, {rhs})" for rhs in ("x", "z", "a.T", "x[:, None]")),
    *(f"scipy.sparse.linalg.spsolve({BANDED}, {rhs})" for rhs in ("y", "a.T", "y[:, None]")),
    "scipy.sparse.linalg.spsolve(scipy.sparse.csr_array(zm), x)",
    *(f"scipy.sparse.linalg.splu({FIXED}).solve({rhs})" for rhs in ("x", "a.T", "x, 'T'")),
    *(f"scipy.sparse.linalg.splu({BANDED}).solve({rhs})" for rhs in ("y", "a.T, trans='T'")),
]
PASSIVE = ["scipy.sparse.eye(n)", "scipy.sparse.lil_matrix((n, n))"]
SECOND_ORDER = [
    f"scipy.sparse.linalg.spsolve({FIXED} + scipy.sparse.diags(x), x * x)",
    f"scipy.sparse.linalg.spsolve({FIXED}, x * x)",
]
REFUSED = {
    f"{BANDED}.data": "storage",
    f"{BANDED} ** 2": "use `@`",
    f"scipy.sparse.linalg.factorized({BANDED})(y)": "splu",
    "scipy.sparse.csr_matrix(a).todense()": "todense",
}
