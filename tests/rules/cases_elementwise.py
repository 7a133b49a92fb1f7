"""Functions of each element, choices, conversions and new arrays."""

import math

import numpy as np

INPUTS = {
    "signed": np.array([-0.7, 0.4, -0.2, 0.9]),
    "origin": np.array([0.0, 1e-9, -0.02, 0.5]),
}
SHARED = "exp exp2 expm1 log log2 log10 log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh atanh"
COMPLEX = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"

CASES = [
    *(f"np.{name}(x), np.{name}(-z)" for name in f"{SHARED} square reciprocal sinc sign abs angle".split()),
    *(f"math.{name}(s)" for name in f"{SHARED} cbrt erf erfc gamma lgamma radians degrees".split()),
    *(
        f"np.emath.{name}(x), np.emath.{name}(3 * signed), np.lib.scimath.{name}(z) * np.emath.{name}(-2 - s)"
        for name in "sqrt log log2 log10 arcsin arccos arctanh".split()
    ),
    *(f"cmath.{name}(c), cmath.{name}(s - 2)" for name in COMPLEX.split()),
    *(
        f"np.{name}(signed)"
        for name in "cbrt fabs abs absolute deg2rad rad2deg negative positive modf frexp".split()
    ),
    *(f"np.{name}(a, signed)" for name in "add subtract multiply divide power float_power mod fmod".split()),
    *(f"np.{name}(a, signed)" for name in "hypot arctan2 logaddexp logaddexp2 copysign divmod".split()),
    *(f"np.{name}(a, x), np.{name}(s, t)" for name in "maximum minimum fmax fmin".split()),
    *(f"math.{name}(t, -s)" for name in "atan2 hypot copysign fmod remainder pow nextafter".split()),
    *(["math.fma(s, t, s)"] if hasattr(math, "fma") else []),
    *(["math.sumprod(x, y)"] if hasattr(math, "sumprod") else []),
    "np.arccosh(1 + x), np.arccosh(z - 2), math.acosh(1 + s)",
    "math.log(s, t), math.log(s, 2)",
    "math.lgamma(-s), math.gamma(20 * t) / 1e8",
    "math.hypot(s, t, 2.0), math.dist(x, y)",
    "math.fabs(-s), abs(-s), abs(c), abs(signed)",
    "math.ldexp(s, n), np.ldexp(x, n)",
    "math.modf(-5 * s), math.frexp(5 * s), divmod(5 * t, s)",
    "math.prod([s, t, s]), math.prod(x, start=s), math.fsum(x)",
    "cmath.phase(c), cmath.polar(c), cmath.rect(s, t)",
    "np.sinc(origin)",
    "np.nextafter(x, 1.0), np.unwrap(20 * x)",
    "np.sin([s, t]), np.log([s, t]), np.square([s, 2.0]), np.arctan((s, t))",
    "np.sign(signed) * x, np.floor(10 * x) * x, np.round(x, 1) * y, round(s, 1) * t",
    # Complex numbers
    "np.real(z), np.imag(z), np.conj(z), z.real, z.imag, z.conj(), c.conjugate()",
    "np.real(x), np.imag(x) + x, np.conj(x), x.conj(), np.angle(signed) + x",
    "np.angle(z, deg=True), np.abs(z * x)",
    # Choices
    "np.where(mask, x, a), np.where(x > 0.5, s, 0.0), np.where(mask, z, x)",
    "x[np.where(x > 0.4)], a[np.where(mask[:3])[0]]",
    "np.sqrt(np.maximum(signed, 0.0)), np.sqrt(np.clip(signed, 0, None))",
    "np.maximum(x, x[::-1]), np.minimum(x, x)",
    "np.hypot(x - x, y - y) + x, np.arctan2(x - x, y - y)",
    "np.clip(a, s, t), np.clip(s, 0.0, 1.0), np.clip(a, t, s)",
    "np.clip(a, None, x), a.clip(min=s), a.clip(s, t), np.clip(a, a_min=x, a_max=None)",
    "np.heaviside(np.array([-1, 0, 1, 0]), x), np.heaviside(signed, 0.5) * x",
    "np.nan_to_num(x + np.array([0, np.nan, np.inf, -np.inf]), nan=s, posinf=t, neginf=y[0])",
    "np.fmax(x + np.array([0, np.nan, 0, -np.inf]), y)",
    "np.exp(np.logaddexp(np.where(mask, -np.inf, x), np.where(y > 0.5, -np.inf, y)))",
    "np.select([a > 0.6, mask], [x, s * a], t), np.select([x > 0.5], [y])",
    # Conversions
    "np.array(a), np.array(s), np.array([s, 1.0, t]), np.array([[s, t], [0, s]], dtype=float)",
    "np.array([x, y]), np.array(x, ndmin=3), np.array(x, copy=None), np.array(x, dtype=complex)",
    "np.asarray(a), np.asanyarray(s), np.asarray(x, float), np.asarray_chkfinite(x)",
    "np.asarray(x, dtype=y.dtype), np.array([s, t], dtype=y.dtype), np.array(x, z.dtype)",
    "np.asarray(10 * x, dtype=index.dtype) * y, (10 * x).astype(index.dtype) * y",
    "np.ascontiguousarray(a.T), np.asfortranarray(a), np.ascontiguousarray(s)",
    "np.copy(a), a.copy(), copy.copy(x), copy.deepcopy(x)",
    "x.astype(float), x.astype(complex), x.astype(y.dtype), np.astype(x, 'float64', copy=False)",
    "(10 * x).astype(int) * x, np.int64(10 * s) * s",
    "np.float64(s), np.float64(x), np.complex128(s), float(x[0]), complex(s, t)",
    "a[:1, :1].item(), a.item(5), a.item(1, 2), a.item((2, 1)), x[1].item()",
    "np.fromiter((s * k for k in range(n)), float), np.fromiter(x, dtype=float)",
    "x.tolist(), list({'key': x}.values())",
    # New arrays
    "np.full(3, s), np.full((n, 4), x), np.full(2, s, dtype=complex), np.full(2, s, y.dtype)",
    "np.full_like(a, s), np.full_like(a, x, dtype=float), np.full_like(x, s, shape=(2, 2))",
    "np.full_like(index, 10 * s) * t",
    "np.zeros_like(x) + np.ones_like(a) * s + np.eye(3, 4) * t",
    "np.arange(s, 3.0, t), np.arange(s, 3.0), np.arange(10 * s) * t, np.arange(0, 2, s, dtype=x.dtype)",
    "np.linspace(s, t, 5), np.linspace(0, t, n, endpoint=False), np.linspace(s, c, 1)",
    "np.linspace(x, a, n), np.linspace(s, x, 4), np.linspace(s, t, n, dtype=x.dtype)",
    "np.linspace(s, t, 5, retstep=True), np.linspace(s, t, 4, False, True)",
    "np.logspace(s, t, 4), np.logspace(0, x, 3, base=t)",
    "np.geomspace(s, t, 4), np.geomspace(-x, -s, n, endpoint=False)",
    "np.meshgrid(x, v), np.meshgrid(x, v, y, indexing='ij'), np.meshgrid(x)",
    "np.meshgrid(a, s, v, sparse=True), np.meshgrid(x, np.arange(2))[0]",
    # Random draws
    "np.random.default_rng(0).normal(x, s), np.random.default_rng(0).normal(s, t, size=(2, 3))",
    "np.random.default_rng(0).normal(s, t), np.random.default_rng(0).lognormal(x, a)",
    "np.random.default_rng(0).uniform(s, x + 1), np.random.default_rng(0).exponential(x, (n, 4))",
    "np.random.normal(x, s), np.random.uniform(s, t, n), np.random.lognormal(s), np.random.exponential(x)",
    "np.random.normal(np.random.normal(size=4), 1.0) * x + np.random.rand(4) * np.random.gamma(2.0)",
    "np.random.normal(x + np.random.rand(), np.random.uniform(s, t))",
    "random.gauss(s, t), random.normalvariate(s, t), random.uniform(s, t), random.random() * s",
]

