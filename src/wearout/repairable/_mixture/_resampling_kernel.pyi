from numpy.random import Generator

from wearout._core._types import Floats

def under_one_process(
    generator: Generator,
    size: int,
    level: float,
    shape: float,
    limits: Floats,
    mosts: Floats,
    mixture: bool,
) -> Floats: ...
def over_systems(
    generator: Generator, size: int, ends: Floats, counts: Floats, log_ages: Floats
) -> Floats: ...
