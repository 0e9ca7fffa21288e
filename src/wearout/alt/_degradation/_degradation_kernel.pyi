from numpy.random import Generator

from wearout._core._types import Floats

def fit_paths(lines: Floats, design: Floats, squares: float, df: float) -> Floats | None: ...
def resample_paths(
    generator: Generator, size: int, fitted: Floats, designs: Floats, df: float
) -> Floats: ...
