"""What the plots of repairable systems read from a fleet or its fit."""

from typing import TypeAlias

import numpy as np

from wearout._core._data._histories import Histories
from wearout._core._errors import DataError
from wearout._core._types import Floats, Indices
from wearout.plot._canvas._text import number
from wearout.repairable import Fit, MixtureFit, ModeFits
from wearout.repairable._process import Model

FleetFit: TypeAlias = Fit | ModeFits | MixtureFit


def check_kind(name: str, given: object, kinds: tuple[type, ...], wanted: str) -> None:
    if not isinstance(given, kinds):
        kind = type(given)
        # Several subpackages have a Fit, a MixtureFit or a ModeFits.
        homes = ("life.", "alt.")
        home = next((h for h in homes if kind.__module__.startswith(f"wearout.{h}")), "")
        raise DataError(f"{name} has type {home}{kind.__name__}: give {wanted}")


def rows_by_mode(fleet: Histories) -> list[tuple[object, Indices]]:
    """Each mode's label and failure rows, then any masked rows, with the label None."""
    assert fleet._modes is not None
    labels = [*fleet.modes, None]
    code = np.minimum(fleet._modes.code, len(fleet.modes))
    order = np.argsort(code, kind="stable")
    rows = np.split(order, code[order].searchsorted(np.arange(1, len(labels))))
    return list(zip(labels, rows, strict=True))[: None if len(rows[-1]) else -1]


def has_covariates(fit: Model | MixtureFit) -> bool:
    return isinstance(fit, Model) and bool(fit._solution.covariates.names)


def fitted_mean(fit: Model | MixtureFit, time: Floats) -> Floats:
    """The fit's counterpart of the data's mean cumulative function, up to the last end.

    With covariates, each stretch between ends has the mean intensity of the systems observed in it.
    """
    if isinstance(fit, MixtureFit) or not has_covariates(fit):
        return np.asarray(fit.expected_failures(time))
    solution, order = fit._solution, np.argsort(fit.data.end)
    x = solution.covariates.values[order]
    knots = np.append(0, fit.data.end[order]) / solution.reference
    age, total = time / solution.reference, np.zeros(len(time))
    for level, shape, *effects in solution.theta[list(fit._chosen)]:
        rate = np.cumsum(np.exp(level + x @ effects)[::-1])[::-1] / np.arange(len(x), 0, -1)
        reached = np.append(0, np.cumsum(rate * np.diff(knots**shape)))
        total += np.interp(age**shape, knots**shape, reached)
    return total


def describe_fit(fit: FleetFit) -> str:
    if isinstance(fit, ModeFits):
        return "Power laws of all modes" + ", fleet average" * has_covariates(fit)
    name = "Mixture" if isinstance(fit, MixtureFit) else "Power law"
    frailty = " with frailty" * ("frailty_variance" in fit.params)
    return f"{name}{frailty}, shape {number(fit.params['shape'], 3)}"
