"""The three standard laws of z, and the seven distributions built on them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from wearout._core._checks import as_number, check_choice
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._types import Values

# What the kernels know of a model: family code, log axis or not, held mu and sigma (or NaN).
Specification: TypeAlias = tuple[int, bool, float, float]
Curve: TypeAlias = Callable[[Values], Values]


@dataclass(frozen=True)
class Family:
    """A standard law. Each function keeps its relative accuracy in both tails."""

    code: int
    cdf: Curve
    log_sf: Curve
    log_hazard: Curve
    quantile: Curve
    mean: float
    log_mgf: Curve  # log E exp(sigma z)


def _normal_log_hazard(z: Values) -> Values:
    upper = -np.log(special.erfcx(z / math.sqrt(2)) * math.sqrt(math.pi / 2))
    return np.where(z > 0, upper, -0.5 * (z * z + math.log(2 * math.pi)) - special.log_ndtr(-z))


EXTREME = Family(
    code=0,
    cdf=lambda z: -np.expm1(-np.exp(z)),
    log_sf=lambda z: -np.exp(z),
    log_hazard=lambda z: z,
    quantile=lambda p: np.log(-np.log1p(-p)),
    mean=-np.euler_gamma,
    log_mgf=lambda sigma: special.gammaln(1 + sigma),
)
NORMAL = Family(
    code=1,
    cdf=special.ndtr,
    log_sf=lambda z: special.log_ndtr(-z),
    log_hazard=_normal_log_hazard,
    quantile=special.ndtri,
    mean=0.0,
    log_mgf=lambda sigma: sigma * sigma / 2,
)
LOGISTIC = Family(
    code=2,
    cdf=special.expit,
    log_sf=lambda z: special.log_expit(-z),
    log_hazard=special.log_expit,
    quantile=special.logit,
    mean=0.0,
    log_mgf=lambda sigma: np.where(sigma >= 1, np.inf, -np.log(np.sinc(sigma))),
)
FAMILIES = (EXTREME, NORMAL, LOGISTIC)


@dataclass(frozen=True)
class Dist:
    """mu + sigma z is log time, or time. `shape` is 1 / sigma and `scale` is exp(mu)."""

    name: str
    family: Family
    log_axis: bool
    names: tuple[str, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return get_dist, (self.name,)

    def position(self, time: Values) -> Values:
        """A time's place on the axis. Ages below zero lie at minus infinity on the log axis."""
        return np.log(np.maximum(time, 0.0)) if self.log_axis else time

    def time(self, position: Values) -> Values:
        return np.exp(position) if self.log_axis else position

    def is_age(self, name: str) -> bool:
        """Whether a parameter is in the unit of time."""
        return name == "scale" or not self.log_axis

    def check(
        self, argument: str, params: Mapping[str, float], unit: Unit | None
    ) -> dict[str, float]:
        """Some or all of this distribution's parameters."""
        if not isinstance(params, Mapping):
            raise DataError(f"{argument} is {params!r}: give a dict such as {{'shape': 2}}")
        for name in params:
            check_choice(f"a parameter of {self.name} in {argument}", name, self.names)
        checked = {
            k: as_number(k, v, positive=k != "mu", unit=unit if self.is_age(k) else None)
            for k, v in params.items()
        }
        if checked.get("shape", 1) < 1e-300:
            raise DataError(f"shape is {checked['shape']:g}: give a number above 1e-300")
        return checked

    def specify(self, held: Mapping[str, float]) -> Specification:
        mu = math.log(held["scale"]) if "scale" in held else held.get("mu", math.nan)
        sigma = 1 / held["shape"] if "shape" in held else held.get("sigma", math.nan)
        return self.family.code, self.log_axis, mu, sigma if len(self.names) == 2 else 1.0


def is_location(name: str) -> bool:
    return name in ("mu", "scale")


def parameter(name: str, mu: Values, sigma: Values) -> Values:
    if is_location(name):
        return np.exp(mu) if name == "scale" else mu
    return np.divide(1.0, sigma) if name == "shape" else sigma


DISTS = {
    dist.name: dist
    for dist in (
        Dist("weibull", EXTREME, True, ("shape", "scale")),
        Dist("lognormal", NORMAL, True, ("mu", "sigma")),
        Dist("loglogistic", LOGISTIC, True, ("shape", "scale")),
        Dist("exponential", EXTREME, True, ("scale",)),
        Dist("normal", NORMAL, False, ("mu", "sigma")),
        Dist("logistic", LOGISTIC, False, ("mu", "sigma")),
        Dist("gumbel", EXTREME, False, ("mu", "sigma")),
    )
}


def get_dist(name: str) -> Dist:
    check_choice("dist", name, DISTS)
    return DISTS[name]
