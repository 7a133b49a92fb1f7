"""What to tell the user about a call that has no derivative."""

from __future__ import annotations

from adjgen.ir.expressions import Name, Op, hint_of
from adjgen.ir.printer import show
from adjgen.rules.advice import advice_for
from adjgen.rules.semantics import is_active
from adjgen.rules.table import COMPOSITES, RULES


def unknown_call(node: Op, reason: str = "") -> tuple[str, str, str]:
    """The message, the remedy and the word to point at."""
    if node.op == "text":
        return "an active value passes through text", "keep the number, and format it only to show it", ""
    word = (show(node.args[0]) if node.op == "call" else node.op).rpartition(".")[2].rstrip(")")
    operands = node.operands[node.op == "call" :]
    names = [arg.id if isinstance(arg, Name) else f"arg{k}" for k, arg in enumerate(operands)]
    active = [name for name, arg in zip(names, operands) if is_active(arg)] or [hint_of(node)]
    if not reason and (node.op in RULES or node.op in COMPOSITES):
        reason = "it has no rule for these arguments"
    g = "wrapper" if "g" in names else "g"
    listed, hats = ", ".join(names), ", ".join(f'"{name}": ...' for name in active)
    remedy = (
        "if no derivative should flow through it, put `# adjgen: passive` above the statement;\n"
        "or wrap the call in a function of your own, and supply its adjoint:\n"
        f"    # adjgen: custom(adjoint={g}_adj)\n"
        f"    def {g}({listed}): ...\n"
        f"    def {g}_adj({listed}, *, return_hat): return {{{hats}}}"
    )
    remedy = f"{advice};\nor, {remedy}" if (advice := advice_for(node.op)) else remedy
    return f"cannot differentiate `{word}` of an active value" + (reason and f": {reason}"), remedy, word
