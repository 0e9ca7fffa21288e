from numpy.random import Generator

from wearout._core._types import Floats
from wearout.repairable._process._power_law import Fleets

def under_one_process(
    generator: Generator,
    size: int,
    plan: Fleets,
    level: float,
    shape: float,
    mosts: Floats,
    mixture: bool,
) -> Floats: ...
def over_systems(
    generator: Generator, size: int, given: Fleets, counts: Floats, log_ages: Floats
) -> Floats: ...
