"""What adjgen knows about each operation. Importing a module of rules registers them."""

from adjgen.rules import elementwise, python  # noqa: F401
