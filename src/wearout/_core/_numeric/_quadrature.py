"""The tanh-sinh rule, which is untroubled by singularities at the ends."""

from functools import cache

import numpy as np
from scipy.special import expit

from wearout._core._types import Floats


@cache
def tanh_sinh(density: int) -> Floats:
    """Rows of nodes on (0, 1), their complements and their weights; `density` nodes a unit."""
    t = np.arange(-(13 * density // 4), 13 * density // 4 + 1) / density
    node, complement = expit(np.pi * np.sinh(t)), expit(-np.pi * np.sinh(t))
    return np.array([node, complement, np.pi * np.cosh(t) * node * complement / density])
