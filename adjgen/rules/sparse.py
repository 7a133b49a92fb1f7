"""Rules for sparse matrices.

The dot and the hat of a sparse matrix are dense arrays, so an entry that happens to be zero keeps its
derivative. Products with sparse matrices are among the rules for `@`.
"""

from __future__ import annotations

from adjgen.ir.expressions import NONE, Const, is_op, op
from adjgen.ir.shapes import unknown_shape
from adjgen.ir.types import FLOAT, INT, Type, some
from adjgen.rules.define import elementwise
from adjgen.rules.forms import variant
from adjgen.rules.matrices import derivative, literal, partly_linear
from adjgen.rules.results import as_number, fixed, with_dtype
from adjgen.rules.semantics import is_active, type_of
from adjgen.rules.table import Bound, Formula, Unsupported, constant, nonlinear, rule

SPARSE = fixed("sparse")
DENSE = fixed("array", rank=2)


def _names(names: str, suffixes: tuple[str, ...] = ("",)) -> str:
    return " ".join(f"scipy.sparse.{name}{suffix}" for name in names.split() for suffix in suffixes)


def _built(call: Bound) -> Type:
    return with_dtype(some("sparse", 2), call.get("dtype", NONE))


def _may_share(call: Bound) -> bool:
    """Whether the result may keep the very entries that it was given."""
    return call.constant("copy") is not True and type_of(call[call.given[0]]).kind != "array"


def _refusal(reason: str) -> Formula:
    def formula(_: Bound) -> str:
        raise Unsupported(reason)

    return formula


SHARES = {"view": _may_share, "mirrors": False}

# Construction

constant(_names("eye eye_array identity"), _built)
nonlinear(
    _names("csr csc coo lil dok", ("_matrix", "_array")) + "(arg1, shape=None, dtype=None, copy=False)",
    _built,
    arg1="_assembled_tan(dot, arg1, ans)",
    **SHARES,
)
nonlinear(
    _names("diags diags_array") + "(diagonals, offsets=0, shape=None, format=None, dtype=None)",
    _built,
    diagonals="_diags_tan(dot, offsets, ans.shape)",
)
nonlinear(
    "scipy.sparse.spdiags(data, diags, m=None, n=None, format=None)",
    _built,
    data="_spdiags_tan(dot, diags, ans.shape)",
    view=True,
    mirrors=False,
)
nonlinear(
    "scipy.sparse.kron(A, B, format=None)", _built, A="np.kron(dot, _dense(B))", B="np.kron(_dense(A), dot)"
)
BLOCKS = "(blocks, format=None, dtype=None)"
nonlinear(_names("bmat block_array") + BLOCKS, _built, blocks="_bmat_tan(dot, blocks, ans)")
nonlinear("scipy.sparse.hstack" + BLOCKS, _built, blocks="_sparse_stack_tan(dot, blocks, 1)")
nonlinear("scipy.sparse.vstack" + BLOCKS, _built, blocks="_sparse_stack_tan(dot, blocks, 0)")
derivative("_assembled_tan(a, source, matrix)", DENSE, "_assembled_adj(hat, source, matrix)")
derivative("_diags_tan(a, offsets, shape)", DENSE, "_diags_adj(hat, a, offsets)")
derivative("_spdiags_tan(a, offsets, shape)", DENSE, "_spdiags_adj(hat, np.shape(a), offsets)")
derivative("_sparse_stack_tan(a, blocks, axis)", DENSE, "_sparse_stack_adj(hat, blocks, axis)")
derivative("_bmat_tan(a, blocks, matrix)", DENSE, "_bmat_adj(hat, blocks)")

# Conversion


def _on_sparse(call: Bound) -> bool:
    """Whether a method is that of a sparse matrix, and not a user's of the same name."""
    return type_of(call.node.args[0]).kind == "sparse"


PATTERN = [
    op("field", Const(name)) for name in ("nnz", "indices", "indptr", "row", "col", "coords", "offsets")
]
FORMATS = "method.tocsr method.tocsc method.tocoo method.tolil method.todok method.todia"
nonlinear(f"{FORMATS}(a, copy=False)", _built, a="dot", **SHARES)
nonlinear("method.asformat(a, format, copy=False)", _built, a="dot", **SHARES)
nonlinear("method.copy(a)", _built, a="np.copy(dot)", when=_on_sparse)
nonlinear(
    "[](a, index)",
    fixed("unknown"),
    a=_refusal("the storage of a sparse matrix has no derivative; build the matrix from its entries"),
    view=True,
    mirrors=False,
    when=lambda call: _on_sparse(call) and is_op(call["index"], "field"),
)
rule(
    "[](a, index)",
    fixed("unknown", INT),
    view=True,
    when=lambda call: _on_sparse(call) and call["index"] in PATTERN,
)
variant("method.sum(a)", "np.sum(_dense(a))", when=_on_sparse)
nonlinear("method.toarray(a, order=None)", fixed("array"), a="np.copy(dot)")
nonlinear(
    "method.multiply(a, other)", SPARSE, a="dot * _dense(other)", other="_dense(a) * dot", when=_on_sparse
)
nonlinear("support._dense(a)", fixed("array"), a="dot", view=True, mirrors=False)

