"""Models of accelerated tests in a saved file."""

import numpy as np

from wearout._core._errors import DataError
from wearout.alt import _percentile_search
from wearout.alt._degradation import DegradationFit, fit_degradation
from wearout.alt._fit import Fit
from wearout.alt._fit_percentile import _MOST_LEVELS, _fractions, fit_percentile
from wearout.alt._levels import Smoothing, sample_of
from wearout.alt._percentile import PercentileFit
from wearout.alt._regression import Problem, Solution, solve
from wearout.alt._stress import Stresses, has_full_rank, read_stresses
from wearout.io._saved_fields import Fields, Json, Kind
from wearout.io._saved_labels import read_labels, write_labels
from wearout.io._saved_life import read_lifetimes, write_lifetimes
from wearout.life._families import DISTS
from wearout.life._model import get_model


def _write_stresses(stresses: Stresses) -> Json:
    for name, relation in zip(stresses.names, stresses.relations, strict=True):
        if not isinstance(relation, str):
            raise DataError(
                f"the relation of stress {name} is your own function, and a saved file holds no "
                "code: transform that stress yourself and fit it with relation='linear'"
            )
    return {
        "names": stresses.names,
        "relations": stresses.relations,
        "units": {
            name: unit for name, unit in zip(stresses.names, stresses.units, strict=True) if unit
        },
        "values": stresses.given,
    }


def _read_stresses(fields: Fields, rows: int) -> Stresses:
    part = fields.part("stress")
    names = part.texts("names")
    part.require(len(set(names)) == len(names), "names", "has a repeated name")
    columns = dict(zip(names, part.numbers("values", (rows, len(names))).T, strict=True))
    stated = part.part("units") if part.format > 1 else Fields({})
    units = tuple(stated.part(name).unit() if name in stated.keys() else None for name in names)  # noqa: SIM118
    return read_stresses(columns, part.texts("relations", len(names)), rows, units)


def _write_fit(fit: Fit) -> Json:
    solution = fit._solution
    centre, factor = solution.scaling.reshape(2, -1)
    return {
        "dist": fit.dist,
        "sigma": "log_linear" if solution.problem.varying else "common",
        "covariance": "sandwich" if solution.sandwich else "observed",
        "origin": solution.base,
        "unit": solution.unit,
        "centre": centre,
        "factor": factor,
        "coefficients": solution.theta,
        "cov": solution.cov,
        "loglik": solution.loglik,
        "stress": _write_stresses(solution.problem.stresses),
        "data": write_lifetimes(fit.data._columns),
    }


def _read_fit(fields: Fields) -> Fit:
    model, data = (
        get_model(fields.choice("dist", DISTS), None, fields.age_unit),
        read_lifetimes(fields),
    )
    stresses = _read_stresses(fields, len(data))
    varying = fields.choice("sigma", ["common", "log_linear"][: model.free]) == "log_linear"
    width = len(stresses.names) + 1
    size = width + (width if varying else model.free - 1)
    solution = Solution(
        problem=Problem(model, data, stresses, varying),
        theta=fields.numbers("coefficients", (size,)),
        cov=fields.covariance("cov", size),
        loglik=fields.number("loglik"),
        base=fields.number("origin"),
        unit=fields.number("unit", "positive"),
        scaling=np.append(fields.numbers("centre", (width,)), fields.numbers("factor", (width,))),
        sandwich=fields.choice("covariance", ("observed", "sandwich")) == "sandwich",
    )
    return Fit(solution)


def _write_percentile(fit: PercentileFit) -> Json:
    return {
        **{
            name: getattr(fit, name) for name in ("q", "method", "kernel", "bandwidth", "midpoints")
        },
        "origin": fit._origin,
        "basis": fit._change,
        "coefficients": fit._theta,
        "spread": fit._spread,
        "deviance": fit._total,
        "stress": _write_stresses(fit._stresses),
        "data": write_lifetimes(fit._data._columns),
    }


