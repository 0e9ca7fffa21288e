from numpy.random import Generator

from wearout._core._lifetimes import Columns
from wearout._core._types import Floats
from wearout.life._censoring import Plan
from wearout.life._families import Specification
from wearout.life._model import Recipe

def from_model(
    generator: Generator,
    size: int,
    specification: Specification,
    recipe: Recipe | None,
    n: int,
    plan: Plan,
) -> Floats: ...
def from_rows(
    generator: Generator,
    size: int,
    specification: Specification,
    recipe: Recipe | None,
    columns: Columns,
    weights: Floats | None,
    units: float,
    fractional: bool,
) -> Floats: ...
