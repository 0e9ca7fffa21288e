"""What the plots of repairable systems read from a fleet or its fit."""

from typing import Any, TypeAlias

import numpy as np

from wearout._core._data._histories import Histories
from wearout._core._errors import DataError
from wearout._core._types import Floats, Indices
from wearout.plot._canvas._text import number
from wearout.repairable import Fit, ImperfectFit, MixtureFit, ModeFits
from wearout.repairable._process import Model

FleetFit: TypeAlias = Fit | ModeFits | MixtureFit | ImperfectFit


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


def has_covariates(fit: object) -> bool:
    return isinstance(fit, Model) and bool(fit._solution.covariates.names)


def fitted_mean(fit: Model | MixtureFit | ImperfectFit, time: Floats) -> Floats:
    """The fit's counterpart of the data's mean cumulative function, up to the last end.

    It gains nothing at an age at which no system was observed. With covariates, each stretch
    between the ends of windows has the mean intensity of the systems observed in it.
    """
    if isinstance(fit, ImperfectFit):
        few = time.max(initial=0) * np.linspace(0, 1, 150) ** 2
        return np.interp(time, few, fit.expected_failures(few, n_draws=4000))
    if not (fit.data._windows or has_covariates(fit)):
        return np.asarray(fit.expected_failures(time))
    spans, total = fit.data._spans, np.zeros(len(time))
    knots, place = np.unique(np.append(spans.lower, spans.upper), return_inverse=True)
    signs = np.repeat([1, -1], len(spans.lower))
    at_risk = np.cumsum(np.bincount(place, signs))[:-1]
    # Each term is a curve, and its multiplier for each window.
    terms: list[tuple[Any, Any]] = [(fit.expected_failures, 1.0)]
    if isinstance(fit, Model) and has_covariates(fit):
        solution, x = fit._solution, fit._solution.covariates.values[np.tile(spans.owner, 2)]
        terms = [
            (lambda t, shape=shape: (t / solution.reference) ** shape, np.exp(level + x @ effects))
            for level, shape, *effects in solution.theta[list(fit._chosen)]
        ]
    for curve, rates in terms:
        rate = np.cumsum(np.bincount(place, signs * rates))[:-1] * (at_risk > 0) / at_risk.clip(1)
        reached = np.append(0, np.cumsum(rate * np.diff(curve(knots))))
        total += np.interp(curve(time), curve(knots), reached)
    return total


def describe_fit(fit: FleetFit) -> str:
    if isinstance(fit, ImperfectFit):
        q = f", q {number(fit.params['q'], 3)}" * (fit.repair != "perfect")
        name = {"perfect": "Perfect repair", "kijima1": "Kijima I", "kijima2": "Kijima II"}
        return f"{name[fit.repair]}, shape {number(fit.params['shape'], 3)}{q}"
    if isinstance(fit, ModeFits):
        return "Power laws of all modes" + ", fleet average" * has_covariates(fit)
    title = "Mixture" if isinstance(fit, MixtureFit) else "Power law"
    frailty = " with frailty" * ("frailty_variance" in fit.params)
    return f"{title}{frailty}, shape {number(fit.params['shape'], 3)}"
