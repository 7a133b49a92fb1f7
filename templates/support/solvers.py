"""Support for SciPy's root finders and integrators: plan a fixed computation that has their derivative."""

import contextlib
import copy
import types

import numpy as np
import scipy.integrate


def _solution(found):
    """What a solver returned. It shares no memory with the solver's arguments."""
    return found


def _valued(value, model):
    """The library's `value`, with the derivative of `model`."""
    return copy.copy(value)


def _completed(function, defaults, attributes):
    """A lambda with the defaults and the attributes of the nested function that it stands for."""
    function.__defaults__ = defaults
    vars(function).update(attributes)
    return function


def _chord_matrix(f, root):
    """An inverse Jacobian of `f` that is good enough for each chord step to gain three digits."""
    if np.iscomplexobj(root):
        raise ValueError("a complex root is not differentiated; solve for its real and imaginary parts")
    x, before = np.ravel(root).astype(float), _captured(f)
    residual, size, is_smooth = np.array(f(x)), np.abs(x), False

    def slopes(steps):
        return np.transpose([(f(x + step) - residual) / step.sum() for step in np.diag(steps)])

    for scale in (np.where(size > 0, size, 1.0), np.maximum(size, size.max() or 1.0), np.maximum(size, 1.0)):
        for share in (1e-6, 1e-8, 1e-4):
            try:
                with np.errstate(all="ignore"):  # unequal steps, so that no symmetry makes them agree
                    ahead, behind = slopes(share * scale), slopes(-0.618034 * share * scale)
                    inverse = np.linalg.inv(0.381966 * ahead + 0.618034 * behind)
                    contracts = np.all(np.abs(inverse @ (ahead - behind)) @ scale < 1e-3 * scale)
            except (ArithmeticError, ValueError):  # singular, or outside the domain of `f`
                continue
            if contracts and np.all(np.abs(inverse @ residual) <= 1e-6 * scale):
                _captured(f, before)
                return inverse
            is_smooth |= contracts
    if is_smooth:
        raise ValueError("the root has not converged to six digits; tighten the tolerance or start nearer")
    raise ValueError("the root has no derivative: the equation is singular, unsolved or not smooth there")


def _with_floats(value, change, depth=5):
    """A copy in which `change` has been applied to each float and float array, even in a closure."""
    if isinstance(value, float) or (isinstance(value, np.ndarray) and value.dtype.kind == "f"):
        return change(value)
    if not depth:
        return value
    if isinstance(value, types.FunctionType) and value.__closure__:
        cells = [types.CellType(_with_floats(c.cell_contents, change, depth - 1)) for c in value.__closure__]
        return types.FunctionType(value.__code__, value.__globals__, None, value.__defaults__, tuple(cells))
    if type(value) in (list, tuple) or (isinstance(value, tuple) and hasattr(value, "_make")):
        return getattr(value, "_make", type(value))([_with_floats(item, change, depth - 1) for item in value])
    if type(value) is dict:
        return {key: _with_floats(item, change, depth - 1) for key, item in value.items()}
    with contextlib.suppress(TypeError):  # it has no attributes, or cannot be copied
        if vars(value) and (twin := copy.copy(value)) is not value:
            vars(twin).update(_with_floats(vars(value), change, depth))
            return twin
    return value


def _nudged(f):
    """`f` with the zeros that it captures moved, since a term that is zero still has a derivative."""
    return _with_floats(
        f, lambda a: a + 1e-3 * (a == 0) * np.cos(np.arange(np.size(a)).reshape(np.shape(a))) ** 2
    )


def _captured(f, before=None):
    """The floats that `f` captures. It is called more often than the solver calls it, so they must not change."""
    found = []
    _with_floats(f, lambda a: found.append(np.asarray(a).tobytes()))
    if before is not None and found != before:
        raise ValueError(
            "the function given to a solver changes a variable outside itself; return new values"
        )
    return found


def _finite_or_zero(f, *args):
    with contextlib.suppress(Exception), np.errstate(all="ignore"):  # a nudge may leave the domain of `f`
        return np.nan_to_num(np.real(f(*args)), posinf=0.0, neginf=0.0)
    return 0.0 * args[-1]


def _refined(f, edges, floor, within=(-np.inf, np.inf)):
    """More edges, until `f` is a polynomial between any two but for `floor`. None if it jumps.

    A derivative jumps where `f` only has a kink, so it needs finer cells there than the value does.
    """
    angles = np.linspace(0, np.pi, 17)
    last_terms = np.linalg.inv(np.cos(np.outer(angles, np.arange(17))))[-3:]  # of a Chebyshev series
    done, waiting = [edges[0]], list(edges[:0:-1])
    while waiting:
        left, right = np.clip([done[-1], waiting[-1]], *within)
        values = np.array([f(point) for point in left + (right - left) * (1 - np.cos(angles)) / 2])
        if np.all(np.abs(last_terms @ values) <= floor + 1e-11 * np.abs(values).max(axis=0)):
            done.append(waiting.pop())
        elif abs(right - left) < 1e-14 * np.abs(edges).max() or len(done) > 100_000:
            return None
        else:
            waiting.append((left + right) / 2)
    return np.array(done, float)


