from collections.abc import Sequence

from wearout._core._data._columns import Columns
from wearout._core._types import Floats
from wearout.life._families._model import Specification
from wearout.life._likelihood._surface import Surface

class Likelihood(Surface):
    def __init__(
        self,
        specification: Specification,
        columns: Columns,
        stress: Floats | None = None,
        design: Sequence[tuple[int, int, float]] | None = None,
    ) -> None: ...
