from wearout._core._types import Floats, Indices

def integrate(
    family: int, y: Floats, weight: Floats, starts: Indices, failures: Floats, priors: Floats
) -> Floats: ...
