from wearout._core._types import Flags, Floats, Indices

class Likelihood:
    def __init__(
        self,
        systems: Floats,
        failures: Floats,
        exceeding: Floats,
        known: Floats,
        masked: Floats,
        count: Floats,
        code: Indices,
        sets: Flags,
    ) -> None: ...
    def climb(
        self, start: Floats, slot: Indices, em_steps: int
    ) -> tuple[bool, float, Floats, Floats]: ...
