from collections.abc import Sequence

import numpy as np

from wearout._core._types import Floats
from wearout.life._inference._estimator import Estimator
from wearout.life._simulation._simulator import Source

def replicate(
    generator: np.random.Generator,
    size: int,
    source: Source,
    estimators: list[Estimator],
    weights: Floats | None = None,
    truths: Sequence[Sequence[float]] = (),
    cutoff: float = ...,
    law: Floats | None = ...,
) -> tuple[Floats, Floats]: ...
