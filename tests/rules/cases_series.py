"""NumPy's polynomial classes and their members. `P` stands for `np.polynomial`."""

TEXTS = [
    "np.poly1d(x).deriv()(a), np.poly1d(x).deriv(2).coeffs, np.poly1d(v).deriv(3)(s), np.poly1d(v, True).c",
    "np.poly1d(x).integ()(a), np.poly1d(x).integ(2, [s, t]).coef, np.poly1d(x).integ(2, k=s).deriv()(t)",
    "np.poly1d([0.0, s, t]).coefficients, np.poly1d([s - 0.3713, t, 1.0])(x), np.poly1d(v).order * s",
    "np.roots(np.poly1d([1.0, -3 * t, s]).coeffs), np.poly1d([s, 0.0, 0.0])(x), np.poly(x), np.poly(z), np.poly(m - 2 * m.T)",
    *(
        text.replace("K", f"P.{kind}")
        for kind in ("Polynomial", "Chebyshev", "Legendre")
        for text in (
            "K(x).deriv()(a), K(x, [s, 2]).deriv(2).coef, K(x, domain=[0, t], window=[0, 1])(y), K(x).degree() * s",
            "K(x).integ()(a), K(v, [0, t]).integ(2, [s, 1], t).coef, K(x, [0, 3]).roots()",
            "K.fit(x, y, 2)(a), K.fit(x, y, 1, [], w=y).coef, K.fit(x, y, 2).deriv().domain",
        )
    ),
    "P.polynomial.polyint(x), P.chebyshev.chebint(x, 2, [s], t, s), P.legendre.legint(a, lbnd=-1)",
]
CASES = [text.replace("P.", "np.polynomial.") for text in TEXTS]
SECOND_ORDER = ["np.poly1d(x).deriv()(x)", "np.polynomial.Polynomial(v - [1, 0, 0]).roots()"]
REFUSED = {"np.poly1d(x).roots": "np.roots(p.coeffs)"}
