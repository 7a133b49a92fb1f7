"""Test tangents and adjoints against each other and against the forward code."""

from adjgen.checker.examples import load_example
from adjgen.checker.files import check_file, verify
from adjgen.checker.results import CheckFailed, FileCheck, FunctionCheck, Result

__all__ = ["CheckFailed", "FileCheck", "FunctionCheck", "Result", "check_file", "load_example", "verify"]
