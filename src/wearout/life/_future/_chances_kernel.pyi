from wearout._core._types import Floats, Indices

def chances(
    family: int,
    age: Floats,
    end: Floats,
    count: Floats | None,
    starts: Indices,
    owner: Indices,
    mu: Floats,
    log_sigma: Floats,
    share: Floats,
) -> tuple[Floats, Floats]: ...
