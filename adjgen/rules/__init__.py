"""What adjgen knows about each operation. Importing a module of rules registers them."""

from adjgen.rules import (  # noqa: F401  # noqa: F401
    constants,
    creation,
    distributions,
    draws,
    einsum,
    elementwise,
    joining,
    piecewise,
    products,
    python,
    reductions,
    selection,
    shaping,
    special,
)