variant("method.diagonal(a, k=0)", "np.diagonal(_dense(a), k).copy()", when=_on_sparse)

# Arithmetic. A sparse factor in a derivative must be made dense, or `*` might mean `@`.


def _has_sparse(call: Bound) -> bool:
    return any(type_of(operand).kind == "sparse" for operand in call.node.args)


def _is_scaling(call: Bound) -> bool:
    return _has_sparse(call) and any(type_of(operand).is_scalar for operand in call.node.args)


def _other_factor(call: Bound) -> str:
    other = "y" if call.current == "x" else "x"
    return f"{other} * dot" if type_of(call[other]).is_scalar else f"_dense({other}) * dot"


PRODUCT = "_times({}, _is_matrix_product(x, y))"
NO_RULE = _refusal("it has no rule for a sparse matrix; use `@` or `multiply`, or apply it to the entries")
nonlinear(
    "*(x, y)", fixed("unknown"), x=PRODUCT.format("dot, y"), y=PRODUCT.format("x, dot"), when=_has_sparse
)
elementwise("*(x, y)", SPARSE, x=_other_factor, y=_other_factor, when=_is_scaling)
# Even with a dense operand these give a matrix, and perhaps one for which `*` means `@`.
elementwise("+(x, y)", SPARSE, x="1", y="1", when=_has_sparse)
elementwise("-(x, y)", SPARSE, x="1", y="-1", when=_has_sparse)
elementwise("/(x, y)", SPARSE, x="1 / y", y="-_dense(ans) / y", when=_on_sparse)
nonlinear(
    "** builtins.abs numpy.abs numpy.absolute(x, y=None)", SPARSE, x=NO_RULE, y=NO_RULE, when=_has_sparse
)

# Solves


def _solution(call: Bound) -> Type:
    b = as_number(call["b"])
    if not b.is_arraylike:
        return some()
    return some("array", low=FLOAT).but(shape=b.shape if b.rank == 1 else unknown_shape())


def _spsolve_back(call: Bound) -> str:
    solve = "scipy.sparse.linalg.spsolve(A.T, hat)"
    return (
        solve if as_number(call["b"]).rank == 1 else f"np.reshape({solve}, np.shape(b))"
    )  # it flattens one column


def _superlu_by_matrix(call: Bound) -> str:
    matrix = "dot" if literal(call, "trans", "N", "T") == "N" else "np.transpose(dot)"
    return f"_superlu_solve(lu, -_matrix_times({matrix}, ans), trans)"


def _superlu_back(call: Bound) -> str:
    return f"_superlu_solve(lu, hat, '{'T' if literal(call, 'trans', 'N', 'T') == 'N' else 'N'}')"


def _like_rhs(call: Bound) -> Type:
    return some("array", low=FLOAT).but(shape=as_number(call["rhs"]).shape)


partly_linear(
    "scipy.sparse.linalg.spsolve(A, b, permc_spec=None, use_umfpack=True)",
    _solution,
    {"b": _spsolve_back},
    A="scipy.sparse.linalg.spsolve(A, -(dot @ ans))",
)
nonlinear(
    "scipy.sparse.linalg.factorized(A)",
    _built,
    A=_refusal("its matrix must be passive; write `splu(A).solve(b)`"),
)
# The factors stand for the matrix, and have its dot.
nonlinear(
    "scipy.sparse.linalg.splu(A, permc_spec=None, diag_pivot_thresh=None, relax=None, panel_size=None, options=None)",
    _built,
    A="np.copy(dot)",
)
partly_linear(
    "support._superlu_solve(lu, rhs, trans)", _like_rhs, {"rhs": _superlu_back}, lu=_superlu_by_matrix
)
nonlinear(
    "method.solve(lu, rhs, trans='N')",
    _like_rhs,
    lu=_superlu_by_matrix,
    rhs="_superlu_solve(lu, dot, trans)",
    when=lambda call: _on_sparse(call) or is_active(call["rhs"]),
)
nonlinear(
    "call(lu, rhs, trans='N')",
    _like_rhs,
    lu=_superlu_by_matrix,
    rhs="_superlu_solve(lu, dot, trans)",
    when=_on_sparse,
)
