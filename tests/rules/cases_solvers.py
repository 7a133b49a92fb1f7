"""Root finders and adaptive integrators."""

ODE = "lambda u, y: [y[1], -s * np.sin(y[0]) + u]"
TIGHT = "rtol=1e-12, atol=1e-13"

CASES = [
    *(
        f"scipy.optimize.{name}(lambda u: u**3 + t * u - s, 0, 1, xtol=1e-15)"
        for name in "brentq brenth bisect ridder toms748".split()
    ),
    "scipy.optimize.brentq(lambda u, p, q: math.cos(u) - p * u - q, 0, 2, (s, t), 1e-15)",
    "scipy.optimize.brentq(lambda u, p: u * u - p, a=0, b=1, args=s, xtol=1e-15)",
    "scipy.optimize.brentq(lambda u, p=s: u * u - p, 0, 1, xtol=1e-15)",
    "1e9 * scipy.optimize.brentq(lambda u: math.log(u / s * 1e9), 1e-12, 1, xtol=1e-26)",
    "scipy.optimize.newton(lambda u: u * u - s, t, lambda u: 2 * u, tol=1e-14)",
    "scipy.optimize.newton(lambda u, p: u - s * np.sin(u) - p, x, args=(x,), tol=1e-13)",
    "scipy.optimize.fsolve(lambda u: m @ u + u**3 - x, np.zeros(4), xtol=1e-13)",
    "scipy.optimize.fsolve(lambda u, p: [u[0] ** 2 - p, u[0] * u[1] - t], [1, 1], (s,), xtol=1e-13)",
    "scipy.optimize.fsolve(lambda u: np.exp(u) - s, 0.0, xtol=1e-13)[0]",
    "scipy.optimize.root(lambda u: m @ u + u**3 - x, y, tol=1e-13).x",
    "scipy.optimize.root_scalar(lambda u, p: u**3 - p, args=(s,), bracket=[0, 1], xtol=1e-15).root",
    "scipy.integrate.quad(lambda u: math.exp(-s * u * u), s, t)[0]",
    "scipy.integrate.quad(np.cos, t, s)[0]",
    "scipy.integrate.quad(lambda u, p, q: np.sin(40 * p * u) + q, 0, 3, args=(s, t), limit=99)[0]",
    "scipy.integrate.quad(lambda u: np.exp(-s * u), t, np.inf)[0]",
    "scipy.integrate.quad(lambda u: np.exp(s * u), t, -np.inf)[0]",
    "scipy.integrate.quad(lambda u: np.exp(-s * (u - t) ** 2), -np.inf, np.inf)[0]",
    "scipy.integrate.quad(lambda u: np.cos(s * u) / np.sqrt(u), 0, t, epsabs=1e-13, epsrel=1e-13)[0]",
    "scipy.integrate.quad(lambda u: abs(u - s), 0, 1, points=[s])[0]",
    f"scipy.integrate.odeint(lambda y, u: -s * y**2 + u, x, [s, t, 2.0], {TIGHT})",
    f"scipy.integrate.odeint(lambda u, y, p: -p * y, t, [1, 0.5, 0], (s,), tfirst=True, {TIGHT})",
    f"scipy.integrate.solve_ivp({ODE}, (0, 2), [t, 0], 'DOP853', [0, s, 2], {TIGHT}).y",
    f"scipy.integrate.solve_ivp({ODE}, (s, 3 * t), x[:2], {TIGHT}).y[:, -1]",
    f"scipy.integrate.solve_ivp(lambda u, y, p: -p @ y, [0, 1], x, 'LSODA', [1], args=(m,), {TIGHT}).y",
    f"scipy.integrate.solve_ivp({ODE}, (0, 2), [-t, 1], events=lambda u, y: y[0], {TIGHT}).t_events[0]",
]
SECOND_ORDER = [
    "scipy.optimize.brentq(lambda u: u**3 + u - s, 0, 1, xtol=1e-15)",
    "scipy.integrate.quad(lambda u: np.exp(-s * u * u), 0, s)[0]",
    f"scipy.integrate.odeint(lambda q, u: -s * q**2, [1.0], [0, 1], {TIGHT})",
]
REFUSED = {
    "scipy.integrate.quad(lambda u: s * u, 0, 1, full_output=1)[0]": "full_output",
    "scipy.integrate.quad(lambda u: s * u, 0, 1, weight='cos', wvar=2)[0]": "weight",
    "scipy.integrate.quad_vec(lambda u: x * u, 0, 1)[0]": "fixed_quad",
    "scipy.integrate.odeint(lambda u, _: -u, x, [0, 1], rtol=1e-4)": "rtol=1e-8",
    "scipy.integrate.solve_ivp(lambda _, u: -u, [0, 1], x).y": "rtol=1e-8",
    "scipy.integrate.solve_ivp(lambda _, u: -u, [0, 1], x, rtol=1e-9, dense_output=True).y": "t_eval",
    "scipy.optimize.brentq(lambda u: u - s, 0, 1, full_output=True)[0]": "full_output",
    "scipy.optimize.fixed_point(lambda u: s * np.cos(u), 0.5)": "implicit(residual=residual)",
}
