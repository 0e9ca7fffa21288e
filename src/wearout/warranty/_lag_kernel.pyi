from wearout._core._lifetimes import Columns
from wearout._core._types import Floats
from wearout.life._families import Specification

class Likelihood:
    def __init__(
        self,
        lag: tuple[Columns, Specification],
        life: tuple[Columns, Specification],
        window: Floats,
        weight: Floats,
        registered: float,
        truncated: bool,
    ) -> None: ...
    def use_rule(self, rule: Floats) -> None: ...
    def axes(self) -> tuple[tuple[float, float], tuple[float, float]]: ...
    def at(self, x: Floats) -> float: ...
    def climb(self, origin: Floats, basis: Floats) -> tuple[bool, float, Floats, Floats]: ...
