"""Lines through the probability plot, and their efficiency."""
