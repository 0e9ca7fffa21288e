from wearout._core._repairs._windows import Windows
from wearout._core._types import Flags, Floats, Indices

def split_failures(
    y: Floats, count: Floats, code: Indices, system: Indices, x: Floats, modes: int
) -> tuple[Floats, Indices]: ...

class Likelihood:
    def __init__(
        self,
        systems: Floats,
        failures: Floats,
        copies: Floats,
        exceeding: Floats,
        known: Floats,
        masked: Floats,
        count: Floats,
        code: Indices,
        sets: Flags,
        windows: Windows | None,
        lower: Floats | None,
    ) -> None: ...
    def evaluate(self, theta: Floats) -> tuple[float, Floats, Floats]: ...
    def climb(
        self, start: Floats, slot: Indices, em_steps: int
    ) -> tuple[bool, float, Floats, Floats]: ...
