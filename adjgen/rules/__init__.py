"""What adjgen knows about each operation. Importing a module of rules registers them."""

from adjgen.rules import einsum, elementwise, joining, products, python, selection, shaping  # noqa: F401
