"""Time the generated adjoints beside JAX, PyTorch and autograd: `python -m benchmarks.run`."""
