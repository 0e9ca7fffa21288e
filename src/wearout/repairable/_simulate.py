"""Fleets drawn from any of the models."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import (
    as_count,
    as_floats,
    as_generator,
    as_number,
    as_probabilities,
    check_choice,
    one_each,
    require,
)
from wearout._core._data._histories import Histories
from wearout._core._data._runs import Runs, starts_of
from wearout._core._data._ties import TIE
from wearout._core._door._frames import columns_of, paired
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._replication import check_memory
from wearout._core._types import Floats, Indices, Seed
from wearout.repairable._imperfect._fitted import ImperfectFit
from wearout.repairable._imperfect._stretches import REPAIRS, Stretches
from wearout.repairable._mixture._mixture import NAMES, MixtureFit
from wearout.repairable._process._mode_fits import ModeFits
from wearout.repairable._process._process import Model

_FORMS = (
    "give a fit, or a dict of rate and shape; of conforming_rate, nonconforming_rate, shape and "
    "fraction; or of modes, each a dict of rate and shape"
)


def _description(model: Any) -> dict[str, Any]:
    if isinstance(model, ModeFits):
        modes = {label: mode.params for label, mode in model.modes.items()}
        for params in modes.values():
            params.pop("frailty_variance", None)
        return {"modes": modes, "frailty_variance": model.frailty_variance}
    if isinstance(model, ImperfectFit):
        return model.params | {"repair": model.repair}
    if isinstance(model, Model | MixtureFit):
        return model.params
    if not isinstance(model, Mapping):
        raise DataError(f"model is a {type(model).__name__}: {_FORMS}")
    return dict(model)


def _not_negative(name: str, value: Any) -> float:
    number = as_number(name, value)
    if number < 0:
        raise DataError(f"{name} is {number:g}: give a number of zero or more")
    return number


def _process(
    params: Any, covariates: Mapping[str, ArrayLike], systems: int
) -> tuple[Floats, float]:
    """Each system's rate, and the shape."""
    if not isinstance(params, Mapping) or set(params) != {"rate", "shape", *covariates}:
        raise DataError(
            f"model has {params!r} and covariates has {list(covariates)}: {_FORMS}, with a "
            "coefficient for each covariate and no other"
        )
    effects = [
        as_number(n, params[n]) * one_each(n, as_floats(n, values), systems, "systems")
        for n, values in covariates.items()
    ]
    rate = _not_negative("rate", params["rate"]) * np.exp(sum(effects, np.zeros(systems)))
    return rate, as_number("shape", params["shape"], positive=True)


def _arrivals(
    generator: np.random.Generator,
    rate: Floats,
    shape: float,
    start: Floats,
    end: Floats,
    most: Floats,
) -> tuple[Indices, Floats]:
    """The systems and ages of one process's failures: all by `end`, but no more than `most`."""
    with np.errstate(all="ignore"):
        expected = np.where(rate > 0, np.exp(np.log(rate) + shape * np.log(end)), 0)
        before = np.where(rate * start > 0, np.exp(np.log(rate) + shape * np.log(start)), 0)
        expected = np.maximum(expected - before, 0)
        size = np.minimum(expected, most).sum()
        check_memory(
            100 * int(min(size, 1e30)), f"about {size:.3g} failures", "lower the rate or end"
        )
        count = np.where(expected < 1e17, generator.poisson(np.minimum(expected, 1e17)), np.inf)
        stopped, wanted = count >= most, np.where(np.isinf(most), 1, most)
        # The last failure of a stopped system, as its share of the mean or as a sum of waits.
        share = generator.beta(wanted, np.clip(count - wanted + 1, 1, 1e18))
        waits = generator.standard_gamma(wanted)
        reached = np.where(stopped, np.where(np.isinf(count), waits, share * expected), expected)
        others = np.arange(len(rate)).repeat(np.minimum(count, most - 1).astype(int))
        system = np.append(others, np.flatnonzero(stopped))
        part = np.append(1 - generator.random(len(others)), np.ones(stopped.sum()))
        age = np.exp(
            (np.log(before[system] + part * reached[system]) - np.log(rate[system])) / shape
        )
    return system, np.clip(age, start[system] * (1 + 4 * TIE) + 5e-324, end[system])


def _imperfect(
    generator: np.random.Generator,
    params: dict[str, Any],
    ends: Floats,
    most: Floats,
    unit: Unit | None,
) -> Histories:
    check_choice("the model's repair", repair := params.pop("repair", None), REPAIRS)
    q = as_number("q", params.pop("q", 0 if repair == "perfect" else None))
    if not 0 <= q <= (repair != "perfect"):
        raise DataError(f"q is {q:g}: give a fraction from 0 to 1, and 0 for perfect repair")
    (rate,), shape = _process(params, {}, 1)
    if not rate:
        raise DataError("rate is 0: give a number above zero")
    # In units of the first failure's scale, so that no power overflows.
    with np.errstate(all="ignore"):
        scale = np.exp(-np.log(rate) / shape).clip(1e-300, 1e300)
        drawn = Stretches.drawn(generator, REPAIRS[repair][0], (0, shape, q), ends / scale, most)
        system, failed = drawn.system, drawn.failures > 0
        ages = Runs(starts_of(np.bincount(system))).sums(drawn.gap) * scale
    ages = np.where(failed, ages.clip(5e-324, ends[system]), ends[system])
    fleet = Histories(system, ages, failed=failed, end=ends[system], max_failures=most[system])
    fleet._unit = unit
    return fleet


