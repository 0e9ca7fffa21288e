"""Percentile regression by empirical likelihood."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_number, check_choice, is_word, require
from wearout._core._data._lifetimes import (
    Lifetimes,
    one_data_set,
    refuse_arrivals,
    refuse_columns,
    with_row_order,
)
from wearout._core._data._ties import joined
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._types import Floats, Indices
from wearout.alt._percentile._levels import Sample, Smoothing, sample_of
from wearout.alt._percentile._modelled import Modelled, read_modelled
from wearout.alt._percentile._percentile import PercentileFit
from wearout.alt._percentile._percentile_search import Problem, Search
from wearout.alt._stress._stress import Relation, Stresses, check_rank, has_full_rank, read_stresses
from wearout.life import fit_many

_MOST_LEVELS = 200
# In sigmas. Far below this the statistic is a staircase on which the search stalls, and intervals
# come out too narrow or unbounded.
_LEAST_BANDWIDTH = 1e-3


def _fractions(q: Any) -> tuple[Any, Floats]:
    """`q` as the result shows it, and as numbers with NaN for the mean."""
    several = isinstance(q, list | tuple) or np.ndim(q) == 1
    shown = [
        each if isinstance(each, str) and each == "mean" else as_number("q", each)
        for each in (q if several else [q])
    ]
    fractions = np.array([math.nan if each == "mean" else each for each in shown])
    numbers = fractions[~np.isnan(fractions)]
    if (
        not shown
        or shown.count("mean") > 1
        or not np.all(np.diff(numbers, prepend=0, append=1) > 0)
    ):
        raise DataError(f"q is {q!r}: give fractions between 0 and 1 in rising order, or 'mean'")
    return tuple(shown) if several else shown[0], fractions


def _at_midpoints(data: Lifetimes) -> Lifetimes:
    require(
        (data.entry == 0) | (data.count == 0),
        "entry",
        data.entry,
        "percentile regression needs units seen from new",
    )
    time = np.where(data.failed, data.lower / 2 + data.upper / 2, data.lower)
    return Lifetimes(joined(time), failed=data.failed, count=data.count)._in(data._unit)


def _spread(data: Lifetimes, index: Indices, rows: Any) -> float:
    """The levels' Weibull sigma, averaged by their failures."""
    fits = fit_many(
        Lifetimes(data.time[rows], failed=data.failed[rows], count=data.count[rows]),
        by=index,
        workers=1,
    )
    if not fits.ok.any():
        raise NoEstimateError(
            "no estimate: no level has failures at distinct times. Percentile regression "
            "needs many units at each of a few levels; otherwise use alt.fit"
        )
    return float(np.average(fits.sigma[fits.ok], weights=fits.n_failures[fits.ok]))


def _bandwidth(
    samples: list[Sample], fractions: Floats, estimates: Floats, spread: float, inspection: float
) -> float:
    """sigma (n q)^(-1/3); narrowed to end within follow-up, but no narrower than the
    inspections.
    """
    least = np.nan_to_num(np.minimum(fractions, 1 - fractions), nan=0.5).min()
    rule = spread * (least * np.mean([sample.units for sample in samples])) ** (-1 / 3)
    room = [
        s.last - own.max()
        for s, own in zip(samples, estimates, strict=True)
        if s.censored[-1] and own.max() < math.inf
    ]
    return float(max(np.clip(min(room, default=rule), rule / 2, rule), inspection))


def design_of(stresses: Stresses, first: Indices, modelled: tuple[Modelled, ...]) -> Floats:
    """A row for each level of failure times, and then for each of paths."""
    return stresses.design_at(np.vstack([stresses.given[first], *(own.given for own in modelled)]))


