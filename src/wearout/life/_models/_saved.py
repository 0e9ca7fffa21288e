"""How life models are saved. docs/saving.md defines the fields."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from wearout._core._data._columns import Columns
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._errors import DataError
from wearout._core._saving._fields import Fields, Json, Kind, Shape
from wearout._core._saving._labels import read_labels, write_labels
from wearout._core._saving._lifetimes import (
    read_groups,
    read_lifetimes,
    write_groups,
    write_lifetimes,
)
from wearout._core._types import Floats
from wearout.life._families._distribution import Distribution, known_law
from wearout.life._families._model import METHODS, Model, get_line, get_model
from wearout.life._families._registry import DISTS, WRAPPERS
from wearout.life._inference._estimated import Estimated
from wearout.life._inference._exact import known_shape
from wearout.life._likelihood._status import STATUSES
from wearout.life._models._component import PROFILED, Component, Whole
from wearout.life._models._extended import (
    DefectiveFit,
    ExtendedFit,
    MixtureFit,
    ThresholdFit,
    class_of,
)
from wearout.life._models._fit import fit_model
from wearout.life._models._fit_many import fit_sets
from wearout.life._models._fit_modes import joined_modes
from wearout.life._models._fits import Fits
from wearout.life._models._fitted import Fit, WeibayesBound
from wearout.life._models._modes import ModeFits
from wearout.life._models._pooled import PooledFit, PooledFits
from wearout.life._pooling import read_pool, write_pool
from wearout.life._rank_regression._rows import check_for_line

_OPTIONS = ("positions", "regress", "covariance")


def _tally(model: Model) -> dict[str, str]:
    """The name and range of each number that follows the root in a record."""
    extra = ["correlation"] * bool(model.line) + ["first_failure"] * model.dist.threshold
    return {"loglik": "any", "n_units": "count", "n_failures": "count"} | dict.fromkeys(
        extra, "any"
    )


def _write_estimate(fit: Estimated[Any], root: Floats) -> Json:
    model = fit._model
    return {
        "params": fit.params,
        "dist": fit.dist,
        "wrappers": model.dist.wrappers,
        "fixed": fit.fixed,
        "method": fit.method,
        "error_root": {name: root[k] for name, k in model.dist.names.items()},
        **dict(zip(_tally(model), fit._tally, strict=False)),
    }


def _read_model(fields: Fields) -> Model:
    wrappers = fields.texts("wrappers")
    fields.require(
        set(wrappers) <= set(WRAPPERS), "wrappers", f"must be among {', '.join(WRAPPERS)}"
    )
    return get_model(
        fields.choice("dist", DISTS), fields.named("fixed"), fields.age_unit, tuple(wrappers)
    )


def _read_record(
    fields: Fields, model: Model, shape: Shape = (), errors: int | None = None
) -> Floats:
    """In a batch, only the counts are sure to be numbers. `errors` is the width of the root."""
    every, rows = model.dist.parameters, (errors or len(model.dist.parameters), *shape)
    params = [fields.part("params").numbers(p.name, shape, "any") for p in every]
    if not shape:
        model.dist.check(
            "params", {p.name: float(x) for p, x in zip(every, params, strict=True)}, None
        )
    root = [x for p in every for x in fields.part("error_root").numbers(p.name, rows, "any")]
    tally = [fields.numbers(name, shape, within) for name, within in _tally(model).items()]
    return np.array([*params, *root, *tally])


def _write_fitted(fit: Estimated[Any], columns: Columns, weights: Floats | None) -> Json:
    waits = fit.data._waiting if isinstance(fit, Fit) else 0.0
    given = {"options": fit.options, "data": write_lifetimes(columns, waits), "weights": weights}
    return _write_estimate(fit, fit._root) | given


def _read_fitted(fields: Fields) -> tuple[Model, Lifetimes, Floats | None]:
    data, method = read_lifetimes(fields), fields.choice("method", METHODS)
    weights = fields.numbers("weights", data.shape, "size") if fields.has("weights") else None
    positions, regress, covariance = (
        None if method == "mle" else fields.part("options").text(name) for name in _OPTIONS
    )
    line = get_line(method, positions, regress, covariance, weights is not None)
    return _read_model(fields).by(line), data, check_for_line(data, weights) if line else None


def _write_fit(fit: Fit) -> Json:
    return _write_fitted(fit, fit.data._columns, fit._weights)


def _fit_reader(kind: type[Fit]) -> Callable[[Fields], Fit]:
    def read(fields: Fields) -> Fit:
        model, data, weights = _read_fitted(fields)
        fit = kind(model, tuple(_read_record(fields, model).tolist()), data, weights)
        counts = data.count.sum(), data.count.sum(where=data.failed)
        fields.require(np.allclose(fit._tally[1:3], counts, 1e-9), "data", "has other unit counts")
        if kind is WeibayesBound:
            bound = known_shape(model) is not None
            fields.require(bound and not counts[1], "kind", "needs a fixed shape and no failures")
            return fit
        fields.require(kind is class_of(model.dist), "kind", "does not agree with wrappers")
        # A profile steps out by the standard error of each parameter that was not held.
        errors = [fit._root[k].any() or name in model.fixed for name, k in model.dist.names.items()]
        sound = np.isfinite(fit._numbers).all() and (
            errors[0] if model.dist.wrappers else all(errors)
        )
        fields.require(
            sound or model.line is not None, "error_root", "must give each parameter an error"
        )
        return fit

    return read


def _write_fits(fits: Fits) -> Json:
    own = {"status": fits.status, **({"precision": "single"} if fits._model.single else {})}
    sets = fits._sets
    return _write_fitted(fits, sets.columns, sets.weights) | write_groups(sets) | own


def _read_fits(fields: Fields) -> Fits:
    model, data, weights = _read_fitted(fields)
    if "precision" in fields:
        model = model.in_precision(fields.choice("precision", ["single"]))
    sets = read_groups(fields, data)._replace(weights=weights)
    codes = fields.codes("status", len(sets.starts) - 1, [status.name for status in STATUSES])
    numbers = _read_record(fields, model, codes.shape)
    sound = ~np.isnan(model.dist.linked(numbers)).any(axis=0)
    fields.require(sound == (codes == 0), "params", "does not agree with status")
    return Fits(model, numbers, codes, sets)


def _read_pooled_fits(fields: Fields) -> PooledFits:
    fits = _read_fits(fields)
    pool = read_pool(fields.part("pool"), fits._model, len(fits))
    return PooledFits(pool, fits._numbers, fits._sets)


def _read_pooled_fit(fields: Fields) -> PooledFit:
    model, data, _ = _read_fitted(fields)
    numbers = tuple(_read_record(fields, model).tolist())
    return PooledFit(read_pool(fields.part("pool"), model, 1), numbers, data)


def _with_pool(write: Callable[[Any], Json]) -> Callable[[Any], Json]:
    return lambda fit: write(fit) | {"pool": write_pool(fit._pool)}


def _no_profile(adjusted: bool) -> NoReturn:
    raise DataError(
        "this distribution was saved apart from its model, which likelihood-ratio and adjusted "
        "intervals need: use method='wald', or save the whole model"
    )


def _write_component(law: Component) -> Json:
    whole = {"n_parameters": law._n_parameters, "wald_only": not law._methods}
    return _write_estimate(law, law._root) | whole


def _read_component(fields: Fields) -> Component:
    model, methods = _read_model(fields), () if fields.flag("wald_only") else PROFILED
    errors = len(fields.part("error_root").numbers(model.dist.parameters[0].name, (None,), "any"))
    record, size = _read_record(fields, model, errors=errors), len(model.dist.parameters)
    loglik, units, failures = record[-3:].tolist()
    whole = Whole(loglik, units, failures, fields.integer("n_parameters"), fields.text("method"))
    return Component(
        model,
        record[:size].tolist(),
        record[size:-3].reshape(size, -1),
        whole,
        _no_profile,
        methods,
    )


def _read_distribution(fields: Fields) -> Distribution:
    law = known_law(fields.choice("dist", DISTS), fields.named("params"), None)
    return Distribution(law._model._replace(unit=fields.age_unit), law._numbers)


def _write_modes(fit: ModeFits) -> Json:
    write: Any = _write_component if fit._joint else _write_fit
    joint = fit._joint and {
        "data": write_lifetimes(fit._joint.data._columns),
        "mode": fit._joint.mode + 1,
        "quadrature_density": fit._joint.density,
    }
    if fit._joint and sum(law._model.free for law in fit.modes.values()) < fit._joint.size:
        raise DataError("modes that were fitted together are saved together: save the whole fit")
    fits = list(map(write, fit.modes.values()))
    return {"modes": write_labels(tuple(fit.modes)), "fits": fits, "joint": joint}


def _read_modes(fields: Fields) -> ModeFits:
    labels, together = read_labels(fields, "modes").tolist(), fields.has("joint")
    read: Any = _read_component if together else _fit_reader(Fit)
    fits = list(map(read, fields.parts("fits")))
    fields.require(len(labels) == len(fits), "fits", "must have one fit for each mode")
    bare = [fit._model.dist.log_axis and not fit._model.dist.wrappers for fit in fits]
    fields.require(bare, "fits", "must be on log time")
    if not together:
        return ModeFits(dict(zip(labels, fits, strict=True)))
    part, params = fields.part("joint"), [x for fit in fits for x in fit._numbers]
    data, root = read_lifetimes(part), np.concatenate([fit._root for fit in fits])
    index = part.indices("mode", data.shape, len(labels) + 1) - 1
    fields.require(root.shape[1] == len(params), "fits", "must share their errors")
    models = {label: fit._model for label, fit in zip(labels, fits, strict=True)}
    density = part.integer("quadrature_density", 8, 1024)
    return joined_modes(models, data, index, density, params, root, fits[0].loglik)


def _refit(fit: Fit) -> Fit:
    return fit_model(fit._model, fit.data, fit._weights)


def _refit_modes(fit: ModeFits) -> ModeFits:
    return ModeFits({label: _refit(part) for label, part in fit.modes.items()})


_FITS = {
    "life.fit": Fit,
    "life.weibayes": WeibayesBound,
    "life.threshold": ThresholdFit,
    "life.defective": DefectiveFit,
    "life.mixture": MixtureFit,
    "life.dead_on_arrival": ExtendedFit,
}
KINDS = (
    *(Kind(name, kind, _write_fit, _fit_reader(kind), _refit) for name, kind in _FITS.items()),
    Kind("life.modes", ModeFits, _write_modes, _read_modes, _refit_modes),
    Kind("life.distribution", Distribution, lambda law: {"dist": law.dist}, _read_distribution),
    Kind(
        "life.fits", Fits, _write_fits, _read_fits, lambda fits: fit_sets(fits._model, fits._sets)
    ),
    Kind("life.pooled_fits", PooledFits, _with_pool(_write_fits), _read_pooled_fits),
    Kind("life.pooled_fit", PooledFit, _with_pool(_write_fit), _read_pooled_fit),
    Kind("life.component", Component, _write_component, _read_component),
)
