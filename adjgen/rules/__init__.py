"""What adjgen knows about each operation. Importing a module of rules registers them."""

from adjgen.rules import (  # noqa: F401
    constants,
    creation,
    distributions,
    draws,
    einsum,
    elementwise,
    factorisations,
    fft,
    joining,
    linalg,
    norms,
    piecewise,
    products,
    python,
    reductions,
    selection,
    shaping,
    signals,
    sparse,
    special,
)
