"""Fourier, cosine and sine transforms."""

NORMS = ("None", "'ortho'", "'forward'")
CASES = [
    *(
        f"np.fft.{name}({arguments})"
        for name in ("fft", "ifft", "irfft", "hfft")
        for arguments in ("x", "z, 3", "zm, n=7, axis=0, norm='ortho'", "a, 10, norm='forward'")
    ),
    *(
        f"np.fft.{name}({arguments})"
        for name in ("rfft", "ihfft")
        for arguments in ("x", "v", "x, 1", "x, 3", "a, n=6, axis=0, norm='ortho'", "a, 7, norm='forward'")
    ),
    *(
        f"np.fft.{name}{suffix}({arguments})"
        for name in ("fft", "ifft", "rfft", "irfft")
        for suffix, arguments in (
            ("2", "cube"),
            ("2", "a, (4, 3), norm='ortho'"),
            ("n", "cube"),
            ("n", "cube, (3, 5), (2, 0), 'forward'"),
        )
    ),
    "np.fft.irfft2(zm)",
    "np.fft.fft([s, t, 1.0])",
    *(
        f"scipy.fft.{name}{suffix}({arguments})"
        for name in ("fft", "ifft", "rfft", "irfft", "hfft", "ihfft")
        for suffix, arguments in (("", "a, 5"), ("2", "cube, norm='ortho'"), ("n", "cube, s=(2, 5)"))
    ),
    "scipy.fft.fft(x=z, workers=1)",
    *(
        f"scipy.fft.{name}(a, {kind}, norm={norm})"
        for name in ("dct", "idct", "dst", "idst")
        for kind in (1, 2, 3, 4)
        for norm in NORMS[: 2 + (kind == 2)]
    ),
    *(f"scipy.fft.{name}n(cube, s=(2, 5))" for name in ("dct", "idct", "dst", "idst")),
    "scipy.fft.dct(z, n=6)",
    "scipy.fft.dctn(cube, 1, axes=(0, 2))",
    *(
        f"{library}.fft.{name}(a, axes=0)"
        for library in ("np", "scipy")
        for name in ("fftshift", "ifftshift")
    ),
    "np.fft.fftshift(cube)",
    "np.fft.fftfreq(4, s) * x",
    "scipy.fft.rfftfreq(n, d=s)",
]
PASSIVE = ["np.fft.fftfreq(n)", "np.fft.rfftfreq(4, 0.5)", "scipy.fft.next_fast_len(n)"]
SECOND_ORDER = [
    "np.abs(np.fft.fft(x, 6)) ** 2",
    "np.abs(np.fft.rfft(x, 5)) ** 2",
    "np.fft.irfft(np.fft.rfft(x) ** 2)",
    "np.fft.irfft2(np.fft.rfft2(a) ** 2, (3, 5))",
    "scipy.fft.dct(x)",
]
REFUSED = {
    "scipy.fft.fft(z, overwrite_x=True)": "no rule for these arguments",
    "scipy.fft.dct(x, n)": "`type`",
}
