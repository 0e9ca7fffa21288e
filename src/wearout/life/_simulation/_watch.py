"""Samples of any life, as a design of censoring, inspections and late entry would record them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from wearout._core._checks import as_floats, require
from wearout._core._data._columns import Columns
from wearout._core._errors import DataError
from wearout._core._types import Floats, Values
from wearout.life._families._distribution import Distribution
from wearout.life._families._life import Life
from wearout.life._families._model import Model
from wearout.life._families._registry import EXTREME, Function
from wearout.life._simulation._censoring import Censoring, checked
from wearout.life._simulation._simulator import variates
from wearout.life._simulation._watch_kernel import observe

_LEAST = 5e-324


def begins_early(life: Life, model: Model) -> bool:
    """Whether over a millionth of the lives end at ages that no data have."""
    return bool(life.cdf(-_LEAST if model.dist.dead_on_arrival else 0) > 1e-6)


def _spent_by(life: Life, entry: Floats) -> Floats:
    """A unit that is seen from new may be dead on arrival."""
    return np.where(entry > 0, life._spent(entry), 0.0)


@np.errstate(all="ignore")
def _quantiles(life: Life, fractions: Floats, entry: Floats | None) -> Floats:
    """Among the units that reach `entry`."""
    if entry is None:
        return np.asarray(life.quantile(fractions))
    spent = _spent_by(life, entry) - np.log1p(-fractions)
    if not isinstance(life, Distribution):
        return np.asarray(life.quantile(-np.expm1(-spent)))
    odds = spent + np.log(-np.expm1(-spent))
    return np.asarray(life._model.dist.time(life._log(Function.QUANTILE, odds)))


@np.errstate(all="ignore")
def _drawn(
    life: Life, generator: np.random.Generator, shape: tuple[int, int], entry: Floats | None
) -> Floats:
    standard = life._model.dist.standard if isinstance(life, Distribution) else 0
    is_direct = standard == EXTREME or (standard and entry is None)
    if not (is_direct and isinstance(life, Distribution)):
        return _quantiles(life, variates(generator, 0, shape), entry)
    if entry is None:
        z = variates(generator, standard, shape)
    else:
        z = np.log(_spent_by(life, entry) - np.log(variates(generator, 0, shape)))
    z *= life.sigma
    z += life.mu
    return np.exp(z, out=z) if life._model.dist.log_axis else z


class Watch(NamedTuple):
    """A design that is ready for n units of one life. A rate has become a size: the longest time
    under observation, or a factor on the life that is left."""

    life: Life
    n: int
    kind: str
    value: Any
    entry: Floats | None
    inspections: Floats | None
    least: float  # the earliest age of a failure

    @classmethod
    def of(
        cls,
        life: Life,
        model: Model,
        n: int,
        censoring: Censoring | None,
        inspections: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> "Watch":
        if begins_early(life, model):
            raise DataError(f"{life.cdf(0):.2g} of the lives end by age zero, and cannot be fitted")
        kind, value = checked(censoring, life, n)
        late = None if entry is None else _entries(entry, life, n)
        marks = None if inspections is None else _inspections(inspections, life)
        if kind == "at_failure" and not (late is marks is None):
            raise DataError(
                "a test that ends at a failure needs exact failure times, of units seen from new: "
                "use another censoring"
            )
        if late is not None:
            last = value if kind == "at_time" else math.inf
            last = (
                marks[-1] if last == math.inf and censoring is None and marks is not None else last
            )
            remedy = f"observation ends at age {last:g}; for a window, use Censoring.after"
            require(late < last, "entry", late, remedy)
            for law in [life, *[value] * (kind == "from_distribution")]:
                remedy = "hardly any unit would still be in service then"
                require(_spent_by(law, late) < 20, "entry", late, remedy)
        if kind in ("same_family", "uniform"):
            value = _size(kind, value, life, late)
        least = 0.0 if model.dist.dead_on_arrival else _LEAST
        return cls(life, n, kind, value, late, marks, least)

    def _ends(self, generator: np.random.Generator, lives: Floats) -> Values:
        shape, start = (len(lives), self.n), 0.0 if self.entry is None else self.entry
        match self.kind:
            case "at_time":
                return self.value
            case "after":
                return start + self.value
            case "at_failure":
                return np.partition(lives, self.value - 1)[:, self.value - 1, None]
            case "steps":
                return generator.choice(self.value.ages, shape, p=self.value.chances)
            case "from_distribution":
                return _drawn(self.value, generator, shape, self.entry)
            case "uniform":
                return start + self.value * variates(generator, 0, shape)
        ends = _drawn(self.life, generator, shape, self.entry)
        ends *= self.value
        return ends if self.entry is None else ends + start * (1 - self.value)

    def draw(self, generator: np.random.Generator, size: int) -> Columns:
        """With a data set in each row."""
        time = np.array(_drawn(self.life, generator, (size, self.n), self.entry), float, copy=None)
        ends = np.broadcast_to(np.asarray(self._ends(generator, time), float), time.shape)
        start = np.zeros(self.n) if self.entry is None else self.entry
        failed, upper = observe(time, ends, start, self.inspections, self.least)
        entry = None if self.entry is None else np.tile(start, (size, 1))
        return time, failed, upper, None, entry, None, None


def _entries(given: ArrayLike, life: Life, n: int) -> Floats | None:
    entry = as_floats("entry", given, life._unit)
    if entry.shape not in ((), (n,)):
        raise DataError(
            f"entry has shape {entry.shape}: give one age, or one for each of {n} units"
        )
    require((entry >= 0) & (entry < np.inf), "entry", entry, "give a finite age of zero or more")
    return np.full(n, entry) if entry.any() else None


def _inspections(given: ArrayLike, life: Life) -> Floats:
    ages = as_floats("inspections", given, life._unit)
    if ages.ndim != 1 or not ages.size:
        raise DataError(f"inspections has shape {ages.shape}: give a list of ages")
    require((ages > 0) & (ages < np.inf), "inspections", ages, "give a finite age above zero")
    return np.unique(ages)


@np.errstate(all="ignore")
def _size(kind: str, rate: float, life: Life, entry: Floats | None) -> float:
    """For the life T that is left at entry: the factor c for which P(T > c T'), or the time a for
    which E min(T / a, 1), is the rate."""
    from scipy.optimize import brentq

    edges = expit(np.linspace(-25, 25, 4001 if entry is None else 401))
    start: Values = 0.0
    if entry is not None:  # The middles of 32 equal shares of the units stand for them all.
        start = entry = np.quantile(
            entry, (np.arange(32)[:, None] + 0.5) / 32, method="inverted_cdf"
        )
    lives = np.maximum(_quantiles(life, (edges[1:] + edges[:-1]) / 2, entry) - start, 0)
    base = 1.0 if kind == "same_family" else np.median(lives[np.isfinite(lives) & (lives > 0)])
    before = 0.0 if entry is None else _spent_by(life, entry)

    def excess(log_size: float) -> float:
        size = base * math.exp(log_size)
        censored = np.minimum(lives / size, 1)
        if kind == "same_family":
            censored = np.exp(before - life._spent(start + size * lives))
        return float(np.mean(censored @ np.diff(edges)) - rate)

    if not excess(-300) > 0 > excess(300):
        raise DataError(f"rate is {rate!r}: no such censoring gives it; use one nearer 0.5")
    return float(base * math.exp(brentq(excess, -300, 300, xtol=1e-10)))
