from wearout._core._types import Floats

def climb(
    design: Floats,
    count: Floats,
    gram: Floats,
    ordinary: Floats,
    sampled: float,
    bend: float,
    theta: Floats,
    held: int,
    link: Floats,
    level: float,
    lift: float,
) -> tuple[bool, float, float, Floats]: ...
