from collections.abc import Sequence

from wearout._core._types import Floats
from wearout.alt._percentile._level_kernel import Level

class Total:
    def __init__(self, levels: Sequence[Level], design: Floats) -> None: ...
    def descend(self, origin: Floats, basis: Floats) -> tuple[float, Floats]: ...
