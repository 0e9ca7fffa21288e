from collections.abc import Iterable, Sequence

from wearout._core._types import Floats

class Series:
    def __init__(self, codes: Sequence[tuple[int, ...]], sizes: Sequence[int]) -> None: ...
    def values(self, function: int, chunks: Iterable[Sequence[Floats]], out: Floats) -> None: ...
