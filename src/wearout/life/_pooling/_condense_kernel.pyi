from wearout._core._types import Floats, Indices

def condense(
    x: Floats, weight: Floats | None, starts: Indices, points: Indices
) -> tuple[Floats, Floats, Indices]: ...
