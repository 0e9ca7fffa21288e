import numpy as np
from numpy.typing import NDArray

from wearout._core._types import Floats, Indices

def innermost(
    left: NDArray[np.uint64],
    right: NDArray[np.uint64],
    by_left: NDArray[np.intp],
    by_right: NDArray[np.intp],
    runs: Indices,
    starts: NDArray[np.uint64],
    ends: NDArray[np.uint64],
    covered: NDArray[np.int64],
) -> Indices: ...
def merge(
    first: NDArray[np.int64], stop: NDArray[np.int64], count: Floats, rank: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64], Floats]: ...
def improve(
    first: NDArray[np.int64],
    stop: NDArray[np.int64],
    count: Floats,
    mass: Floats,
    inverse: Floats,
    tolerance: float,
    most: int,
) -> tuple[int, float]: ...
def improve_each(
    first: NDArray[np.int64],
    stop: NDArray[np.int64],
    count: Floats,
    rows: Indices,
    intervals: Indices,
    few: int,
    tolerance: float,
    most: int,
) -> tuple[Floats, Floats]: ...
