"""What the profile plot needs from each kind of fit."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logit

from wearout import alt
from wearout._core._checks import check_choice
from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.life._families import Function
from wearout.plot._canvas._text import literal
from wearout.plot._life._conditions import (
    Regression,
    chosen_fractions,
    describe_condition,
    describe_fraction,
    fitted_fractions,
    stresses_of,
)
from wearout.spatial import RegionalDemandFit


class Quantity(NamedTuple):
    label: str
    estimate: float
    deviance: Callable[[float], float]  # twice the fall of the log-likelihood, with it held
    limits: Callable[..., Any]  # takes method= and confidence_level=
    log: bool = False
    curve: str = "Profile"
    beside: "Quantity | None" = None  # another curve to compare it with


class Request(NamedTuple):
    """A parameter's name, or else a use condition and a fraction."""

    name: str | None
    use: Any
    q: Any
    height: float  # the greatest deviance in view


def _parameter(fit: Regression | RegionalDemandFit, request: Request) -> str:
    name = list(fit.params)[1] if request.name is None else request.name
    check_choice("name", name, fit.params)
    return name


def _percentile(fit: Regression, request: Request) -> tuple[Floats, Any, str]:
    use = stresses_of(fit).one_given(request.use, "use")
    q, *more = chosen_fractions(fit, request.q, (0.1,))
    if more and request.q is not None:
        raise DataError(f"q is {request.q!r}: give one fraction to profile")
    return use, q, f"{describe_fraction(q)} at {describe_condition(stresses_of(fit), use)}"


def _parametric(fit: alt.Fit, request: Request) -> Quantity:
    solution, stresses = fit._solution, stresses_of(fit)
    if solution.sandwich:
        raise DataError(
            "a fit with the sandwich covariance has no likelihood-ratio intervals: "
            "refit with covariance='observed'"
        )
    if request.use is not None:
        use, q, label = _percentile(fit, request)
        law, dist = fit._at(stresses.design_at(use)), solution.problem.model.dist
        profile, condition, _ = law._profile()
        return Quantity(
            label,
            law.quantile(q),
            lambda age: profile.at(Function.QUANTILE, 0, logit(q), condition, dist.position(age)),
            lambda **options: law.quantile_interval(q, **options),
            dist.log_axis,
        )
    if (name := _parameter(fit, request)) in fit.fixed:
        raise DataError(f"{name} was held, so it has no profile: name another parameter")
    every, k = solution.problem.coefficients, fit._places[name]
    (about, parameter, column, _), (profile, weights, _) = (
        every[k],
        fit._profile(np.eye(len(every))[k]),
    )
    return Quantity(
        literal(name) if column < 0 else f"Coefficient {literal(name)}",
        fit.params[name],
        lambda value: profile.at(Function.PARAMETER, parameter, 0, weights, about.linked(value)),
        lambda **options: fit.interval(name, **options),
        bool(about.link),
    )


def _empirical(fit: alt.PercentileFit, request: Request) -> Quantity:
    log = request.use is not None
    if log:
        use, q, label = _percentile(fit, request)
        normals = fit._normals(fit._stresses.design_at(use))
        normal, offset = normals[fitted_fractions(fit).index(q)], fit._origin
    else:
        name = _parameter(fit, request)
        (normal, offset), label = fit._named()[name], f"Coefficient {literal(name)}"
    profile = fit._profile(normal, request.height)

    def natural(level: Any) -> Any:
        with np.errstate(over="ignore"):
            return np.exp(level + offset) if log else level + offset

    return Quantity(
        label,
        natural(normal @ fit._theta),
        lambda value: profile((math.log(value) if log else value) - offset) - fit._total,
        lambda method, confidence_level: natural(
            fit._limits(normal, method, "two-sided", confidence_level)
        ),
        log,
    )


def _regional(fit: RegionalDemandFit, request: Request) -> Quantity:
    if request.use is not None:
        raise DataError("a regional fit has no percentiles: give a parameter's name, not use")
    name = _parameter(fit, request)
    estimate, log = fit.params[name], name == "sigma"
    return Quantity(
        name if name in ("intercept", "sigma") else f"Coefficient {literal(name)}",
        estimate,
        lambda value: fit._deviance(name, math.log(value / estimate) if log else value - estimate),
        lambda **options: fit.interval(name, **options),
        log,
        "Constrained" if fit.constrained else "Unconstrained",
        _regional(fit.unconstrained, request) if fit.constrained else None,
    )


# Another kind of fit needs only an entry here.
QUANTITIES: dict[type, Callable[[Any, Request], Quantity]] = {
    alt.Fit: _parametric,
    alt.PercentileFit: _empirical,
    RegionalDemandFit: _regional,
}
WANTED = "a fit from alt.fit or alt.fit_percentile, or from spatial.fit_regional_demand"
