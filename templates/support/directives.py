"""Support for `# adjgen: custom` and `# adjgen: implicit`.

Values travel in dicts, by parameter name. Hats are true adjoints under `Re <x, y>`, and None is zero.
"""

import numpy as np

from templates.support.entry import _delivered
from templates.support.vectors import (
    _as_vector,
    _conformed,
    _each_number,
    _from_vector,
    _holds_floats,
    _real_pieces,
)

# Derivatives that the user wrote


def _no_derivative(function, name, lacks):
    """The error for an active argument that `function` says nothing about."""
    return TypeError(
        f"`{getattr(function, '__name__', function)}` {lacks}, but the derivative by `{name}` is needed; "
        f"add it, or keep `{name}` passive with --wrt or `# adjgen: passive`"
    )


def _keyword(wanted, args):
    """The keyword of a dot or a hat. It gains an underscore if the function has a parameter of that name."""
    return _keyword(wanted + "_", args) if wanted in args else wanted


def _call_by_name(function, args, suffix="", derivatives=(), **optional):
    """Call `function` with `args`, and with those derivatives for which it has a keyword."""
    import inspect

    parameters = inspect.signature(function).parameters
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    derivatives, keywords = dict(derivatives), dict(args)
    for name, value in args.items():
        derivative, keyword = derivatives.get(name), _keyword(name + suffix, args)
        if suffix and (keyword in parameters or (takes_any and name in derivatives)):
            keywords[keyword] = derivative
        elif derivative is not None and _holds_floats(value):
            raise _no_derivative(function, name, f"has no keyword `{keyword}`")
    keywords.update({k: v for k, v in optional.items() if v is not None or k in parameters})
    leading = [keywords.pop(name) for name, p in parameters.items() if p.kind is p.POSITIONAL_ONLY]
    return function(*leading, **keywords)


def _custom_adjoint(adjoint, args, return_hat, seeds, wanted):
    """The hat of each name in `wanted`, from a function that follows the contract for adjoints."""
    import copy

    if return_hat is None and all(seed is None for seed in seeds.values()):
        return [_conformed(args[name], None) for name in wanted]
    # Copies, because a hand-written adjoint may well work in place on these.
    given = {name: copy.deepcopy(value) if name in seeds else value for name, value in args.items()}
    hats = _call_by_name(adjoint, given, "_hat", copy.deepcopy(seeds), return_hat=copy.deepcopy(return_hat))
    if not isinstance(hats, dict):
        raise TypeError(
            f"`{getattr(adjoint, '__name__', adjoint)}` must return a dict of hats by parameter name"
        )
    for name in wanted:
        if name not in hats and _holds_floats(args[name]):
            raise _no_derivative(adjoint, name, f"returns no hat for `{name}`")
    return [_conformed(args[name], hats.get(name)) for name in wanted]


def _custom_tangent(function, tangent, adjoint, args, dots, written):
    """`(result, result_dot)` of `function`. Arguments in `written` change in place, and so do their dots."""
    import copy

    if tangent is not None:
        given = {name: dot if name in written else copy.deepcopy(dot) for name, dot in dots.items()}
        pair = _call_by_name(tangent, args, "_dot", given)
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise TypeError(f"`{getattr(tangent, '__name__', tangent)}` must return (result, result_dot)")
        return pair[0], _conformed(*pair)

    # Without a tangent, each entry of the product costs one call of the adjoint.
    before = {name: copy.deepcopy(value) if name in written else value for name, value in args.items()}
    wanted = [name for name, dot in dots.items() if dot is not None]
    inputs = [before[name] for name in wanted]
    direction = _as_vector(inputs, [dots[name] for name in wanted])
    moving = direction != 0
    result = _call_by_name(function, args)
    outputs = result, {name: args[name] for name in written}
    product = _as_vector(outputs, None)
    for k in range(product.size):
        return_hat, seeds = _from_vector(outputs, np.arange(product.size) == k)
        row = _as_vector(inputs, _custom_adjoint(adjoint, before, return_hat, seeds, wanted))
        product[k] = row[moving] @ direction[moving]
    result_dot, written_dots = _from_vector(outputs, product)
    for name in written:
        _delivered(dots.get(name), written_dots[name])
    return result, result_dot


# Solutions of equations


def _implicit_tangent(residual_tan, jacobian, p, args, dots):
    """The direct method: solve `(dR/dp) p_dot = -(dR/dx) x_dot`."""
    system = _Linearized(residual_tan, None, jacobian, p, args)
    return _from_vector(p, system.solve(-system.change(dots)))


