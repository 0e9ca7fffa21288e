"""What the kernels share: the vector passes, the Newton driver, sorting and random bits."""
