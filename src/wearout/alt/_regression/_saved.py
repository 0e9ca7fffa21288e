"""How a regression is saved. docs/saving.md defines the fields."""

import numpy as np

from wearout._core._saving._fields import Fields, Json, Kind
from wearout._core._saving._lifetimes import read_lifetimes, write_lifetimes
from wearout.alt._regression._fit import Fit
from wearout.alt._regression._problem import Problem, Solution, solve
from wearout.alt._stress._saved import read_saved_stresses, write_stresses
from wearout.life._families import DISTS, get_model


def _write_fit(fit: Fit) -> Json:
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
        "data": write_lifetimes(fit.data._columns),
    }


def _read_fit(fields: Fields) -> Fit:
    model, data = (
        get_model(fields.choice("dist", DISTS), None, fields.age_unit),
        read_lifetimes(fields),
    )
    problem = Problem.of(
        model,
        data,
        read_saved_stresses(fields, len(data)),
        [part.texts("stresses") for part in fields.parts("interactions")],
        fields.texts("sigma") or "common",
        fields.named("fixed"),
    )
    size, values, root = len(problem.coefficients), [], []
    for c in problem.coefficients:
        name = c.about.name
        values.append(
            c.about.checked(fields.part("params").number(name), None) if name else c.fixed
        )
        root.append(fields.part("error_root").numbers(name, (size,)) if name else np.zeros(size))
    sandwich = fields.choice("covariance", ("observed", "sandwich")) == "sandwich"
    return Fit(Solution(problem, values, np.array(root), fields.number("loglik"), sandwich))


KINDS = (Kind("alt.fit", Fit, _write_fit, _read_fit, lambda fit: Fit(solve(fit._problem))),)
