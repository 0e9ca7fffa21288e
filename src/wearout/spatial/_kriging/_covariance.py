"""Covariance as a function of distance."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import (
    SMALLEST,
    as_floats,
    as_number,
    check_choice,
    check_size,
    plain,
    require,
)
from wearout._core._errors import DataError
from wearout._core._result import Result, Summary
from wearout._core._types import Values
from wearout.spatial._kriging._kriging_kernel import covariances

# Each model's own parameters, with their defaults. The kernel numbers the models in this order.
MODELS: dict[str, dict[str, float | None]] = {
    "exponential": {},
    "matern": {"smoothness": 1.5},
    "spherical": {},
    "hole_effect": {"period": None},
    "exponential_linear": {"slope": 0.0, "offset": 0.0},
}


def _own_parameters(model: str, given: Mapping[str, float | None]) -> dict[str, float]:
    own = {}
    for name, value in given.items():
        if name in MODELS[model]:
            value = MODELS[model][name] if value is None else value
            own[name] = as_number(name, value, positive=name == "period")
        elif value is not None:
            raise DataError(f"the {model} model has no {name}: leave it out, or change the model")
    if not 0.1 <= own.get("smoothness", 1) <= 10:
        raise DataError(f"smoothness is {own['smoothness']:g}: give a number from 0.1 to 10")
    return own


class Covariance(Result):
    """The covariance of two values a distance h apart. Call it with distances.

    Parameters
    ----------
    model : str
        With x = h / range:

        - "exponential": sill * exp(-x).
        - "matern": sill * 2^(1 - v) x^v K_v(x) / Gamma(v), where v is `smoothness`.
        - "spherical": sill * (1 - 1.5 x + 0.5 x^3) up to x = 1, and zero beyond.
        - "hole_effect": sill * exp(-x) * J0(2 pi h / period), which goes below zero.
        - "exponential_linear": sill * exp(-x) + slope * h + offset. This is not a valid
          covariance in general, and `krige` refuses it where it is not positive definite.
    sill : float
        The variance that neighbours share. It leaves out the nugget.
    range : float
        The scale of distance.
    nugget : float
        The variance that each value has alone, even beside another at the same place.
    smoothness : float, default 1.5
        For "matern", from 0.1 to 10. The values 0.5, 1.5 and 2.5 are much the fastest.
    period : float
        For "hole_effect". The covariance first crosses zero at 0.383 periods.
    slope, offset : float, default 0
        For "exponential_linear".
    """

    __slots__ = ("_model", "_params")

    def __init__(
        self,
        model: str,
        *,
        sill: float,
        range: float,
        nugget: float = 0.0,
        smoothness: float | None = None,
        period: float | None = None,
        slope: float | None = None,
        offset: float | None = None,
    ) -> None:
        check_choice("model", model, MODELS)
        given = {"smoothness": smoothness, "period": period, "slope": slope, "offset": offset}
        self._model = model
        self._params = {
            "sill": as_number("sill", sill),
            "range": as_number("range", range, positive=True),
            "nugget": as_number("nugget", nugget),
            **_own_parameters(model, given),
        }
        for name in ("sill", "nugget"):
            if self._params[name] < 0:
                raise DataError(f"{name} is {self._params[name]:g}: give a variance, zero or more")
        for name, value in self._params.items():
            check_size(name, value, least=SMALLEST if name in ("range", "period") else 0)
        if self.variance <= 0:
            raise DataError(
                f"the total variance is {self.variance:g}: give a larger sill or nugget"
            )

    @property
    def model(self) -> str:
        """The model's name."""
        return self._model

    @property
    def params(self) -> dict[str, float]:
        """All of the model's parameters, by name."""
        return dict(self._params)

    @property
    def sill(self) -> float:
        """The variance that neighbours share."""
        return self._params["sill"]

    @property
    def range(self) -> float:
        """The scale of distance."""
        return self._params["range"]

    @property
    def nugget(self) -> float:
        """The variance that each value has alone."""
        return self._params["nugget"]

    @property
    def variance(self) -> float:
        """The variance of one value, nugget included."""
        return self.sill + self._params.get("offset", 0.0) + self.nugget

    def __call__(self, distance: ArrayLike) -> Values:
        """The covariance of two different values, which never includes the nugget."""
        h = as_floats("distance", distance)
        require(np.isfinite(h) & (h >= 0), "distance", h, "give a finite distance, zero or more")
        check_size("distance", h, least=0)
        squares = np.square(h).ravel()
        covariances(self._for_kernel(), squares)
        return plain(squares.reshape(h.shape))

    def semivariance(self, distance: ArrayLike) -> Values:
        """Half the expected squared difference of two values. At distance zero, the nugget."""
        return self.variance - self(distance)

    def _for_kernel(self, radius: float = 0.0) -> dict[str, float]:
        get = self._params.get
        return {
            "kind": list(MODELS).index(self._model),
            **{name: get(name, 0.0) for name in ("sill", "range", "smoothness", "slope", "offset")},
            "frequency": 2 * math.pi / get("period", math.inf),
            # A smooth Matern is positive definite in the chord, but not in the arc.
            "radius": 0.0 if get("smoothness", 0.0) > 0.5 else radius,
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Covariance) and self._contents() == other._contents()

    def __hash__(self) -> int:
        return hash(tuple(self._contents().values()))

    def _contents(self) -> Mapping[str, Any]:
        return {"model": self._model, **self._params}

    def _summary(self) -> Summary:
        terms = ", ".join(f"{name}={value:.6g}" for name, value in self._params.items())
        return Summary(f"Covariance({self._model!r}, {terms})")
