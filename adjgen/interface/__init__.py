"""The generated functions as their callers see them: signatures, checks, seeds and results."""
