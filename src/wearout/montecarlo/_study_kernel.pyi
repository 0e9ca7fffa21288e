from collections.abc import Sequence

from numpy.random import Generator

from wearout._core._types import Floats, Indices
from wearout.life._censoring import Plan
from wearout.life._families import Specification
from wearout.life._model import Recipe

def run_study(
    generator: Generator,
    size: int,
    specification: Specification,
    recipes: Sequence[Recipe | None],
    n: int,
    plan: Plan,
    quantiles: Sequence[float],
    cutoff: float,
    by_ratio: bool,
) -> tuple[Floats, Indices]: ...
