from numpy.random import Generator

from wearout._core._types import Floats, Indices

class Ranks:
    def __init__(
        self,
        exits: Indices,
        entries: Indices,
        count: Floats,
        lost: Floats,
        steps: Floats,
        group: Indices,
        k: int,
    ) -> None: ...
    def test(self) -> tuple[float, int, Floats]: ...
    def shuffled(self, generator: Generator, size: int, strata: Indices) -> Floats: ...
