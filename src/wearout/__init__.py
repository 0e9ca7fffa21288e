"""Reliability statistics at compiled speed."""

from wearout import (
    alt,
    datasets,
    fleet,
    io,
    life,
    logistics,
    montecarlo,
    plot,
    repairable,
    spatial,
    warranty,
)
from wearout._core._config import show_config
from wearout._core._data._histories import Histories
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._errors import (
    ConvergenceError,
    DataError,
    DataWarning,
    NoEstimateError,
    WearoutError,
)
from wearout._core._test_result import TestResult
from wearout._version import __version__
from wearout.io._saving import load, save

__all__ = [
    "ConvergenceError",
    "DataError",
    "DataWarning",
    "Histories",
    "Lifetimes",
    "NoEstimateError",
    "TestResult",
    "WearoutError",
    "__version__",
    "alt",
    "datasets",
    "fleet",
    "io",
    "life",
    "load",
    "logistics",
    "montecarlo",
    "plot",
    "repairable",
    "save",
    "show_config",
    "spatial",
    "warranty",
]
