import numpy as np
from numpy.typing import NDArray

_Bytes = NDArray[np.uint8]
_Offsets = NDArray[np.uint32]

OPEN_QUOTE: int
TOO_LONG: int
POINT: int
COMMA: int
EITHER: int
SUFFIX: int
BLANK: int
OTHER: int

def split(
    text: bytes,
    delimiter: int,
    gap: int,
    longest: int,
    widest: int,
    cells: _Bytes,
    edges: _Offsets,
    first: _Offsets,
    lines: _Offsets,
) -> tuple[int, int, int, int]: ...
def strings(cells: _Bytes, start: _Offsets, stop: _Offsets) -> list[str]: ...
def numbers(
    cells: _Bytes,
    start: _Offsets,
    stop: _Offsets,
    suffix: int,
    values: NDArray[np.float64],
    kinds: _Bytes,
) -> None: ...
