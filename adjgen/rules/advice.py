"""What to write instead, for the library functions that are refused on purpose."""

from __future__ import annotations

_BY_NAMES = {
    "solve_ivp odeint": (
        "only an accurate solution has a derivative, so pass `rtol=1e-8` or less, with an `atol` to match;\n"
        "pass `t_eval` instead of `dense_output`, name each option, and drop `full_output` and `vectorized`"
    ),
    "quad": "name each option, put any `weight` into a real integrand, and drop `full_output`",
    "brentq brenth bisect ridder toms748 newton root_scalar fsolve root": (
        "name each option, and drop `full_output`"
    ),
    "ode": ("use `odeint`, or `solve_ivp` with `rtol=1e-8`"),
    "quad_vec dblquad tplquad nquad cubature tanhsinh": (
        "its nodes adapt to the values, so use `quad`, or fixed Gauss-Legendre nodes:\n"
        "`scipy.integrate.fixed_quad(f, a, b, n=40)[0]`, for an `f` that takes an array"
    ),
    "fixed_point solve_bvp": (
        "call the solver in a function of its own, and name the equation that its result satisfies:\n"
        "    def residual(p, x): ...  # zero at the solution p\n"
        "    # adjgen: implicit(residual=residual)\n"
        "    def solve(x): ..."
    ),
    "minimize minimize_scalar least_squares leastsq curve_fit": (
        "call the optimiser in a function of its own, and name the gradient that is zero at its result:\n"
        "    def gradient(p, x): ...  # of the objective, by p\n"
        "    # adjgen: implicit(residual=gradient)\n"
        "    def optimum(x): ..."
    ),
}
_ADVICE = {name: text for names, text in _BY_NAMES.items() for name in names.split()}
_BY_PATHS = {
    "numpy.piecewise": "write the list of pieces in the call, or use `np.select` or `np.where`",
    "numpy.matrix numpy.asmatrix numpy.bmat": (
        "use two-dimensional arrays, with `@` for `*`, `np.linalg.inv(a)` for `a.I` and `a.conj().T` for `a.H`"
    ),
    "numpy.poly1d numpy.polynomial.Polynomial numpy.polynomial.Chebyshev numpy.polynomial.Legendre": (
        "keep the polynomial in a variable that is set once, and work on its coefficients:\n"
        "`np.polymul(p.coeffs, q.coeffs)` for `p * q`, or `np.roots(p.coeffs)` for `p.roots`"
    ),
    "scipy.spatial.transform.Rotation.from_quat method.as_matrix method.as_quat method.as_rotvec method.as_euler": (
        "a `Rotation` cannot be multiplied, indexed or stored, so take `as_matrix()`, and compose with `@`"
    ),
}
_ADVICE_BY_PATH = {path: text for paths, text in _BY_PATHS.items() for path in paths.split()}


def advice_for(path: str) -> str:
    """The remedy that is special to this operation, or nothing."""
    if path.startswith(("scipy.integrate.", "scipy.optimize.")):
        return _ADVICE.get(path.rpartition(".")[2], "")
    return _ADVICE_BY_PATH.get(path, "")
