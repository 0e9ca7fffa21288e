from collections.abc import Sequence

from wearout._core._data._columns import Columns
from wearout._core._types import Floats, Indices
from wearout.life._families import Specification
from wearout.life._likelihood import Likelihood

class Curved(Likelihood):
    def report(self, linked: Floats, sandwich: bool) -> tuple[Floats, bool]: ...

class Exposed(Curved):
    def __init__(
        self,
        specification: Specification,
        columns: Columns,
        stress: Floats,
        design: Sequence[tuple[int, int, float]],
        nodes: Floats,
        durations: Floats,
        spans: Indices,
        ages: Floats,
        cuts: Indices,
    ) -> None: ...
    def exposures(self, linked: Floats) -> Floats: ...

class Sloped(Curved):
    def __init__(
        self,
        specification: Specification,
        columns: Columns,
        stress: Floats,
        design: Sequence[tuple[int, int, float]],
        typical: float,
        anchored: bool,
    ) -> None: ...
