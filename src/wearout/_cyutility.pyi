"""Memoryview support that Cython generates for the kernels."""
