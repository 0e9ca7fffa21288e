"""How a regression is saved. docs/saving.md defines the fields."""

from typing import Any

import numpy as np

from wearout._core._checks import plain
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._data._runs import sum_runs
from wearout._core._saving._fields import Fields, Json, Kind
from wearout._core._saving._lifetimes import (
    read_groups,
    read_lifetimes,
    write_groups,
    write_lifetimes,
)
from wearout.alt._regression._fit import Fit
from wearout.alt._regression._fits import Fits
from wearout.alt._regression._problem import Problem, Solution, solve
from wearout.alt._regression._regressed import Regressed
from wearout.alt._stress._saved import read_saved_stresses, read_steps, write_steps, write_stresses
from wearout.life._families import DISTS, get_model
from wearout.life._likelihood import STATUSES


def _write_fit(fit: Regressed[Any]) -> Json:
    problem, _, root, loglik, sandwich = fit._solution
    return {
        "dist": fit.dist,
        "interactions": [{"stresses": term} for term in problem.interactions],
        "sigma": problem.varying,
        "fixed": fit.fixed,
        "covariance": "sandwich" if sandwich else "observed",
        "error_root": {name: root[k] for name, k in fit._places.items()},
        "loglik": loglik,
        "stress": write_stresses(problem.stresses),
        "data": write_lifetimes(problem.data._columns),
        **({"linear_sigma": True} if problem.is_sloped else {}),
        **({"steps": write_steps(problem.steps)} if problem.steps else {}),
    }


def _write_fits(fits: Fits) -> Json:
    own = {
        "status": fits.status,
        "shared_stress": len(fits._problem.stresses.x) < fits._given.starts[-1],
    }
    return _write_fit(fits) | write_groups(fits._given) | own


def _read_solution(fields: Fields, data: Lifetimes, rows: int, shape: tuple[int, ...]) -> Solution:
    """`rows` is the number that the stresses have, and `shape` that of a batch."""
    model = get_model(fields.choice("dist", DISTS), None, fields.age_unit)
    is_sloped = "linear_sigma" in fields and fields.flag("linear_sigma")
    stresses = read_saved_stresses(fields, rows)
    steps = read_steps(fields, stresses) if "steps" in fields else None
    fields.require(not (shape and (is_sloped or steps)), "kind", "has no steps or linear sigma")
    problem = Problem.of(
        model,
        data,
        stresses,
        [part.texts("stresses") for part in fields.parts("interactions")],
        "linear" if is_sloped else fields.texts("sigma") or "common",
        fields.named("fixed"),
        steps,
    )
    size, values, root = (len(problem.coefficients), *shape), [], []
    within = "any" if shape else "finite"
    loglik = plain(fields.numbers("loglik", shape, within))
    for c in problem.coefficients:
        name = c.about.name
        value = fields.part("params").numbers(name, shape, within) if name else c.fixed + 0 * loglik
        values.append(value if shape else c.about.checked(float(value), None))
        root.append(
            fields.part("error_root").numbers(name, size, within) if name else np.zeros(size)
        )
    sandwich = fields.choice("covariance", ("observed", "sandwich")) == "sandwich"
    return Solution(problem, values, np.array(root), loglik, sandwich)


def _read_fit(fields: Fields) -> Fit:
    data = read_lifetimes(fields)
    return Fit(_read_solution(fields, data, len(data), ()))


def _read_fits(fields: Fields) -> Fits:
    data = read_lifetimes(fields)
    sets, shared = read_groups(fields, data), fields.flag("shared_stress")
    rows = np.diff(sets.starts)
    fields.require(
        not shared or (rows == rows[0]).all(), "rows", "must be equal, to share stresses"
    )
    solution = _read_solution(fields, data, int(rows[0]) if shared else len(data), rows.shape)
    codes = fields.codes("status", len(rows), [status.name for status in STATUSES])
    with np.errstate(all="ignore"):
        sound = np.isfinite(solution.linked).all(axis=0) & np.isfinite(solution.loglik)
    fields.require(sound == (codes == 0), "params", "does not agree with status")
    counts = [sum_runs(data.count * own, sets.starts) for own in (1, data.failed)]
    return Fits(solution, np.array(counts), codes, sets)


KINDS = (
    Kind("alt.fit", Fit, _write_fit, _read_fit, lambda fit: Fit(solve(fit._problem))),
    Kind("alt.fits", Fits, _write_fits, _read_fits),
)
