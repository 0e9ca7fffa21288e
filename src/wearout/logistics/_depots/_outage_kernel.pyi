import numpy as np
from numpy.typing import NDArray

from wearout._core._types import Floats

def nearest(
    points: Floats,
    depots: Floats,
    order: NDArray[np.intc],
    square: Floats,
    which: NDArray[np.intc],
    chord: Floats,
) -> None: ...
def expect(
    which: NDArray[np.intc],
    on_time: Floats,
    weight: Floats,
    outage: Floats,
    share: Floats,
    local: Floats,
    by_depot: Floats,
) -> None: ...