def _read_percentile(fields: Fields) -> PercentileFit:
    (q, fractions), data = _fractions(fields.raw("q")), read_lifetimes(fields)
    stresses, rows = _read_stresses(fields, len(data)), (data.count > 0) & (data.time > 0)
    width = len(stresses.names) + 1
    theta = fields.numbers("coefficients", (len(fractions) * width,))
    method = fields.choice("method", ("exact", "adjusted"))
    kernel = fields.choice("kernel", ("epanechnikov", "fourth_order"))
    origin, bandwidth = fields.number("origin"), fields.number("bandwidth", "positive")
    change = fields.numbers("basis", (width, width))
    stresses.check_rank(rows, data.failed)
    first, index = stresses.levels(rows)
    fields.require(len(first) <= _MOST_LEVELS, "stress", "has too many levels")

    y, failed, count = np.log(data.time[rows]) - origin, data.failed[rows], data.count[rows]
    samples = [
        sample_of(y[own], (count * failed)[own], (count * ~failed)[own])
        for own in (index == j for j in range(len(first)))
    ]
    estimates = np.array([[sample.estimate(each) for each in fractions] for sample in samples])
    reached = np.isfinite(estimates).all(axis=1)
    enough = has_full_rank(stresses.x[first[reached]]) and (len(fractions) == 1 or reached.all())
    fields.require(enough, "data", "does not reach q at enough levels")
    adjusted = method == "adjusted" and any(sample.censored[1:-1].any() for sample in samples)
    design = np.insert(stresses.x[first], 0, 1, axis=1) @ change
    smoothing = Smoothing(bandwidth, kernel == "fourth_order", adjusted)
    return PercentileFit(
        q=q,
        method=method,
        kernel=kernel,
        bandwidth=bandwidth,
        midpoints=fields.flag("midpoints"),
        levels=stresses.given[first],
        reached=reached,
        _problem=_percentile_search.Problem(samples, design, fractions, smoothing, estimates),
        _stresses=stresses,
        _data=data,
        _change=change,
        _origin=origin,
        _spread=fields.number("spread", "positive"),
        _theta=theta,
        _total=fields.number("deviance"),
    )


def _write_degradation(fit: DegradationFit) -> Json:
    return {
        "threshold": fit.threshold,
        "time_unit": fit._span,
        "value_unit": fit._size,
        "coefficients": fit._model,
        "units": write_labels(fit.units),
        "lines": fit._lines,
        "line_cov": fit._design,
        "data": dict(zip(("unit", "time", "value"), fit._rows, strict=True)),
    }


def _read_degradation(fields: Fields) -> DegradationFit:
    units, part = read_labels(fields, "units"), fields.part("data")
    size = len(units)
    index = part.indices("unit", (None,), size)
    enough = size >= 3 and len(index) > 2 * size and np.bincount(index, minlength=size).min() >= 2
    part.require(enough, "unit", "has too few units or measurements")
    model, unit = fields.numbers("coefficients", (6,)), fields.number("value_unit")
    fields.require(model[[1, 2, 4, 5]] >= 0, "coefficients", "has a negative slope or variance")
    fields.require(unit != 0, "value_unit", "must not be zero")
    design = fields.numbers("line_cov", (size, 3))
    fields.require(design[:, [0, 2]] > 0, "line_cov", "must have variances above zero")
    return DegradationFit(
        threshold=fields.number("threshold"),
        units=units,
        _model=model,
        _lines=fields.numbers("lines", (size, 2)),
        _design=design,
        _df=float(len(index) - 2 * size),
        _span=fields.number("time_unit", "positive"),
        _size=unit,
        _unit=fields.age_unit,
        _rows=(
            index,
            part.numbers("time", index.shape, "size"),
            part.numbers("value", index.shape),
        ),
    )


def _refit_percentile(fit: PercentileFit) -> PercentileFit:
    options = {name: getattr(fit, name) for name in ("method", "kernel", "bandwidth")}
    return fit_percentile(
        fit._data, fit._stresses.given, fit.q, relation=fit._stresses.relations, **options
    )


def _refit_degradation(fit: DegradationFit) -> DegradationFit:
    return fit_degradation(*fit._rows, threshold=fit.threshold)


KINDS = (
    Kind("alt.fit", Fit, _write_fit, _read_fit, lambda fit: Fit(solve(fit._solution.problem))),
    Kind("alt.percentile", PercentileFit, _write_percentile, _read_percentile, _refit_percentile),
    Kind(
        "alt.degradation", DegradationFit, _write_degradation, _read_degradation, _refit_degradation
    ),
)
