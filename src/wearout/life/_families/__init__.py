"""The registry of families, the laws that wrappers make of them, and what a life must offer."""

from wearout.life._families._distribution import Distribution, Drawn, Law, against
from wearout.life._families._life import Draws, Life, as_life, known_until, title_of
from wearout.life._families._model import Model, Recipe, Specification, get_line, get_model
from wearout.life._families._registry import (
    DISTS,
    LOG,
    MINUS_LOG,
    NUMBER,
    RATE,
    SAME,
    Dist,
    Function,
    Parameter,
    get_dist,
    on_plain_axis,
)

__all__ = [
    "DISTS",
    "LOG",
    "MINUS_LOG",
    "NUMBER",
    "RATE",
    "SAME",
    "Dist",
    "Distribution",
    "Drawn",
    "Draws",
    "Function",
    "Law",
    "Life",
    "Model",
    "Parameter",
    "Recipe",
    "Specification",
    "against",
    "as_life",
    "get_dist",
    "get_line",
    "get_model",
    "known_until",
    "on_plain_axis",
    "title_of",
]
