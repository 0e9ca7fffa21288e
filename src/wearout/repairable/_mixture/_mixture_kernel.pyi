from wearout._core._types import Floats
from wearout.repairable._process._power_law import Fleets

def fit_fleet(
    given: Fleets, counts: Floats
) -> tuple[dict[str, float], dict[str, float], Floats]: ...
