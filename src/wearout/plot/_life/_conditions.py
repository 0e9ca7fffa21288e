"""What the plots of accelerated tests read from a regression."""

from typing import Any, TypeAlias

import numpy as np

from wearout import alt
from wearout._core._checks import as_probabilities
from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.alt._stress import Stresses
from wearout.plot._canvas._text import number, percent, short

Regression: TypeAlias = alt.Fit | alt.PercentileFit


def stresses_of(fit: Regression) -> Stresses:
    return fit._problem.stresses if isinstance(fit, alt.Fit) else fit._stresses


def middle_failure(fit: alt.Fit) -> int:
    """The row of the failure that is of middle age."""
    rows = np.flatnonzero(fit.data.failed & (fit.data.count > 0))
    return int(rows[fit.data.upper[rows].argsort()[len(rows) // 2]])


def stress_name(stresses: Stresses, k: int) -> str:
    return "Stress" if stresses.names == ("x0",) else short(stresses.names[k], 40)


def stress_value(stresses: Stresses, k: int, value: float) -> str:
    labels = stresses.labels[k]
    return short(str(labels[int(value)]), 30) if labels else number(value, 6)


def describe_condition(stresses: Stresses, values: Floats, without: int | None = None) -> str:
    kept = (k for k in range(len(values)) if k != without)
    return ", ".join(
        f"{stress_name(stresses, k)} = {stress_value(stresses, k, values[k])}" for k in kept
    )


def chosen_fractions(fit: Regression, q: Any, default: tuple[float, ...]) -> list[Any]:
    """The fractions asked for. A percentile regression has only its own."""
    if isinstance(fit, alt.PercentileFit):
        own = fitted_fractions(fit)
        chosen = own if q is None else np.atleast_1d(np.array(q, object)).tolist()
        if not chosen or any(each not in own for each in chosen):
            raise DataError(f"q is {q!r}, but the fit has only {own}")
        return chosen
    fractions = np.atleast_1d(as_probabilities("q", default if q is None else q))
    if fractions.ndim > 1 or not len(fractions) or not np.all((fractions > 0) & (fractions < 1)):
        raise DataError(f"q is {q!r}: give fractions between 0 and 1")
    return list(fractions.tolist())


def fitted_fractions(fit: alt.PercentileFit) -> list[Any]:
    return list(fit.q) if isinstance(fit.q, tuple) else [fit.q]


def describe_fraction(q: Any) -> str:
    return "Geometric mean life" if q == "mean" else f"Life to {percent(q)} failed"
