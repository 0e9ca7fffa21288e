"""What a life must offer, so that forecasts, replacement, plots and studies can take it."""

import math
from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

import numpy as np

from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._types import Floats, Values

# For some of the draws of an uncertain life, each one's cumulative hazard at these ages.
Draws: TypeAlias = Callable[[slice, Floats], Floats]


class Life(Protocol):
    """One distribution of lifetimes. The public functions take any ages or fractions.

    A life may also have `hazard` and `mean`, if it is smooth; `_steps`, the ages at which it falls
    and the last that is known, if it is not; `data`, if it was fitted; and `sf_interval`.
    """

    @property
    def sf(self) -> Callable[[Any], Values]: ...
    @property
    def cdf(self) -> Callable[[Any], Values]: ...
    @property
    def quantile(self) -> Callable[[Any], Values]: ...
    @property
    def cautions(self) -> list[str]: ...
    @property
    def _unit(self) -> Unit | None: ...

    def _spent(self, time: Floats) -> Floats:
        """The cumulative hazard."""

    def _draws(self, generator: np.random.Generator, size: int) -> Draws:
        """Lives that differ from this one as its errors say."""


def known(life: Life) -> Draws:
    """The draws of a life that has no error."""
    return lambda span, time: np.broadcast_to(
        life._spent(time), (span.stop - span.start, *time.shape)
    )


class _Foreign:
    """A life from elsewhere, such as one of SciPy's distributions, taken to be known exactly."""

    def __init__(self, law: Any) -> None:
        self._law, self.cdf = law, law.cdf
        self.sf, self.quantile = _first(law, "sf", "ccdf"), _first(law, "quantile", "ppf", "icdf")
        self._unit, self.cautions = getattr(law, "_unit", None), list(getattr(law, "cautions", ()))
        if hasattr(law, "mean"):
            self.mean = law.mean
        if hasattr(law, "hazard") or hasattr(law, "pdf"):
            self.hazard = getattr(law, "hazard", self._ratio)

    def _ratio(self, t: Values) -> Values:
        with np.errstate(all="ignore"):
            return self._law.pdf(t) / self.sf(t)

    def _spent(self, time: Floats) -> Floats:
        with np.errstate(all="ignore"):
            if log_sf := _first(self._law, "logsf", "logccdf"):
                return np.asarray(0 - log_sf(time))
            return np.asarray(0 - np.log(self.sf(time)))

    def _draws(self, generator: np.random.Generator, size: int) -> Draws:
        return known(self)


def _first(law: object, *names: str) -> Any:
    return next((getattr(law, name) for name in names if hasattr(law, name)), None)


def as_life(argument: str, given: Any) -> Life:
    wanted = "give one life fit, curve or distribution, or a frozen SciPy distribution"
    try:
        life: Life = given if hasattr(given, "_spent") else _Foreign(given)
        median = life.quantile(0.5) + 0 * life.sf(1.0)
    except (AttributeError, TypeError):
        raise DataError(f"{argument} is a {type(given).__name__}: {wanted}") from None
    if np.ndim(median) or math.isnan(median):
        raise DataError(
            f"{argument} is a {type(given).__name__} of several lives, or none: {wanted}"
        )
    return life


def known_until(life: Life) -> float:
    """The age past which a curve says nothing, since it ends while some units are alive."""
    last: float = getattr(life, "_steps", (None, math.inf))[1]
    return last if last == math.inf or life.sf(last) > 0 else math.inf


def title_of(life: Life) -> str:
    """What to call it, where it has no summary of its own."""
    law = getattr(life, "_law", life)
    return str(getattr(getattr(law, "dist", None), "name", None) or type(law).__name__)
