"""The Numba back end: the same derivatives, written as loops and compiled."""