def _implicit_adjoint(residual_tan, residual_adj, jacobian, p, args, p_hat, wanted):
    """The adjoint method: solve `(dR/dp)^T phi = p_hat`, and return `-(dR/dx)^T phi` for each x wanted."""
    system = _Linearized(residual_tan, residual_adj, jacobian, p, args)
    return system.hats(-system.solve(_as_vector(p, p_hat), transposed=True), wanted)


class _Linearized:
    """A residual `R(p, x)` linearized at a solution `p`. Its methods work on flat real vectors."""

    SMALL = 200  # up to this many unknowns, dR/dp is assembled from products and factorised
    AFFORDABLE = 3000  # up to this many, that is the fallback when the Krylov solver stalls

    def __init__(self, residual_tan, residual_adj, jacobian, p, args):
        import hashlib
        import inspect

        try:
            import scipy.linalg  # noqa: F401
        except ImportError as error:
            raise ImportError("`# adjgen: implicit` needs SciPy: pip install scipy") from error

        self.tangent, self.adjoint, self.jacobian, self.p = residual_tan, residual_adj, jacobian, p
        self.name = residual_tan.__name__.removesuffix("_tan").removesuffix("_implicit").lstrip("_")
        self.unknown = next(iter(inspect.signature(residual_tan).parameters))
        self.args = {self.unknown: p, **args}
        self.size = _as_vector(p, None).size
        probe = _from_vector(p, np.random.default_rng(0).standard_normal(self.size))
        self.residual, image = _call_by_name(residual_tan, self.args, "_dot", {self.unknown: probe})
        image = _as_vector(self.residual, image)
        if image.size != self.size:
            raise ValueError(f"`{self.name}` gives {image.size} equations for {self.size} unknowns")
        if not np.isfinite(image).all():
            raise self._failure("its derivative is not finite at the solver's result")
        precisions = [np.finfo(float).eps]
        _each_number(lambda leaf, _: precisions.append(np.finfo(leaf.dtype).eps), (p, self.residual))
        self.eps = float(max(precisions))

        # One product identifies dR/dp, whatever globals the residual reads.
        self.key = jacobian, hashlib.sha256(image).digest()
        self.factors = getattr(residual_tan, "factors", {}).get(self.key)
        if self.factors is None and self.size and (jacobian is not None or self.size <= self.SMALL):
            self._factorise()
        self._check_convergence()

    def change(self, dots):
        """The change in the residual along `dots`."""
        return _as_vector(self.residual, _call_by_name(self.tangent, self.args, "_dot", dots)[1])

    def hats(self, seed, wanted):
        """The hats of the arguments `wanted`, for this seed on the residual."""
        return _custom_adjoint(self.adjoint, self.args, _from_vector(self.residual, seed), {}, wanted)

    def times(self, vector, transposed=False):
        """The product of dR/dp, or of its transpose, with `vector`."""
        if transposed:
            return _as_vector(self.p, self.hats(vector, [self.unknown])[0])
        return self.change({self.unknown: _from_vector(self.p, vector)})

    def solve(self, rhs, transposed=False):
        """Solve with dR/dp, or with its transpose."""
        if not np.isfinite(rhs).all():
            raise self._failure("the right-hand side is not finite")
        if not rhs.any():
            return rhs
        x = self._estimate(rhs, transposed, self.eps**0.5)
        # Refining against the generated products also corrects a `jacobian` that is only approximate.
        for _ in range(30):
            correction = self._estimate(rhs - self.times(x, transposed), transposed, self.eps**0.25)
            x = x + correction
            error = np.max(np.abs(correction)) / np.max(np.abs(x))
            if not self.eps**0.5 < error < 1:
                break
        if not error <= self.eps ** (1 / 3):
            suspect = ", or `jacobian` is not the derivative of the residual" if self.jacobian else ""
            raise self._failure(f"dR/dp is singular to working precision{suspect}")
        return x

    def _estimate(self, rhs, transposed, tolerance):
        from scipy.sparse.linalg import LinearOperator, gcrotmk

        if self.factors is None:
            matrix = LinearOperator((self.size, self.size), lambda v: self.times(v, transposed), dtype=float)
            cycles = 1 + self.size // 100 if self.size <= self.AFFORDABLE else 500
            with np.errstate(all="ignore"):
                x, failed = gcrotmk(matrix, rhs, rtol=tolerance, atol=0.0, maxiter=cycles, m=40, k=20)
            if not failed:
                return x
            if self.size > self.AFFORDABLE:
                raise self._failure("the Krylov solver did not converge; give the directive a `jacobian`")
            self._factorise()
        return self.factors(rhs, transposed)

    def _factorise(self):
        from scipy import linalg, sparse
        from scipy.sparse.linalg import splu

        matrix = self._matrix()
        if sparse.issparse(matrix):
            try:
                lu = splu(sparse.csc_array(matrix, dtype=float))
            except RuntimeError as error:
                raise self._failure("dR/dp is singular") from error
            self.factors = lambda rhs, transposed: lu.solve(rhs, "T" if transposed else "N")
        else:
            lu, pivots, singular = linalg.lapack.dgetrf(matrix)
            if singular:
                raise self._failure("dR/dp is singular")
            # LAPACK's wrapper writes to the pivots while it runs, so each thread needs its own.
            self.factors = lambda rhs, transposed: linalg.lapack.dgetrs(lu, pivots.copy(), rhs, transposed)[0]
        self.tangent.factors = _Unpickled({self.key: self.factors})  # one store, so threads need no lock

    def _matrix(self):
        from scipy import sparse

        if self.jacobian is None:
            return np.column_stack([self.times(np.arange(self.size) == k) for k in range(self.size)])
        matrix = self.jacobian(*self.args.values())
        if isinstance(matrix, (tuple, list)) and isinstance(self.p, (tuple, list)):
            matrix = sparse.bmat(
                [
                    [
                        b if b is None or sparse.issparse(b) else sparse.coo_array(np.atleast_2d(b))
                        for b in row
                    ]
                    for row in matrix
                ]
            )
        entries = np.prod(np.shape(matrix), dtype=np.int64)
        if 4 * entries == self.size**2:  # complex unknowns, each of which takes two places
            matrix = sparse.csr_array(
                matrix if sparse.issparse(matrix) else np.reshape(matrix, (self.size // 2, -1))
            )
            return sparse.kron(matrix.real, np.eye(2)) + sparse.kron(matrix.imag, np.array([[0, -1], [1, 0]]))
        if entries != self.size**2:
            raise ValueError(f"`jacobian` returns shape {np.shape(matrix)} for {self.size} unknowns")
        return matrix if sparse.issparse(matrix) else np.reshape(matrix, (self.size, self.size))

    def _check_convergence(self):
        """Measure the residual by the Newton step that it calls for, which no scaling of it changes."""

        def sizes(vector):
            pieces = _real_pieces(self.p, _from_vector(self.p, vector))
            return np.array([np.max(np.abs(piece), initial=0.0) for piece in pieces])

        residual, p = _as_vector(self.residual, self.residual), _as_vector(self.p, self.p)
        if not (np.isfinite(residual).all() and np.isfinite(p).all()):
            raise RuntimeError(f"the solver has not converged: `{self.name}` is not finite at its result")
        if not residual.any():
            return
        step, tolerance = self._estimate(residual, False, 0.01), self.eps**0.25
        allowed = tolerance * sizes(p) + 100 * self.eps * sizes(p).max()
        if np.all(sizes(step) <= allowed):
            return
        # A solution at or near zero has no scale of its own. Take one from how far the inputs move it.
        is_origin = (sizes(p) <= tolerance) & (sizes(p - step) <= allowed)
        reach = sizes(self._estimate(self._change_of_scale(), False, 0.01))
        if not np.all(is_origin | (sizes(step) <= allowed + self.eps**0.5 * reach)):
            self.solve(residual)  # a singular or a wrong Jacobian would be the real fault
            raise RuntimeError(
                f"the solver has not converged: `{self.name}` is {np.max(np.abs(residual)):.2g} at its result, "
                f"which a Newton step would move by {sizes(step).max():.2g}; tighten the solver's tolerance"
            )

    def _change_of_scale(self):
        """The change in the residual when each input grows by about its own size."""
        import inspect

        rng, keywords = np.random.default_rng(0), inspect.signature(self.tangent).parameters
        names = [name for name in list(self.args)[1:] if _keyword(name + "_dot", self.args) in keywords]
        inputs = {name: self.args[name] for name in names}
        return self.change(_each_number(lambda leaf, _: leaf * rng.uniform(0.5, 1.0, leaf.shape), inputs))

    def _failure(self, reason):
        return np.linalg.LinAlgError(f"the linear solve for the residual `{self.name}` failed: {reason}")


class _Unpickled(dict):
    """A cache that is left behind when its owner is pickled."""

    def __reduce__(self):
        return dict, ()
