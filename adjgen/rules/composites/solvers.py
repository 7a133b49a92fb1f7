"""SciPy's root finders and integrators. Each is given what the library `found`, and attaches a derivative.

The plans raise an error at a jump. An `assert` keeps each one in the generated code even if no derivative
reads it, as when a parameter only says where the jump is.
"""

# mypy: allow-untyped-calls

import types
from typing import Any

import numpy as np

from templates.support.solvers import (
    _between_ends,
    _chord_matrix,
    _quadrature,
    _solution,
    _step_before,
    _tableau,
    _time_grid,
    _valued,
)

Array = Any
Function = Any


def as_tuple(args: Any) -> Any:
    if isinstance(args, tuple):  # known while parsing, if the tuple is written out
        extras = args
    else:
        extras = (args,)
    return extras


def zero_of(f: Function, root: Array, args: Any = ()) -> Array:
    """Chord steps leave a root where it is, and take its derivative to that of the implicit function."""
    shape = np.shape(root)
    extras = as_tuple(args)

    def residual(x: Array) -> Array:
        return np.ravel(np.array(f(np.reshape(x, shape)[()], *extras)))

    # adjgen: passive
    inverse = _chord_matrix(residual, root)
    assert inverse is not None
    x = np.ravel(root)
    for _ in range(4):
        x = x - inverse @ residual(x)
    return _valued(root, np.reshape(x, shape))


def bracketed(
    found: Any, f: Function, a: Any, b: Any, args: Any = (), xtol: Any = 0, rtol: Any = 0, **options: Any
) -> Any:
    return zero_of(f, found, args)


def newton(found: Any, func: Function, x0: Any, fprime: Any = None, args: Any = (), **options: Any) -> Any:
    return zero_of(func, found, args)


def fsolve(found: Any, func: Function, x0: Any, args: Any = (), fprime: Any = None, **options: Any) -> Any:
    return zero_of(func, found, args)


def root(found: Any, fun: Function, x0: Any, args: Any = (), method: Any = None, **options: Any) -> Any:
    x = zero_of(fun, found.x, args)
    return types.SimpleNamespace(
        x=x,
        fun=np.array(found.fun),
        success=bool(found.success),
        status=int(found.status),
        message=_solution(found.message),
    )


def root_scalar(found: Any, f: Function, args: Any = (), method: Any = None, **options: Any) -> Any:
    x = zero_of(f, found.root, args)
    return types.SimpleNamespace(
        root=x, converged=bool(found.converged), flag=_solution(found.flag), iterations=int(found.iterations)
    )


def quad(
    found: Any, func: Function, a: Any, b: Any, args: Any = (), *, points: Any = None, **options: Any
) -> Any:
    extras = as_tuple(args)

    def integrand(x: Any) -> Any:
        return func(x, *extras)

    # adjgen: passive
    nodes, weights = _quadrature(integrand, a, b, points, found)
    assert nodes is not None
    start = a if np.isfinite(a) else b if np.isfinite(b) else 0.0
    length = b - a if np.isfinite(a) and np.isfinite(b) else 1.0
    total = 0.0
    for k in range(len(nodes)):
        total = total + weights[k] * integrand(start + length * nodes[k])
    pair = _valued(found[0], length * total), float(found[1])
    return pair


def stepped(slope: Function, t: Any, y: Array, end: Any) -> Array:
    """One Runge-Kutta step of order 8."""
    a, b, c = _tableau()
    h, stages = end - t, np.zeros((len(b), len(y)))
    for k in range(len(b)):
        stages[k] = slope(t + c[k] * h, y + h * (a[k, :k] @ stages[:k]))
    return y + h * (b @ stages)


def replayed(slope: Function, start: Any, y0: Array, grid: Array) -> Any:
    """The time and the state at the start of each step."""
    assert grid is not None
    times, states = np.array(grid), np.zeros((len(grid), len(y0)))
    times[0], states[0] = start, y0
    for k in range(1, len(grid)):
        states[k] = stepped(slope, times[k - 1], states[k - 1], times[k])
    return times, states


def states_at(slope: Function, times: Array, states: Array, wanted: Array) -> Array:
    rows = np.zeros((len(wanted), states.shape[1]))
    for j in range(len(wanted)):
        k = _step_before(times, wanted[j])
        rows[j] = stepped(slope, times[k], states[k], wanted[j])
    return rows


def odeint(
    found: Any,
    func: Function,
    y0: Array,
    t: Array,
    args: Any = (),
    *,
    rtol: Any = None,
    atol: Any = None,
    tfirst: bool = False,
    **options: Any,
) -> Array:
    def slope(time: Any, y: Array) -> Array:
        if tfirst:
            return np.ravel(np.array(func(time, y, *args)))
        return np.ravel(np.array(func(y, time, *args)))

    first, wanted = 1.0 * np.ravel(np.array(y0)), 1.0 * np.array(t)
    # adjgen: passive
    grid = _time_grid(
        slope,
        wanted[0],
        first,
        wanted,
        found,
        1.5e-8 if rtol is None else rtol,
        1.5e-8 if atol is None else atol,
    )
    times, states = replayed(slope, wanted[0], first, grid)
    return _valued(found, states_at(slope, times, states, wanted))


def event_time(slope: Function, event: Function, t: Any, y: Array, near: Any, args: Any) -> Any:
    return zero_of(lambda end: event(end, stepped(slope, t, y, end), *args), near)


def solve_ivp(
    found: Any,
    fun: Function,
    t_span: Any,
    y0: Array,
    method: Any = None,
    t_eval: Array = None,
    *,
    events: Function = None,
    args: Any = (),
    rtol: Any = 1e-3,
    atol: Any = 1e-6,
    **options: Any,
) -> Any:
    def slope(time: Any, y: Array) -> Array:
        return np.ravel(np.array(fun(time, y, *args)))

    if found.status < 0:
        raise ValueError("solve_ivp failed, so its result has no derivative")
    first, known, rows = 1.0 * np.array(y0), found.t, np.transpose(found.y)
    for e in range(len(found.t_events or ())):
        known = np.concatenate((known, found.t_events[e]))
        rows = np.reshape(np.append(rows, found.y_events[e]), (len(known), len(first)))
    # adjgen: passive
    grid = _time_grid(slope, t_span[0], first, known, rows, rtol, atol)
    times, states = replayed(slope, t_span[0], first, grid)
    end, t_events, y_events = t_span[1], None, None
    if events is not None:
        t_events, y_events = [], []
        for e in range(len(found.t_events)):
            moments = np.array(found.t_events[e])
            for j in range(len(moments)):
                k = _step_before(times, moments[j])
                moments[j] = event_time(slope, events[e], times[k], states[k], found.t_events[e][j], args)
                if found.status == 1 and moments[j] == found.t[-1]:
                    end = moments[j]
            t_events.append(moments)
            reached = np.reshape(states_at(slope, times, states, moments), np.shape(found.y_events[e]))
            y_events.append(_valued(found.y_events[e], reached))
    if t_eval is None:
        ends = 1.0 * np.array([t_span[0], end])
        t = _between_ends(ends, len(found.t))
        y = _between_ends(states_at(slope, times, states, ends).T, len(found.t))
    else:
        t = 1.0 * np.array(t_eval)[: len(found.t)]
        y = states_at(slope, times, states, t).T
    return types.SimpleNamespace(
        t=_valued(found.t, t),
        y=_valued(found.y, y),
        t_events=t_events,
        y_events=y_events,
        success=bool(found.success),
        status=int(found.status),
        message=_solution(found.message),
        nfev=int(found.nfev),
    )
