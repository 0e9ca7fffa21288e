from collections.abc import Sequence

import numpy as np

from wearout._core._types import Floats
from wearout.life._inference._estimator import Estimator
from wearout.life._simulation._simulator import Source

class Judge:
    def __init__(
        self,
        truths: Sequence[Sequence[float]],
        cutoff: float,
        level: float,
        method: str,
        law: Floats | None = None,
    ) -> None: ...

def replicate(
    generator: np.random.Generator,
    size: int,
    source: Source,
    estimators: list[Estimator],
    weights: Floats | None = None,
    judge: Judge | None = None,
) -> tuple[Floats, Floats]: ...
