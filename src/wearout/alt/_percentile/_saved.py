"""How a percentile regression is saved. docs/saving.md defines the fields."""

import numpy as np

from wearout._core._saving._fields import Fields, Json, Kind
from wearout._core._saving._lifetimes import read_lifetimes, write_lifetimes
from wearout.alt._percentile import _percentile_search
from wearout.alt._percentile._fit_percentile import (
    _MOST_LEVELS,
    _fractions,
    design_of,
    fit_percentile,
)
from wearout.alt._percentile._levels import Smoothing, sample_of
from wearout.alt._percentile._modelled import Modelled
from wearout.alt._percentile._percentile import PercentileFit
from wearout.alt._stress._saved import read_saved_stresses, write_stresses


def _write_percentile(fit: PercentileFit) -> Json:
    modelled = fit._problem.modelled
    return {
        **{
            name: getattr(fit, name) for name in ("q", "method", "kernel", "bandwidth", "midpoints")
        },
        "origin": fit._origin,
        "basis": fit._change,
        "coefficients": fit._theta,
        "spread": fit._spread,
        "deviance": fit._total,
        "stress": write_stresses(fit._stresses),
        "data": write_lifetimes(fit._data._columns),
        **({"degradation": [own._asdict() for own in modelled]} if modelled else {}),
    }


def _read_modelled(part: Fields, width: int) -> Modelled:
    places = part.numbers("places", (None,))
    roots = part.numbers("roots", places.shape)
    rising = len(places) > 3 and (np.diff([places, roots]) > 0).all() and roots[0] < 0 < roots[-1]
    part.require(rising, "roots", "must rise through zero, as the places do")
    return Modelled(part.numbers("given", (width,)), places, roots)


def _read_percentile(fields: Fields) -> PercentileFit:
    (q, fractions), data = _fractions(fields.raw("q")), read_lifetimes(fields)
    stresses, rows = read_saved_stresses(fields, len(data)), (data.count > 0) & (data.time > 0)
    width = len(stresses.names) + 1
    theta = fields.numbers("coefficients", (len(fractions) * width,))
    method = fields.choice("method", ("exact", "adjusted"))
    kernel = fields.choice("kernel", ("epanechnikov", "fourth_order"))
    origin, bandwidth = fields.number("origin"), fields.number("bandwidth", "positive")
    change = fields.numbers("basis", (width, width))
    parts = fields.parts("degradation") if "degradation" in fields else []
    modelled = tuple(_read_modelled(part, width - 1) for part in parts)
    fields.require(not modelled or len(fractions) == 1, "q", "must be one fraction")
    fields.require((rows & data.failed).any(), "data", "has no failures")
    first, index = stresses.levels(rows)
    fields.require(len(first) <= _MOST_LEVELS, "stress", "has too many levels")

    y, failed, count = np.log(data.time[rows]) - origin, data.failed[rows], data.count[rows]
    samples = [
        sample_of(y[own], (count * failed)[own], (count * ~failed)[own])
        for own in (index == j for j in range(len(first)))
    ]
    adjusted = method == "adjusted" and any(sample.censored[1:-1].any() for sample in samples)
    design = design_of(stresses, first, modelled) @ change
    smoothing = Smoothing(bandwidth, kernel == "fourth_order", adjusted)
    problem = _percentile_search.Problem.of(samples, design, fractions, smoothing, modelled)
    fields.require(problem.is_determined, "data", "does not reach q at enough levels")
    return PercentileFit(
        q=q,
        method=method,
        kernel=kernel,
        bandwidth=bandwidth,
        midpoints=fields.flag("midpoints"),
        levels=stresses.given[first],
        reached=np.asarray(np.isfinite(problem.estimates[: len(first)]).all(axis=1)),
        _problem=problem,
        _stresses=stresses,
        _data=data,
        _change=change,
        _origin=origin,
        _spread=fields.number("spread", "positive"),
        _theta=theta,
        _total=fields.number("deviance"),
    )


def _refit_percentile(fit: PercentileFit) -> PercentileFit:
    options = {name: getattr(fit, name) for name in ("method", "kernel", "bandwidth")}
    return fit_percentile(
        fit._data, fit._stresses.given, fit.q, relation=fit._stresses.relations, **options
    )


KINDS = (
    Kind("alt.percentile", PercentileFit, _write_percentile, _read_percentile, _refit_percentile),
)
