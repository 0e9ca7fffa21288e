from wearout._core._types import Floats
from wearout.life._likelihood import Joint, Likelihood

class SalesLag(Joint):
    def __init__(
        self,
        lag: Likelihood,
        life: Likelihood,
        window: Floats,
        weight: Floats,
        registered: float,
        angle: float,
        truncated: bool,
    ) -> None: ...
