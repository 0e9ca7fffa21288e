from wearout._core._types import Floats, Indices

def assign(
    points: Floats,
    weight: Floats,
    sites: Floats,
    rate: Floats,
    radius: float,
    region: Indices,
    cost: Floats,
    pull: Floats,
) -> None: ...
def haul(points: Floats, weight: Floats, sites: Floats, radius: float, out: Floats) -> None: ...
