"""NumPy's polynomial classes, as closures over their coefficients.

`original` works as it does in `interpolation.py`. The other keyword defaults are the object's members.
"""

# ruff: noqa: B008
# mypy: allow-untyped-calls

import functools
from typing import Any

import numpy as np

from templates.support.solvers import _valued

Array = Any
Function = Any


def poly1d(c_or_r: Array, r: bool = False) -> Function:
    return descending(np.atleast_1d(np.poly(c_or_r) if r else c_or_r))


def descending(full: Array) -> Function:
    """NumPy drops leading zeros, but the value still has a derivative by them.

    `roots` is no member: it would be computed for every polynomial, and a double root has no derivative.
    """
    kept = full[np.argmax(np.append(full[:-1] != 0, True)) :]

    def polynomial(
        val: Array,
        *,
        original: Any = functools.partial(np.poly1d, full),
        coeffs: Array = kept,
        coef: Array = kept,
        coefficients: Array = kept,
        c: Array = kept,
        order: int = len(kept) - 1,
        deriv: Any = functools.partial(descending_derivative, full),
        integ: Any = functools.partial(descending_integral, full),
    ) -> Array:
        return np.polyval(full, val)

    return polynomial


def descending_derivative(full: Array, m: int = 1) -> Function:
    return descending(np.polyder(np.pad(full, (max(m + 1 - len(full), 0), 0)), m))


def descending_integral(full: Array, m: int = 1, k: Array = 0) -> Function:
    constants = np.resize(k, m)
    for j in range(m):
        full = np.append(full / np.arange(len(full), 0, -1), constants[j])
    return descending(full)


def series(
    kind: Any, value: Function, slope: Function, area: Function, c: Array, ends: Array, onto: Array
) -> Any:
    """A series in the variable that maps the domain `ends` linearly `onto` the window."""
    scale = (onto[1] - onto[0]) / (ends[1] - ends[0])
    shift = (ends[1] * onto[0] - ends[0] * onto[1]) / (ends[1] - ends[0])

    def polynomial(
        arg: Array,
        *,
        original: Any = functools.partial(kind, c, ends, onto),
        coef: Array = c,
        domain: Array = ends,
        window: Array = onto,
        degree: Any = functools.partial(degree_of, c),
        roots: Any = functools.partial(roots_of, kind, value, slope, c, shift, scale),
        deriv: Any = functools.partial(derivative_of, kind, value, slope, area, c, ends, onto, scale),
        integ: Any = functools.partial(integral_of, kind, value, slope, area, c, ends, onto, shift, scale),
    ) -> Array:
        return value(shift + scale * np.asarray(arg), c)

    return polynomial


def degree_of(c: Array) -> int:
    return len(c) - 1


def roots_of(kind: Any, value: Function, slope: Function, c: Array, shift: Array, scale: Array) -> Array:
    # adjgen: passive
    known = kind(c).roots()
    model = known - value(known, c) / value(known, slope(c))  # Newton's steps have the derivatives of a root
    return (_valued(known, model - value(model, c) / value(model, slope(c))) - shift) / scale


def derivative_of(
    kind: Any,
    value: Function,
    slope: Function,
    area: Function,
    c: Array,
    ends: Array,
    onto: Array,
    scale: Array,
    m: int = 1,
) -> Function:
    return series(kind, value, slope, area, slope(c, m) * scale**m, ends, onto)


def integral_of(
    kind: Any,
    value: Function,
    slope: Function,
    area: Function,
    c: Array,
    ends: Array,
    onto: Array,
    shift: Array,
    scale: Array,
    m: int = 1,
    k: Array = 0,
    lbnd: Array = None,
) -> Function:
    start = 0.0 if lbnd is None else shift + scale * lbnd
    return series(kind, value, slope, area, area(c, m, k, start, 1 / scale), ends, onto)


def interval(given: Array) -> Array:
    return np.array([-1.0, 1.0]) if given is None else 1.0 * np.array(given)


def fitted(make: Function, fit: Function, x: Array, y: Array, deg: int, domain: Array, w: Array) -> Function:
    if domain is None:
        ends = np.array([np.min(x), np.max(x)])
    else:
        ends = interval(None) if len(domain) == 0 else interval(domain)
    return make(fit((2 * np.asarray(x) - ends[0] - ends[1]) / (ends[1] - ends[0]), y, deg, w=w), ends)


def Polynomial(coef: Array, domain: Array = None, window: Array = None) -> Function:
    family = np.polynomial.polynomial
    c, ends, onto = 1.0 * np.array(coef, ndmin=1), interval(domain), interval(window)
    return series(np.polynomial.Polynomial, family.polyval, family.polyder, family.polyint, c, ends, onto)


def Polynomial_fit(x: Array, y: Array, deg: int, domain: Array = None, *, w: Array = None) -> Function:
    return fitted(Polynomial, np.polynomial.polynomial.polyfit, x, y, deg, domain, w)


def Chebyshev(coef: Array, domain: Array = None, window: Array = None) -> Function:
    family = np.polynomial.chebyshev
    c, ends, onto = 1.0 * np.array(coef, ndmin=1), interval(domain), interval(window)
    return series(np.polynomial.Chebyshev, family.chebval, family.chebder, family.chebint, c, ends, onto)


def Chebyshev_fit(x: Array, y: Array, deg: int, domain: Array = None, *, w: Array = None) -> Function:
    return fitted(Chebyshev, np.polynomial.chebyshev.chebfit, x, y, deg, domain, w)


def Legendre(coef: Array, domain: Array = None, window: Array = None) -> Function:
    family = np.polynomial.legendre
    c, ends, onto = 1.0 * np.array(coef, ndmin=1), interval(domain), interval(window)
    return series(np.polynomial.Legendre, family.legval, family.legder, family.legint, c, ends, onto)


def Legendre_fit(x: Array, y: Array, deg: int, domain: Array = None, *, w: Array = None) -> Function:
    return fitted(Legendre, np.polynomial.legendre.legfit, x, y, deg, domain, w)
