import numpy as np
from numpy.typing import NDArray

from wearout._core._types import Floats

def make_keys(time: Floats, failed: NDArray[np.uint8], keys: NDArray[np.uint64]) -> None: ...
def count_risk(
    keys: NDArray[np.uint64],
    count: NDArray[np.int64] | None,
    units: int,
    time_bits: NDArray[np.uint64],
    failures: NDArray[np.int64],
    not_gone: NDArray[np.int64],
) -> int: ...
def product_limit(failures: NDArray[np.int64], at_risk: NDArray[np.int64], out: Floats) -> None: ...