RNG = "np.random.default_rng(0)"
PASSIVE = [
    *(
        f"np.{name}(shape)".replace("shape", shape)
        for name in ("zeros", "ones")
        for shape in ("n", "(n, 2)", "()")
    ),
    *(
        f"np.{name}({v})"
        for name in "floor rint round sign isnan argsort nonzero".split()
        for v in ("a", "index")
    ),
    *(
        f"np.{name}(a{axis})"
        for name in "argmax any count_nonzero argsort".split()
        for axis in ("", ", 1", ", None")
    ),
    "np.empty(a.shape, dtype=bool), np.zeros_like(index), np.ones_like(s), np.empty_like(a, int, shape=2)",
    "np.eye(n), np.eye(2, n, dtype=int), np.identity(2), np.tri(n), np.indices((2, n)), np.full(2, n)",
    "np.arange(n), np.arange(1, n), np.arange(4, dtype=float), np.linspace(0, 9, 4, dtype=int)",
    "np.array(a.shape), np.array([n, 1]), np.asarray(index, dtype=float), np.array([])",
    "np.argsort(s), np.argpartition(x, 1), np.searchsorted(x, a), np.searchsorted(x, s), np.digitize(a, [0.5])",
    "np.where(a > 0.5), np.flatnonzero(a), np.argwhere(a), np.ix_(index, index), np.lexsort((x, y))",
    "np.triu_indices(n), np.tril_indices_from(m), np.diag_indices(n), np.diag_indices_from(m)",
    "np.isclose(a, x), np.allclose(x, y), np.isin(a, x), np.logical_or(mask, a), np.iscomplexobj(z)",
    "np.setdiff1d(index, np.arange(2)), np.ravel_multi_index((1, 1), a.shape), np.hanning(n), x.itemsize",
    "np.polynomial.legendre.leggauss(n), scipy.special.roots_hermite(n), scipy.signal.windows.hann(n)",
    "scipy.linalg.dft(n), scipy.linalg.hadamard(2), np.unravel_index(n, a.shape)",
    "np.float32(s), np.int32(x), np.bool_(s), np.spacing(x), np.round(z), np.round(s), np.gcd(index, n)",
    f"{RNG}.normal(), {RNG}.normal(size=n), {RNG}.uniform(0, index + 2), {RNG}.poisson(2.0, (2, n))",
    f"{RNG}.integers(n), {RNG}.integers(0, n, 2), {RNG}.random(), {RNG}.standard_normal(a.shape)",
    f"{RNG}.choice(n), {RNG}.choice(index, 2), {RNG}.choice(a), {RNG}.permutation(n), {RNG}.permutation(x)",
    "np.random.rand(), np.random.randn(2, n), np.random.randint(n), np.random.dirichlet([1, 2])",
]

