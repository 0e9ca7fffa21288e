"""A test that is yet to be run: the true life at each of its levels, and the model to be fitted."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wearout._core._checks import as_floats
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._errors import DataError
from wearout._core._result import listed
from wearout._core._types import Floats
from wearout.alt._regression._fit import Fit
from wearout.alt._regression._problem import Problem, Solution
from wearout.alt._stress._stress import Stresses, read_levels
from wearout.life._families import Distribution, get_model


class Planned(NamedTuple):
    problem: Problem  # with a row of stresses for each level, and no data to speak of
    lives: list[Distribution]  # the true one at each level
    use: Floats  # a one and the transformed stresses, at the use condition
    life: Distribution  # the true one there
    params: dict[str, float]  # the true values of the free ones, if the model is right


def _condition(stresses: Stresses, use: Any) -> Floats:
    try:
        return stresses.one_condition(use)
    except DataError as error:
        raise DataError(f"use must be one condition, given as a stress is: {error}") from None


def from_values(life: Distribution, stresses: Stresses, use: Any, given: Any) -> Fit:
    """The regression that has this life at the use condition, and these coefficients."""
    model = get_model(life.dist, None, life._unit)
    problem = Problem.of(model, Lifetimes([1.0])._in(life._unit), stresses)
    names = [column.name for column in problem.columns]
    if hasattr(given, "keys"):
        given = dict(given)
    elif given is not None:
        values = as_floats("coefficients", given).ravel().tolist()
        given = dict(zip(names, values, strict=True)) if len(values) == len(names) else {}
    thermal = stresses.thermal() if model.dist.moves_log_life else None
    given = {
        thermal if thermal and k == "activation_energy" else k: v for k, v in (given or {}).items()
    }
    if set(given) != set(names):
        raise DataError(
            f"coefficients must have a value for each of {listed(names)}, and no other: give a "
            "dict, or numbers in that order. An 'activation_energy' needs relation='arrhenius', "
            "and a law of log time"
        )
    held = Problem.of(model, problem.data, stresses, fixed=given)
    weights = problem.weights(_condition(stresses, use)[None, 1:])[0]
    linked = np.array([c.fixed for c in held.coefficients])
    own = np.isnan(linked)
    linked[own] = life._linked()
    linked[0] -= weights[~own] @ linked[~own]
    pairs = zip(problem.coefficients, linked, strict=True)
    values = [float(c.about.natural(x)) for c, x in pairs]
    return Fit(Solution(problem, values, np.zeros((len(values),) * 2), math.nan, False))


def planned(
    truth: Any,
    stress: Any,
    use: Any,
    coefficients: Any,
    relation: Any,
    dist: str | None,
    fixed: Mapping[str, float] | None,
) -> Planned:
    """From the arguments of `montecarlo.alt_study`."""
    if isinstance(truth, Fit) and coefficients is None:
        own = truth._problem.stresses
        x = own.transformed(stress)
        stresses = own._replace(given=np.atleast_2d(own._conditions(stress)), x=x)
        stresses = stresses if relation is None else stresses.related(relation)
        is_right = stresses.relations == own.relations
    elif isinstance(truth, Distribution) and not truth._model.dist.wrappers:
        stresses = read_levels(stress, "linear" if relation is None else relation)
        truth, x, is_right = from_values(truth, stresses, use, coefficients), stresses.x, True
    else:
        raise DataError(
            f"truth is a {type(truth).__name__}: give an alt.Fit alone, or a plain life "
            "distribution at the use condition and coefficients="
        )
    true, terms = truth._problem, truth._problem.interactions
    model = get_model(truth.dist if dist is None else dist, None, truth._unit)
    is_right &= model.dist == true.model.dist and not true.is_sloped
    varying = true.varying if len(model.dist.parameters) > 1 else ()
    fixed = true.fixed if fixed is None and is_right else fixed
    problem = Problem.of(
        model, Lifetimes([1.0])._in(truth._unit), stresses, terms, varying or "common", fixed
    )
    stresses.check_values()
    every = np.ones(len(x), bool)
    problem.check_rank(every, every)
    lives = [Distribution(truth._model, tuple(own)) for own in truth._parameters(x).T.tolist()]
    condition = _condition(stresses, use)
    params = {c.about.name: truth.params[c.about.name] for c in problem.free() if is_right}
    return Planned(problem, lives, condition, truth.at(use)._alone(), params)
