from wearout._core._types import Floats

def fit_fleet(
    ends: Floats, counts: Floats, log_ages: float
) -> tuple[dict[str, float], dict[str, float], Floats]: ...
