from wearout._core._lifetimes import Columns
from wearout.life._families import Specification

def fit_one(columns: Columns, specification: Specification) -> tuple[int, tuple[float, ...]]: ...
