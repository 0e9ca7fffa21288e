from collections.abc import Callable

from numpy.typing import ArrayLike

from wearout._core._types import Floats

def maximize_function(
    function: Callable[[Floats], tuple[float, Floats, Floats]],
    start: ArrayLike,
    rounding: float = 0.0,
) -> tuple[bool, Floats, Floats]: ...
