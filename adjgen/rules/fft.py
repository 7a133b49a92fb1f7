"""Rules for Fourier, cosine and sine transforms.

The Fourier matrix is symmetric, so a complex transform is its own plain transpose.
SciPy's `overwrite_x` is in no signature, so a call that gives it is refused.
"""

from __future__ import annotations

from adjgen.ir.expressions import NONE
from adjgen.ir.shapes import shape_of, unknown_shape
from adjgen.ir.types import BOOL, COMPLEX, FLOAT, INT, Type, some
from adjgen.rules.define import same_as
from adjgen.rules.matrices import again, literal
from adjgen.rules.results import as_number, fixed, promoted, shape_from, shaped, size_of
from adjgen.rules.table import Bound, Result, constant, linear, nonlinear

# Each suffix, with the options that give its lengths and its axes
RANKS = {"": "n=None, axis=-1", "2": "s=None, axes=(-2, -1)", "n": "s=None, axes=None"}


def _options(call: Bound) -> tuple[str, str, str]:
    """The names of the data, of the lengths and of the axes."""
    return ("a" if "a" in call else "x", *(("n", "axis") if "n" in call else ("s", "axes")))


def _transformed(low: int, high: int, halves: bool = False) -> Result:
    def result(call: Bound) -> Type:
        data, sizes, _ = _options(call)
        a = as_number(call[data])
        shape = unknown_shape(a.rank) if halves or call[sizes] != NONE else a.shape
        return promoted([a], shape, low, high).but(kind="array")

    return result


def _resized(call: Bound, text: str) -> str:
    data, sizes, _ = _options(call)
    return text if call[sizes] == NONE else f"_cropped_or_padded({text}, np.shape({data}))"


def _complex_back(call: Bound) -> str:
    return _resized(call, again(call, "hat"))


def _real_back(call: Bound) -> str:
    data, sizes, axes = _options(call)
    options = [
        (key, name)
        for key, name in (("sizes", sizes), ("axes", axes), ("norm", "norm"))
        if call[name] != NONE
    ]
    function = "_irfft_adj" if ".irfft" in call.node.op else "_rfft_adj"
    text = f"{function}(hat, np.shape({data}){''.join(f', {key}={name}' for key, name in options)})"
    return f"np.real({text})" if function == "_irfft_adj" and as_number(call[data]).is_real else text


def _hermitian(call: Bound) -> str:
    data, sizes, axes = _options(call)
    library, _, name = call.node.op.replace("numpy", "np").rpartition(".")
    options = f"{sizes}, {axes}, _opposite_norm(norm)"
    if name.startswith("i"):
        return f"np.conj({library}.{name.replace('ih', 'r')}({data}, {options}))"
    return f"{library}.{name.replace('h', 'ir')}(np.conj({data}), {options})"


# Unless it is orthogonal, a cosine or sine transform counts these ends of its input half.
HALVED_ENDS = {("dct", 1): (0, -1), ("dct", 3): (0,), ("dst", 3): (-1,)}
PARTNERS = {1: 1, 2: 3, 3: 2, 4: 4}


def _trigonometric_back(call: Bound) -> str:
    _, sizes, axes = _options(call)
    own = literal(call, "type", *PARTNERS)
    name = call.node.op.rpartition(".")[2]
    # An inverse is the forward transform of the partner's type, with another scale.
    kinds = (PARTNERS[own], own) if name.startswith("i") else (own, PARTNERS[own])
    after, before = (HALVED_ENDS.get((name.strip("in"), kind)) for kind in kinds)
    if literal(call, "norm", None, "backward", "forward", "ortho") == "ortho":
        after = before = None
    hat = f"_scaled_ends(hat, 2.0, {before}, {sizes}, {axes})" if before else "hat"
    hat = again(call, hat, type=str(PARTNERS[own]))
    return _resized(call, f"_scaled_ends({hat}, 0.5, {after}, {sizes}, {axes})" if after else hat)


def _frequencies(call: Bound) -> Type:
    shape = unknown_shape(1) if ".rfft" in call.node.op else shape_of([size_of(call["n"])])
    return some("array", low=FLOAT, high=FLOAT).but(shape=shape)


for _library, _data, _extra in (("numpy.fft", "a", ""), ("scipy.fft", "x", ", *, workers=None")):
    for _suffix, _lengths in RANKS.items():
        _call = f"{_suffix}({_data}, {_lengths}, norm=None{_extra})"
        linear(f"{_library}.fft{_call}", _transformed(COMPLEX, COMPLEX), **{_data: _complex_back})
        linear(f"{_library}.ifft{_call}", _transformed(COMPLEX, COMPLEX), **{_data: _complex_back})
        linear(f"{_library}.rfft{_call}", _transformed(COMPLEX, COMPLEX, True), **{_data: _real_back})
        linear(f"{_library}.irfft{_call}", _transformed(FLOAT, FLOAT, True), **{_data: _real_back})
        if _library == "scipy.fft" or not _suffix:
            same_as(f"{_library}.hfft{_suffix} {_library}.ihfft{_call}", _hermitian)
    linear(f"{_library}.fftshift(x, axes=None)", shaped("x"), x="np.fft.ifftshift(hat, axes)", cheap=True)
    linear(f"{_library}.ifftshift(x, axes=None)", shaped("x"), x="np.fft.fftshift(hat, axes)", cheap=True)
    nonlinear(f"{_library}.fftfreq {_library}.rfftfreq(n, d=1.0)", _frequencies, d="-ans / d * dot")

for _suffix in ("", "n"):
    _names = " ".join(f"scipy.fft.{name}{_suffix}" for name in ("dct", "idct", "dst", "idst"))
    _signature = f"{_names}(x, type=2, {RANKS[_suffix]}, norm=None, *, workers=None)"
    linear(_signature, _transformed(FLOAT, COMPLEX), x=_trigonometric_back)

constant("scipy.fft.next_fast_len", fixed("scalar", INT))
constant("support._opposite_norm", fixed("inert"))


def _resized_type(low: int = BOOL, high: int = COMPLEX) -> Result:
    return lambda call: promoted([as_number(call["a"])], shape_from(call["shape"]), low, high).but(
        kind="array"
    )


linear(
    "support._cropped_or_padded(a, shape)",
    _resized_type(),
    a="_cropped_or_padded(hat, np.shape(a))",
    view=True,
    mirrors=False,
)
linear(
    "support._scaled_ends(a, factor, ends, sizes=None, axes=None)",
    shaped("a"),
    a="_scaled_ends(hat, factor, ends, sizes, axes)",
)
linear(
    "support._rfft_adj(a, shape, sizes=None, axes=None, norm=None)",
    _resized_type(FLOAT, FLOAT),
    a="np.fft.rfftn(hat, _transform_axes(shape, sizes, axes)[0], _transform_axes(shape, sizes, axes)[1], norm)",
)
linear(
    "support._irfft_adj(a, shape, sizes=None, axes=None, norm=None)",
    _resized_type(COMPLEX),
    a="np.fft.irfftn(hat, _transform_axes(np.shape(a), sizes, axes)[0], _transform_axes(shape, sizes, axes)[1], norm)",
)
constant("support._transform_axes", lambda _: some("tuple", high=INT))
