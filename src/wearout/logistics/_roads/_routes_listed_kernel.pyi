from typing import Any

from numpy.typing import NDArray

from wearout._core._types import Floats

def list_routes(
    arcs: tuple[NDArray[Any], ...],
    length: Floats,
    failure: Floats,
    origin: int,
    limit: float,
    steps: NDArray[Any],
    total: Floats,
    links: NDArray[Any],
) -> int: ...
def credit_routes(
    links: NDArray[Any], failure: Floats, most: int, scratch: NDArray[Any], mass: Floats
) -> int: ...
