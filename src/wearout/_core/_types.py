"""Type aliases."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
# A float for a scalar argument and an array for an array, as with NumPy's own functions.
Values: TypeAlias = Any
Side: TypeAlias = Literal["two-sided", "lower", "upper"]
Workers: TypeAlias = int | Executor | None
Seed: TypeAlias = (
    int | Sequence[int] | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator
)
