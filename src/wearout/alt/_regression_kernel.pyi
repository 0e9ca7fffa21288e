from wearout._core._types import Flags, Floats
from wearout.life._families import Specification

class Regression:
    base: float
    unit: float
    jacobian: float
    def __init__(
        self,
        specification: Specification,
        time: Floats,
        exact: Flags,
        width: Floats | None,
        weight: Floats | None,
        stress: Floats,
        varying: bool,
    ) -> None: ...
    def scaling_of(self) -> Floats: ...
    def fit(self) -> tuple[int, float, Floats]: ...
    def climb(self, origin: Floats, basis: Floats, anchor: Floats, z: float) -> float: ...
    def scores(self, theta: Floats) -> Floats: ...
