"""Support for the operations that stand in for functions under a directive."""

import numpy as np

from templates.support.directives import (
    _custom_adjoint,
    _custom_tangent,
    _implicit_adjoint,
    _implicit_tangent,
)
from templates.support.entry import _copied, _each, _given, _leaves, _seed
from templates.support.trees import _public


def _solved(function, args):
    """Call a function on copies of its arguments."""
    return _custom((function,), args, tuple(args))[0]


def _custom(rules, args, written):
    """The function's result, then the new contents of the arguments that it writes."""
    mine = {name: value if callable(value) else _copied(value) for name, value in args.items()}
    result = rules[0](**mine)
    for name in args.keys() - set(written):
        for old, new in zip(_leaves(args[name]), _leaves(mine[name])):
            if isinstance(old, np.ndarray) and old.tobytes() != new.tobytes():
                raise RuntimeError(
                    f"`{rules[0].__name__}` changes `{name}` unseen: write `{name}[...] = ...` in it"
                )
    return _copied(result), *(mine[name] for name in written)


def _active(dots, args):
    """The dots that are not all zero, as the user's functions take them."""
    moving = [name for name, dot in dots.items() if any(np.any(leaf) for leaf in _leaves(dot))]
    return {name: _public(_copied(dots[name]), args[name]) for name in moving}


def _custom_dot(rules, args, written, dots):
    mine = {name: _copied(value) if name in written else value for name, value in args.items()}
    moved = {name: _public(_copied(dots[name]), args[name]) for name in written} | _active(dots, args)
    result, result_dot = _custom_tangent(*rules, mine, moved, written)
    return _each(_given, result_dot, result), *(moved[name] for name in written)


def _custom_hat(rules, args, written, wanted, hats):
    return_hat, *seeds = (_public(_copied(hat), conjugate=True) for hat in hats)
    found = _custom_adjoint(rules[2], args, return_hat, dict(zip(written, seeds)), wanted)
    return {name: _each(_seed, hat, args[name]) for name, hat in zip(wanted, found)}


def _implicit(rules, args, p):
    return (p,)


def _implicit_dot(rules, args, p, dots):
    return (_each(_given, _implicit_tangent(rules[0], rules[2], p, args, _active(dots, args)), p),)


def _implicit_hat(rules, args, p, wanted, hats):
    found = _implicit_adjoint(*rules, p, args, _public(_copied(hats[0]), p, conjugate=True), wanted)
    return {name: _each(_seed, hat, args[name]) for name, hat in zip(wanted, found)}
