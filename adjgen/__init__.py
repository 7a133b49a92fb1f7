"""Readable tangent and adjoint code for plain NumPy models."""
