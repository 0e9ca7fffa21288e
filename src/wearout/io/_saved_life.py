"""Life data and life models in a saved file."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from wearout._core._errors import DataError
from wearout._core._lifetimes import Columns, Lifetimes
from wearout._core._types import Floats
from wearout.io._saved_fields import Fields, Json, Kind, Shape
from wearout.io._saved_labels import read_labels, write_labels
from wearout.life._component import Component
from wearout.life._distribution import Distribution, distribution
from wearout.life._estimated import Estimated
from wearout.life._families import DISTS
from wearout.life._fit import Fit, WeibayesBound, fit_model
from wearout.life._fit_many import Fits, _DataSets, fit_sets
from wearout.life._model import METHODS, Model, check_for_line, get_line, get_model
from wearout.life._modes import ModeFits
from wearout.life._status import STATUSES

# The field and range of each of `Estimated._numbers`. Only a line has the last.
_ESTIMATE = {
    "mu": "finite",
    "sigma": "positive",
    "relative_var_mu": "error",
    "relative_cov": "any",
    "relative_var_sigma": "error",
    "loglik": "any",
    "n_units": "count",
    "n_failures": "count",
    "correlation": "any",
}
_OPTIONS = ("positions", "regress", "covariance")


def write_lifetimes(columns: Columns) -> Json:
    return dict(zip(("time", "failed", "upper", "count", "entry"), columns, strict=True))


def read_lifetimes(fields: Fields) -> Lifetimes:
    part = fields.part("data")
    time = part.numbers("time", (None,), "size")
    failed = part.flags("failed", time.shape)
    upper, count, entry = (
        part.numbers(name, time.shape, within) if part.has(name) else None
        for name, within in (("upper", "error"), ("count", "count"), ("entry", "size"))
    )
    if upper is None:
        return Lifetimes(time, failed=failed, count=count, entry=entry)._in(fields.age_unit)
    part.require(failed == (upper < np.inf), "failed", "must be true where upper is finite")
    return Lifetimes.from_intervals(time, upper, count=count, entry=entry)._in(fields.age_unit)


def _write_estimate(fit: Estimated) -> Json:
    estimate = dict(zip(_ESTIMATE, fit._numbers, strict=False))
    return {"dist": fit.dist, "fixed": fit.fixed, "method": fit.method, "estimate": estimate}


def _read_estimate(fields: Fields, model: Model, shape: Shape = ()) -> Floats:
    """In a batch, only the counts are sure to be numbers."""
    part, ranges = fields.part("estimate"), list(_ESTIMATE.items())[: 9 if model.line else 8]
    return np.array(
        [
            part.numbers(name, shape, "any" if shape and within != "count" else within)
            for name, within in ranges
        ]
    )


def _read_model(fields: Fields) -> Model:
    return get_model(fields.choice("dist", DISTS), fields.named("fixed"), fields.age_unit)


def _write_fitted(fit: Estimated, columns: Columns, weights: Floats | None) -> Json:
    data = write_lifetimes(columns)
    return _write_estimate(fit) | {"options": fit.options, "data": data, "weights": weights}


def _read_fitted(fields: Fields) -> tuple[Model, Lifetimes, Floats | None]:
    data, method = read_lifetimes(fields), fields.choice("method", METHODS)
    weights = fields.numbers("weights", data.shape, "size") if fields.has("weights") else None
    positions, regress, covariance = (
        None if method == "mle" else fields.part("options").text(name) for name in _OPTIONS
    )
    line = get_line(method, positions, regress, covariance, weights is not None)
    model = _read_model(fields)._replace(line=line)
    return model, data, check_for_line(data, weights) if line else None


def _write_fit(fit: Fit) -> Json:
    return _write_fitted(fit, fit.data._columns, fit._weights)


def _fit_reader(kind: type[Fit]) -> Callable[[Fields], Fit]:
    def read(fields: Fields) -> Fit:
        model, data, weights = _read_fitted(fields)
        numbers = _read_estimate(fields, model)
        counts = data.count.sum(), data.count.sum(where=data.failed)
        fields.require(np.allclose(numbers[6:8], counts, 1e-9), "data", "has other unit counts")
        if kind is WeibayesBound:
            bound = model.dist.name == "weibull" and list(model.fixed) == ["shape"]
            fields.require(bound and not counts[1], "kind", "needs a fixed shape and no failures")
        elif not model.line:
            # A profile steps out by the standard error of each parameter that was not held.
            v11, v12, v22 = numbers[2:5]
            free = np.array([v11, v22])[np.isnan(model.specification[2:])]
            sound = np.isfinite(numbers[2:6]).all() and v12 * v12 <= v11 * v22 * (1 + 1e-6)
            fields.require(sound and free.all(), "estimate", "must have a valid covariance")
        return kind(model, tuple(numbers.tolist()), data, weights)

    return read


def _write_fits(fits: Fits) -> Json:
    labels, columns, weights, starts = fits._sets
    return _write_fitted(fits, columns, weights) | {
        "groups": None if labels is None else write_labels(labels),
        "status": fits.status,
        "rows": np.diff(starts),
    }


def _read_fits(fields: Fields) -> Fits:
    model, data, weights = _read_fitted(fields)
    labels = read_labels(fields, "groups") if fields.has("groups") else None
    rows = fields.indices("rows", (None if labels is None else len(labels),), len(data) + 1)
    fields.require(rows.all() and rows.sum() == len(data), "rows", "must divide up the data")
    codes = fields.codes("status", len(rows), [status.name for status in STATUSES])
    numbers = _read_estimate(fields, model, rows.shape)
    sound = np.isfinite(numbers[:2]).all(axis=0) & (numbers[1] > 0)
    sound &= ~(numbers[[2, 4]] < 0).any(axis=0)
    fields.require(sound == (codes == 0), "estimate", "does not agree with status")
    sets = _DataSets(labels, data._columns, weights, np.append(0, rows.cumsum()))
    return Fits(model, numbers, codes, sets)


def _no_profile() -> NoReturn:
    raise DataError(
        "this distribution was saved apart from its model, which likelihood-ratio intervals "
        "need: use method='wald', or save the whole model"
    )


def _write_component(law: Component) -> Json:
    wald_only = law._profile is None
    return _write_estimate(law) | {"n_parameters": law._parameters, "wald_only": wald_only}


def _read_component(fields: Fields) -> Component:
    model, profile = _read_model(fields), None if fields.flag("wald_only") else _no_profile
    numbers: Any = tuple(_read_estimate(fields, model).tolist())
    return Component(model, numbers, fields.integer("n_parameters"), profile, fields.text("method"))


def _read_distribution(fields: Fields) -> Distribution:
    model = get_model(fields.choice("dist", DISTS), fields.named("params"), None, "params")
    law = distribution(model.dist.name, **model.fixed)
    return Distribution(law._model._replace(unit=fields.age_unit), law._numbers)


def _write_modes(fit: ModeFits) -> Json:
    parts = [_write_fit(part) for part in fit.modes.values()]
    return {"modes": write_labels(tuple(fit.modes)), "fits": parts}


def _read_modes(fields: Fields) -> ModeFits:
    labels = read_labels(fields, "modes").tolist()
    fits = [_fit_reader(Fit)(part) for part in fields.parts("fits")]
    matched = 0 < len(set(labels)) == len(labels) == len(fits)
    fields.require(matched, "fits", "must have one fit for each mode")
    fields.require([fit._model.dist.log_axis for fit in fits], "fits", "must be on log time")
    return ModeFits(dict(zip(labels, fits, strict=True)))


def _refit(fit: Fit) -> Fit:
    return fit_model(fit._model, fit.data, fit._weights)


def _refit_modes(fit: ModeFits) -> ModeFits:
    return ModeFits({label: _refit(part) for label, part in fit.modes.items()})


KINDS = (
    Kind("life.modes", ModeFits, _write_modes, _read_modes, _refit_modes),
    Kind("life.distribution", Distribution, lambda law: {"dist": law.dist}, _read_distribution),
    Kind("life.fit", Fit, _write_fit, _fit_reader(Fit), _refit),
    Kind("life.weibayes", WeibayesBound, _write_fit, _fit_reader(WeibayesBound), _refit),
    Kind(
        "life.fits", Fits, _write_fits, _read_fits, lambda fits: fit_sets(fits._model, fits._sets)
    ),
    Kind("life.component", Component, _write_component, _read_component),
)