SECOND_ORDER = [
    "np.sinc(origin) + np.abs(origin + 1) * np.sign(origin - 2) + np.logaddexp(origin, 1.0)",
    "np.abs(x + 1j * x**2) + np.angle(x + 1j) + np.clip(x, 0.3, 0.6) + np.arctan2(x, 2.0)",
    "math.lgamma(s) + math.gamma(-s)",
    "np.real(np.sign(x + 1j * x**2))",
    "np.select([x > 0.5], [x**2], x**3) * np.asarray(x, dtype=x.dtype)",
]

SINGLE = [
    *(f"np.{name}(x)" for name in f"{SHARED} cbrt abs sinc square deg2rad nan_to_num".split()),
    *(f"np.{name}(x, y)" for name in "hypot arctan2 logaddexp maximum fmod copysign".split()),
    "np.clip(x, 0.3, 0.6) * np.sign(x) + np.full_like(x, y[0]) + np.ldexp(x, 2) + np.asarray(x, y.dtype)",
]

DRAW = "parameter of a random draw"
REFUSED = {
    **{
        f"np.random.{name}(x)": DRAW
        for name in "laplace gamma standard_gamma standard_t weibull dirichlet".split()
    },
    **{f"np.random.{name}(x, 1.0)": DRAW for name in ("beta", "vonmises")},
    **dict.fromkeys(
        ("np.random.binomial(5, x)", "np.random.geometric(x)", "np.random.multinomial(5, x)"), DRAW
    ),
    "np.random.triangular(0, x, 1)": DRAW,
    "np.random.multivariate_normal(x, np.eye(4))": DRAW,
    "np.random.choice(x)": "draw indices",
}
