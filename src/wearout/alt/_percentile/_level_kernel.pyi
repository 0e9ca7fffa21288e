from wearout._core._types import Floats

class Level:
    def __init__(
        self,
        y: Floats,
        failures: Floats,
        censored: Floats,
        fractions: Floats,
        bandwidth: float,
        fourth: bool,
        adjusted: bool,
        last: float,
    ) -> None: ...
    def tabulate(self, places: Floats) -> Floats: ...
    def masses(self, xi: Floats) -> tuple[Floats, Floats]: ...

class Tabulated(Level):
    def __init__(self, places: Floats, roots: Floats, slopes: Floats, error: float) -> None: ...