def simulate(
    model: Model | MixtureFit | ImperfectFit | Mapping[str, Any],
    *,
    n_systems: int = 1,
    end: ArrayLike | None = None,
    max_failures: ArrayLike | None = None,
    start: ArrayLike | None = None,
    covariates: Mapping[str, ArrayLike] | None = None,
    masking: float = 0.0,
    rng: Seed | None = None,
) -> Histories:
    """Draw a fleet, with its systems labelled from 0.

    Parameters
    ----------
    model : a fit of this subpackage, or dict
        ``{"rate": ..., "shape": ...}``; the four parameters of a mixture; or
        ``{"modes": {label: {"rate": ..., "shape": ...}}}``. Any may have a ``"frailty_variance"``.
        For imperfect repair, the first has a ``"repair"`` and a ``"q"``, as in `fit`.
    n_systems : int
    end, max_failures : number or one for each system
        A system stops at whichever comes first. Give one or both.
    start : number or one for each system, optional
        The age from which its failures are recorded, and count towards `max_failures`.
    covariates : dict of array_like, optional
        Values for each system by name. Each process then needs a coefficient of that name.
    masking : float
        The probability that a failure's mode is unknown.
    rng : seed or numpy.random.Generator, optional

    Examples
    --------
    >>> import wearout as wo
    >>> wo.repairable.simulate({"rate": 1, "shape": 1.5}, n_systems=10, max_failures=4, rng=1)
    Histories(10 systems, 40 failures)
    """
    params, systems, generator = (
        _description(model),
        as_count("n_systems", n_systems),
        as_generator(rng),
    )
    check_memory(200 * systems, f"{systems:,} systems", "ask for fewer")
    unit = getattr(model, "_unit", None)
    ends, most = (
        one_each(name, as_floats(name, np.inf if rule is None else rule, own), systems, "systems")
        for name, rule, own in (("end", end, unit), ("max_failures", max_failures, None))
    )
    require(ends > 0, "end", ends, "give an age above zero")
    require((most >= 1) & (most == np.floor(most)), "max_failures", most, "give a whole number")
    require(np.isfinite(ends) | np.isfinite(most), "end", ends, "give end or max_failures")
    begun = one_each(
        "start", as_floats("start", 0 if start is None else start, unit), systems, "systems"
    )
    require((begun >= 0) & (begun < ends), "start", begun, "give an age from zero to before end")
    if "repair" in params or "q" in params:
        if begun.any() or covariates is not None or masking:
            raise DataError("imperfect repair takes no start, covariates or masking")
        return _imperfect(generator, params, ends, most, unit)
    hidden = float(as_probabilities("masking", as_number("masking", masking)))
    variance = _not_negative("frailty_variance", params.pop("frailty_variance", 0))
    multiplier = generator.gamma(1 / variance, variance, systems) if variance else np.ones(systems)
    if set(NAMES) <= set(params):
        low, high = (_not_negative(name, params.pop(name)) for name in NAMES[:2])
        lemon = generator.random(systems) < as_probabilities(
            "fraction", as_number("fraction", params.pop("fraction"))
        )
        multiplier *= np.where(lemon, high, low)
        params["rate"] = 1
    modes = params["modes"] if set(params) == {"modes"} else {None: params}
    if not isinstance(modes, Mapping) or not modes:
        raise DataError(f"model has no modes: {_FORMS}")

    given = {} if covariates is None else columns_of("covariates", covariates)
    if given is None:
        raise DataError("covariates must be a table, or a dict of columns by name")
    paired(end=end, max_failures=max_failures, covariates=given)
    processes = [_process(mode, given, systems) for mode in modes.values()]
    with np.errstate(over="ignore"):
        processes = [(rate * multiplier, shape) for rate, shape in processes]
    drawn = [_arrivals(generator, rate, shape, begun, ends, most) for rate, shape in processes]
    system, age = (np.concatenate(column) for column in zip(*drawn, strict=True))
    mode = np.arange(len(modes)).repeat([len(ages) for _, ages in drawn])
    order = np.lexsort((age, system))
    count = np.bincount(system, minlength=systems)
    rank = np.arange(len(order)) - (np.cumsum(count) - count).repeat(count)
    rows = order[rank < most[system[order]]]
    running = np.flatnonzero(count < most)
    if np.isinf(ends[running]).any() or np.isinf(age[rows]).any():
        raise DataError("some system's rate is too low for it ever to reach max_failures: give end")
    index = np.append(system[rows], running)
    labels = np.fromiter([*modes, None], object)
    shown = np.where(generator.random(len(rows)) < hidden, len(modes), mode[rows])
    fleet = Histories(
        index,
        np.append(age[rows], ends[running]),
        failed=np.arange(len(index)) < len(rows),
        mode=None if None in modes else labels[np.append(shown, np.full(len(running), -1))],
        end=ends[index],
        max_failures=most[index],
        start=None if start is None else begun[index],
    )
    fleet._unit = unit
    return fleet
