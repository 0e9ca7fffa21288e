import numpy as np
from numpy.typing import NDArray

from wearout._core._types import Floats, Indices

def make_keys(time: Floats, failed: NDArray[np.uint8]) -> NDArray[np.uint64]: ...
def sorted_keys(time: Floats, failed: NDArray[np.uint8], starts: Indices) -> NDArray[np.uint64]: ...
def count_risk(
    keys: NDArray[np.uint64],
    count: NDArray[np.int64] | None,
    starts: Indices,
    units: NDArray[np.int64],
    time_bits: NDArray[np.uint64],
    failures: NDArray[np.int64],
    not_gone: NDArray[np.int64],
) -> Indices: ...
def product_limit(
    failures: NDArray[np.int64], at_risk: NDArray[np.int64], steps: Indices
) -> Floats: ...
