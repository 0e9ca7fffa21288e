from wearout._core._types import Floats, Indices

def robust_variance(
    starts: Indices,
    common: Floats,
    at_risk: Floats,
    rows: Indices,
    gains: Floats,
    entries: Indices,
    exits: Indices,
    systems: int,
) -> Floats: ...