def fit_percentile(
    data: Lifetimes | ArrayLike,
    stress: Any,
    q: float | str | Sequence[float | str],
    *,
    relation: Relation | Sequence[Relation] = "linear",
    method: str = "exact",
    bandwidth: float | None = None,
    kernel: str = "epanechnikov",
    degradation: Any = (),
) -> PercentileFit:
    """Fit a percentile of log life that is linear in the transformed stresses, with no
    distribution.

    Parameters
    ----------
    data : Lifetimes or array_like of failure times
        Several units at each of a few levels. Interval rows enter at their midpoints.
    stress, relation
        As in `fit`.
    q : float, "mean", or a sequence of those
        The fraction failed at the percentile. Each of several has its own coefficients. The mean
        of log life needs each level's longest life to be a failure.
    method : {"exact", "adjusted"}
        Censored empirical likelihood, or its adjusted approximation (AMELE). They are equal
        unless units are censored between a level's failures; the second then has no inference.
    bandwidth : float, optional
        Of the smoothing, in log time. By default sigma (n q)^(-1/3), with the levels' Weibull
        sigma and their mean number of units.
    kernel : {"epanechnikov", "fourth_order"}
    degradation : mapping or sequence of pairs, optional
        Further conditions, each with the fit from `fit_degradation` of its paths. This is for mild
        stresses at which few units fail. Each such fit's likelihood for the percentile joins the
        empirical likelihood of the failure times. It needs one fraction.

    Examples
    --------
    >>> import wearout as wo
    >>> switches = wo.datasets.wiper_switches()
    >>> fit = wo.alt.fit_percentile(switches.data, switches.stress, 0.25)
    >>> list(fit.params), fit.test("E").pvalue < 0.05
    (['intercept', 'D', 'E'], True)
    """
    check_choice("method", method, ("exact", "adjusted"))
    check_choice("kernel", kernel, ("epanechnikov", "fourth_order"))
    shown, fractions = _fractions(q)
    given = one_data_set(with_row_order(data, stress=stress))
    refuse_columns(given, "percentile regression", "use alt.fit")
    refuse_arrivals(given, "leave out the units that were dead on arrival")
    stresses, data = read_stresses(stress, relation, len(given), labels={}), _at_midpoints(given)
    if any(is_word(each, name) for each in stresses.relations for name in ("factor", "eyring")):
        raise DataError("percentile regression takes no factor and no Eyring relation: use alt.fit")
    rows = (data.count > 0) & (data.time > 0)
    stresses.check_values()
    if not (rows & data.failed).any():
        raise NoEstimateError("no estimate: there are no failures")
    first, index = stresses.levels(rows)
    origin = float(np.log(data.time[rows & data.failed]).mean())
    modelled = read_modelled(
        degradation, stresses, stresses.given[first], fractions, origin, data._unit
    )
    design = design_of(stresses, first, modelled)
    failing = np.append(np.bincount(index, data.failed[rows]) > 0, np.ones(len(modelled), bool))
    check_rank(design[:, 1:], stresses.names, np.ones(len(design), bool), failing)
    if len(first) > _MOST_LEVELS:
        raise DataError(
            f"stress has {len(first):,} distinct levels: percentile regression needs a few, "
            "each with many units"
        )

    y, failed, count = np.log(data.time[rows]) - origin, data.failed[rows], data.count[rows]
    samples = [
        sample_of(y[own], (count * failed)[own], (count * ~failed)[own])
        for own in (index == j for j in range(len(first)))
    ]
    estimates = np.array([[sample.estimate(each) for each in fractions] for sample in samples])
    reached, levels = np.isfinite(estimates).all(axis=1), stresses.given[first]
    for level, sample, own in zip(levels.tolist(), samples, reached, strict=True):
        if np.isnan(fractions).any() and sample.censored[-1]:
            raise NoEstimateError(
                f"no estimate of a mean: units at the level {level} outlast its last failure"
            )
        if len(fractions) > 1 and not own:
            raise NoEstimateError(
                f"no estimate: the level {level} never reaches the highest fraction; lower it"
            )
    if not has_full_rank(design[np.append(reached, np.ones(len(modelled), bool)), 1:]):
        raise NoEstimateError(
            f"no estimate: only {reached.sum()} of the levels reach the fraction {shown}; lower q"
        )

    spread = _spread(data, index, rows)
    if bandwidth is None:
        near = (np.abs(y - estimates[index, 0]) < 1e-12) & failed
        with np.errstate(divide="ignore"):
            widths = np.log(given.upper[rows][near] / given.lower[rows][near]).clip(max=1)
        bandwidth = _bandwidth(samples, fractions, estimates, spread, widths.max(initial=0))
    else:
        bandwidth = as_number("bandwidth", bandwidth, positive=True)
        if bandwidth < _LEAST_BANDWIDTH * spread:
            raise DataError(
                f"bandwidth is {bandwidth:g}, too narrow for a reliable search: give at least "
                f"{1.05 * _LEAST_BANDWIDTH * spread:.2g}, or leave it out"
            )
    change = np.linalg.inv(np.linalg.qr(design, "r"))
    # Without censoring between failures the two methods agree, and the exact one is the faster.
    adjusted = method == "adjusted" and any(sample.censored[1:-1].any() for sample in samples)
    smoothing = Smoothing(bandwidth, kernel == "fourth_order", adjusted)
    problem = Problem.of(samples, design @ change, fractions, smoothing, modelled)
    total, theta = Search(problem).best()
    midpoints = bool(np.any(given.failed & (given.upper > given.lower) & rows))
    return PercentileFit(
        shown, method, kernel, bandwidth, midpoints, levels, reached,
        problem, stresses, data, change, origin, spread, theta, total,
    )  # fmt: skip
