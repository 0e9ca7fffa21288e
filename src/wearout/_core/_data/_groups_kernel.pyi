from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._types import Floats, Indices

def tally(codes: NDArray[np.signedinteger[Any]], least: int, span: int) -> Indices: ...
def scatter(
    column: Floats,
    flags: NDArray[np.uint8] | None,
    codes: NDArray[np.signedinteger[Any]],
    least: int,
    cursor: Indices,
    out: Floats,
    flags_out: NDArray[np.uint8] | None,
) -> None: ...
