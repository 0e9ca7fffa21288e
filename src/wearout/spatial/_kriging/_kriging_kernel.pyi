from wearout._core._types import Floats, Indices

def factorize(matrix: Floats) -> bool: ...
def covariances(model: dict[str, float], squares: Floats) -> None: ...
def fill_matrix(model: dict[str, float], sites: Floats, noise: Floats, out: Floats) -> None: ...
def products_with_all(
    model: dict[str, float],
    sites: Floats,
    inverse: Floats,
    r: Floats,
    u: Floats,
    targets: Floats,
    scratch: Floats,
    out: Floats,
) -> None: ...
def products_with_nearest(
    model: dict[str, float],
    sites: Floats,
    values: Floats,
    noise: Floats,
    nearest: Indices,
    targets: Floats,
    scratch: Floats,
    out: Floats,
) -> int: ...
