"""Fitting competing failure modes."""

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_array, check_choice, require
from wearout._core._data._groups import Groups
from wearout._core._data._labels import is_label
from wearout._core._data._lifetimes import (
    Lifetimes,
    one_data_set,
    refuse_arrivals,
    refuse_columns,
    with_row_order,
)
from wearout._core._door._codes import says_running
from wearout._core._errors import ConvergenceError, DataError, NoEstimateError, warn
from wearout._core._types import Floats, Indices
from wearout.life._families._model import Model, get_model
from wearout.life._families._registry import DISTS
from wearout.life._models._component import Component, Whole
from wearout.life._models._fit import fit_model
from wearout.life._models._fitted import Fit
from wearout.life._models._modes import ModeFits
from wearout.life._models._together import Together, modes_surface

_POSITIVE = [name for name, dist in DISTS.items() if dist.log_axis]
# Nodes of the quadrature for each unit of its variable, each confirmed by the next.
DENSITIES = (8, 32, 256, 1024)


def fit_modes(
    data: Lifetimes | ArrayLike, mode: ArrayLike, dist: str | Mapping[Any, str] = "weibull"
) -> ModeFits:
    """Fit each failure mode. A failure by another mode is a suspension for it.

    Parameters
    ----------
    data : Lifetimes or array_like of failure times
        Any mix of exact, right-, left- and interval-censored rows, with counts and entry ages. A
        unit found failed at an inspection failed by its mode first, at some age since the last.
    mode : array_like
        A label for each row. Those of running units are ignored.
    dist : str, or dict by mode
        Any distribution of `fit` whose ages are all positive.
    """
    data = one_data_set(with_row_order(data, mode=mode))
    refuse_columns(data, "a fit of competing modes", "fit all of the modes as one, with life.fit")
    refuse_arrivals(data, "leave out the units that were dead on arrival")
    labels, index = _read_modes(data, mode)
    fits = {}
    for k, label in enumerate(labels):
        name = dist.get(label, "") if isinstance(dist, Mapping) else dist
        check_choice(f"dist of mode {label!r}", name, _POSITIVE)
        if says_running(label):
            warn(
                f"{label!r} was fitted as a failure mode: if those units did not fail, give failed="
            )
        try:
            fits[label] = fit_model(
                get_model(name, None, data._unit), _as_seen_by(data, index == k)
            )
        except NoEstimateError as error:
            raise NoEstimateError(f"for mode {label!r}, {error}") from None
    inspected = (index >= 0) & (data.lower < data.upper)
    return _fit_together(fits, data, index) if inspected.any() and len(fits) > 1 else ModeFits(fits)


def _read_modes(data: Lifetimes, mode: ArrayLike) -> tuple[list[Hashable], Indices]:
    """The distinct labels, and each row's place among them; -1 for a row with no failure."""
    if isinstance(mode, np.ma.MaskedArray):  # A running unit needs no mode.
        mode = mode.tolist()
    labels = np.asarray(mode, object) if isinstance(mode, list | tuple) else as_array("mode", mode)
    if labels.shape != data.shape:
        raise DataError(f"mode has shape {labels.shape}: give a label for each of {len(data)} rows")
    rows = np.flatnonzero(data.failed & (data.count > 0))
    if not len(rows):
        raise NoEstimateError("no estimate: there are no failures")
    known, index = np.ones(len(data), bool), np.full(len(data), -1)
    if labels.dtype.kind in "OUfT":
        known[rows] = [is_label(label) and label != "" for label in labels[rows].tolist()]
    require(known, "mode", labels, "give every failure a mode")
    groups = Groups("mode", labels[rows], len(rows))
    index[rows] = groups.index()
    return groups.labels.tolist(), index


def _as_seen_by(data: Lifetimes, own: Any) -> Lifetimes:
    """With the other modes' failures as suspensions. With inspections that gives only a start."""
    time, _, upper, count, entry, *rest = data._columns
    if upper is not None:
        upper = np.where(own, upper, np.inf)
        time = np.where(own, time, np.maximum(time, data.entry))
    return Lifetimes._of((time, own, upper, count, entry, *rest), data._unit)  # type: ignore[arg-type]


def _fit_together(starts: dict[Hashable, Fit], data: Lifetimes, index: Indices) -> ModeFits:
    """Which mode came first within an interval is known, and that ties the modes' laws together."""
    models = [fit._model for fit in starts.values()]
    linked = np.concatenate([fit._linked() for fit in starts.values()])
    every = [p for model in models for p in model.dist.parameters]
    for density, finer in pairwise(DENSITIES):
        surface = modes_surface(models, data, index, density)
        converged, loglik, linked, root, widest = surface.maximize(linked)
        if not converged or widest > 1e7:
            raise NoEstimateError(
                "no estimate: the likelihood of the modes has no maximum, since the inspections "
                "are too few to tell their laws. Use dist='exponential' for a rare mode"
            )
        miss = modes_surface(models, data, index, finer).loglik(linked) - loglik
        if abs(miss) < 1e-8 + 1e-11 * data.count.sum():
            params = [p.natural(x) for p, x in zip(every, linked, strict=True)]
            named = dict(zip(starts, models, strict=True))
            return joined_modes(named, data, index, density, params, root, loglik)
    raise ConvergenceError("the modes' laws are too sharply peaked for the quadrature")


def joined_modes(
    models: dict[Hashable, Model],
    data: Lifetimes,
    index: Indices,
    density: int,
    params: Sequence[float],
    root: Floats,
    loglik: float,
) -> ModeFits:
    together, parts, first = Together(data, index, density, len(params)), {}, 0
    for k, (label, model) in enumerate(models.items()):
        own, first = slice(first, first + model.free), first + model.free
        whole = Whole(loglik, data.count.sum(), data.count.sum(where=index == k), len(params))
        profile = partial(together.profile, list(models.values()), params, root, k)
        parts[label] = Component(model, params[own], root[own], whole, profile)
    return ModeFits(parts, together)
