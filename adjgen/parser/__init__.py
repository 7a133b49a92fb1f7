"""From Python source to the IR. libcst stays inside this package."""
