from wearout._core._repairs._windows import Windows
from wearout._core._types import Floats, Indices

class Fleets:
    def __init__(
        self,
        ends: Floats,
        starts: Indices,
        failures: Floats,
        totals: Floats,
        windows: Windows | None = None,
        periods: Windows | None = None,
        found: Floats | None = None,
    ) -> None: ...
    def fit_each(self, held: float = 0) -> Floats: ...
    def limits(self, shapes: Floats, score: float) -> Floats: ...
    def at(self, shapes: Floats) -> Floats: ...
    def exposures(self, shape: float) -> Floats: ...
