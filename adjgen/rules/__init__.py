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
    interpolators,
    joining,
    linalg,
    norms,
    piecewise,
    products,
    python,
    reductions,
    rotations,
    selection,
    shaping,
    signals,
    solvers,
    sparse,
    special,
    summaries,
)

# isort: split
# These add variants to the rules above, so they come last.
from adjgen.rules import functional, keywords  # noqa: F401
