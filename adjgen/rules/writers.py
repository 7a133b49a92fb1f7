"""The library calls that change an argument, though their modules are otherwise trusted not to."""

from __future__ import annotations

from adjgen.ir.expressions import NONE, Const, Op

_IN_PLACE_OPERATORS = "add sub mul truediv floordiv mod pow matmul and or xor lshift rshift concat"
WRITERS = {
    *(f"numpy.{name}" for name in "put putmask place copyto put_along_axis fill_diagonal".split()),
    *(f"operator.i{name}" for name in _IN_PLACE_OPERATORS.split()),
    "operator.setitem",
    "operator.delitem",
}


def writes_an_argument(node: Op) -> bool:
    options = dict(node.keywords)
    return (
        node.op in WRITERS
        or node.op.startswith(("scipy.linalg.blas.", "scipy.linalg.lapack."))
        or (node.op.startswith("numpy.") and node.op.endswith(".at"))
        or (node.op == "numpy.nan_to_num" and options.get("copy", Const(True)) != Const(True))
        or (node.op == "numpy.nan_to_num" and node.args[1:2] not in ((), (Const(True),)))
        or (node.op.startswith("scipy.ndimage.") and options.get("output", NONE) != NONE)
    )
