from numpy.random import Generator

from wearout._core._types import Floats

def follow(
    generator: Generator,
    size: int,
    kind: int,
    level: float,
    shape: float,
    q: float,
    ages: Floats,
    most: int,
) -> Floats: ...
def draw(
    generator: Generator,
    kind: int,
    level: float,
    shape: float,
    q: float,
    limit: Floats,
    most: Floats,
    room: int,
) -> Floats | None: ...
