"""Functions that take functions, and `operator` and `statistics`."""

CASES = [
    "operator.add(x, s), operator.sub(x, y), operator.mul(a, x), operator.truediv(s, x), operator.neg(z)",
    "operator.pow(x, s), operator.matmul(a, x)",
    "functools.reduce(operator.mul, x), functools.reduce(lambda p, q: p * q + s, x, t)",
    "functools.reduce(np.dot, [a, m, x]), functools.reduce(max, (u * u for u in x))",
    "list(itertools.accumulate(x)), list(itertools.accumulate(x, operator.mul, initial=s))",
    "sum(v for _, v in sorted(dict(zip('abcd', x)).items())), [k * 2.0 for k in dict([(1, s), (2, t)])]",
    "list(itertools.starmap(operator.mul, zip(x, y)))",
    "np.array(list(itertools.accumulate(a, lambda p, q: p * q + s)))",
    "list(map(math.sin, x)), sum(map(operator.mul, x, v)), s * sum(map(float, '1 2'.split()))",
    "sum(filter(lambda u: u > 0.5, x)), list(filter(None, [s, 0.0 * t]))[0]",
    "list(map(lambda p, q, r: p * q / r, x, y, v))",
    "max(x, key=lambda u: -abs(u - 0.5)), min(a, key=np.sum), min(s, t, -x[1], key=abs)",
    "max(x, key=lambda u: -abs(u - s)), x[min(range(4), key=lambda k: y[k])]",
    "sorted(x, key=lambda u: abs(u - 0.5), reverse=True), sorted([(s, t), (t, s)], key=lambda p: p[1])",
    "np.vectorize(lambda u: u * s if u > 0.5 else math.sin(u))(a), np.vectorize(math.erf, otypes=[float])(s)",
    "np.vectorize(math.atan2)(a, x), np.vectorize(lambda u: 0 if u == x[0] else 9 * u)(x) * y",
    "np.vectorize(lambda p, q, r: p * q / r)(a, x, s), np.vectorize(lambda p, q=1: p**q)(x, q=t)",
    "np.apply_along_axis(lambda r: s * np.sum(r**2), 0, a), np.apply_along_axis(np.sort, -1, a)",
    "np.apply_along_axis(lambda r, u: u * np.outer(r, r[:2]), 1, cube, s)",
    "np.fromfunction(lambda i, j: np.sin(s * i + j), (3, 2)), np.fromiter(map(math.exp, x), float, count=3)",
    *(
        f"(lambda u: (np.{name}.at(u, [0, 2, 0], v), u)[1])(x * y)"
        for name in ("multiply", "maximum", "minimum")
    ),
    "np.piecewise(a, [a < 0.4, a > 0.6], [s, 2.0, t]), np.piecewise(x, x < 0.5, [s])",
    "np.piecewise(a, [a > 0.5], [lambda u: np.sqrt(u - 0.5) * s, np.sin]), np.piecewise(s, [s < 0, s > 0], [0, np.exp])",
    "np.piecewise(x, [x > 0.3, x > 0.5, x > 9], [1.0, lambda u, k: k * np.cumsum(u), lambda u, k: u[0]], t)",
    "math.hypot(*x), math.prod(u + s for u in x)",
    "scipy.integrate.fixed_quad(lambda u: np.exp(s * u), t, 1.0)[0]",
    "scipy.integrate.fixed_quad(lambda u, k: np.exp(k * u), 0, t, args=(s,), n=8)[0]",
    *(
        f"statistics.{name}(x), statistics.{name}([s, t, s * t])"
        for name in "mean fmean median variance pvariance stdev pstdev geometric_mean".split()
    ),
]
REFUSED = {
    "np.matrix(m) * 2": "with `@` for `*`",
}