def _quadrature(f, a, b, points, found):
    """Gauss nodes and weights for the integral that `quad` has `found`. See `composites.solvers.quad`."""
    is_finite = np.isfinite(a) and np.isfinite(b)
    start, length = a if np.isfinite(a) else b if np.isfinite(b) else 0.0, b - a if is_finite else 1.0

    def stretched(u):
        if is_finite:
            return u, 1.0 + 0.0 * u
        sign = 1.0 if b > a else -1.0
        if np.isinf(a) and np.isinf(b):
            return 1 / (1 - u) - 1 / u, sign / (1 - u) ** 2 + sign / u**2
        return np.sign(a + b) * u / (1 - u), sign / (1 - u) ** 2

    def both(u):
        node, weight = stretched(u)
        x = float(start + length * node)
        return weight * np.array(
            [f(x) if is_finite else _finite_or_zero(f, x), _finite_or_zero(twin, x)], float
        )

    # No edge is at a round number or at one of the `points`, where it would hide a jump.
    before, twin, edges = _captured(f), _nudged(f), [0.2137, 0.4721, 0.7639]
    if points is not None and length:
        edges += [(point - start) / length + side for point in points for side in (-7e-4, 11e-4)]
    plan = scipy.integrate.quad_vec(both, 0, 1, epsrel=1e-12, limit=200, points=edges, full_output=True)[2]
    edges, size = np.unique(plan.intervals), np.abs(plan.integrals[:, 0]).sum()
    is_pinched = np.any(np.diff(edges) < 1e-7 * np.minimum(edges[:-1], 1 - edges[1:]))
    edges = _refined(lambda u: both(u)[0], edges, 1e-8 * size, within=(3e-4, 1 - 3e-4))
    _captured(f, before)
    if edges is None or is_pinched:
        raise ValueError("the integrand jumps or is singular inside its range; split the integral there")
    nodes, weights = np.polynomial.legendre.leggauss(21)
    halves = np.diff(edges)[:, None] / 2
    u, weights = np.ravel(edges[:-1, None] + halves * (nodes + 1)), np.ravel(halves * weights)
    values = np.array([both(point) for point in u])
    size = weights @ np.abs(values[:, 0])
    allowed = min(10 * found[1], 1e-6 * size * abs(length)) + 1e-10 * size * abs(length)
    if not abs(length * weights @ values[:, 0] - found[0]) <= allowed:
        raise ValueError(
            "a Gauss rule does not reproduce the value of `quad`; tighten epsabs and epsrel,"
            " or remove the singularity by a change of variable"
        )
    # Far out, where the integrand has underflowed, its derivative may overflow.
    kept = is_finite | (np.abs(values).max(axis=1) >= 1e-80 * size) | (np.abs(stretched(u)[0]) < 100)
    nodes, stretches = stretched(u[kept])
    return nodes, weights[kept] * stretches


def _tableau():
    method = scipy.integrate.DOP853
    return method.A, method.B, method.C


def _time_grid(slope, start, y0, times, rows, rtol, atol):
    """Where the steps of `_tableau` start, to follow the solution that has these `rows` at these `times`."""
    if np.max(rtol) > 1e-7:
        raise ValueError("the solution is too rough to differentiate; tighten rtol to 1e-7 or less")
    if np.iscomplexobj(rows):
        raise ValueError("a complex solution is not differentiated; solve for its real and imaginary parts")
    count, end = len(y0), times[np.argmax(np.abs(times - start))] if len(times) else start
    if end == start:
        return np.array([start], float)
    size, before, twin = np.abs([y0, *rows]).max(axis=0), _captured(slope), _nudged(slope)

    # A neighbour is followed too, since a solution at rest says nothing of how fast a change to it moves.
    def both(t, y):
        return np.concatenate((slope(t, y[:count]), _finite_or_zero(twin, t, y[count:])))

    near = y0 + 1e-4 * np.where(size > 0, size, 1.0) * np.cos(np.arange(count)) ** 2
    floor = np.maximum(1e-13 * np.where(size > 0, size, 1.0), 1e-6 * np.asarray(atol))
    options = {"max_step": abs(end - start) / 8, "rtol": 1e-11, "atol": np.tile(floor, 2)}
    solver = scipy.integrate.DOP853(both, start, np.concatenate((y0, near)), end, **options)
    grid, pieces = [start], []
    while solver.status == "running" and len(grid) < 20_000 and not solver.step():
        grid.append(solver.t)
        pieces.append(solver.dense_output())
    if solver.status != "finished":
        raise ValueError(
            "the equation is too stiff or too rough to differentiate; write an implicit time loop"
        )
    _captured(slope, before)
    solution = scipy.integrate.OdeSolution(grid, pieces)
    grid = _refined(lambda t: slope(t, solution(t)[:count]), grid, 1e3 * floor / abs(end - start))
    if grid is None:
        raise ValueError("the right-hand side jumps; make it smooth, or solve each smooth piece by itself")
    allowed = 300 * (np.max(rtol) * size + np.minimum(atol, 1e-7 * size.max())) + 1e3 * floor
    if not np.all(np.abs(solution(times)[:count].T - rows) <= allowed):
        raise ValueError("a tighter run does not reproduce the solution; tighten rtol and atol")
    return grid[:-1]


def _step_before(grid, t):
    return max(np.searchsorted(np.abs(grid - grid[0]), abs(t - grid[0])) - 1, 0)


def _between_ends(ends, count):
    """A solver's own times move with its inputs, so only the first and the last have a derivative."""
    columns = np.full((*np.shape(ends)[:-1], count), np.nan)
    columns[..., [0, -1]] = ends
    return columns


def _only_ends(columns):
    if np.any(columns[..., 1:-1] != 0):
        raise ValueError("the steps that solve_ivp chose have no derivative, except the last; pass t_eval")
    return columns[..., [0, -1]]
