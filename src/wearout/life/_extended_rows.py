"""Data as the extended likelihood takes them, and the maximum that it returns."""

import math
from typing import NamedTuple

import numpy as np

from wearout._core._checks import require
from wearout._core._lifetimes import Lifetimes
from wearout._core._types import Floats
from wearout.life._extended_kernel import Likelihood
from wearout.life._families import Dist
from wearout.life._mle_kernel import fit_one
from wearout.life._status import error_for

THRESHOLD, DEFECTIVE, MIXTURE = range(3)
# The logit at which a fraction is 1 to rounding.
ALL = 38.0


class Axis(NamedTuple):
    """Log time, or time, is base + unit y. With a threshold, time is counted from `first`."""

    base: float
    unit: float
    first: float = 0.0


class Maximum(NamedTuple):
    """The kernel's coordinates and their covariance, which is zero for those held."""

    axis: Axis
    point: Floats
    cov: Floats
    loglik: float
    on_boundary: bool = False


class Rows:
    """One data set on a standard axis, with its likelihood. The kernel defines the order."""

    def __init__(self, kind: int, dist: Dist, data: Lifetimes, axis: Axis | None = None) -> None:
        time, failed, upper, count, entry = data._columns
        if entry is not None:
            remedy = "threshold, defective and mixture models need units seen from new"
            require((entry == 0) | (data.count == 0), "entry", entry, remedy)
        self._dist, self._data = dist, data
        self.plain = self._plain_fit()
        exact, running = failed, ~failed & (time > 0)
        if count is None:
            count = np.ones(len(time))
        else:
            exact, running = exact & (count > 0), running & (count > 0)
        high = low = shared = time[:0]
        if upper is not None:
            inside = exact & (upper > time)
            exact = exact & ~inside
            high, low, shared = upper[inside], time[inside], count[inside]
        ages, alive, deaths, dead = time[running], count[running], time[exact], count[exact]
        if len(ages) > 1 and (ages == ages[0]).all():
            ages, alive = ages[:1], alive.sum(keepdims=True)
        times = np.concatenate([deaths, ages, high, low])
        #: A typical time for each failed row, and the rows' counts.
        self.failures = np.concatenate([deaths, (high + low) / 2])
        self.counts = np.concatenate([dead, shared])
        self.n_running = float(alive.sum())
        self.share = self.counts / self.counts.sum()

        with np.errstate(all="ignore"):
            if kind == THRESHOLD:
                if axis is None:
                    first = min(deaths.min(initial=np.inf), high.min(initial=np.inf))
                    spread = self.share @ np.abs(self.failures - first)
                    axis = Axis(math.log(spread or first or 1), 1.0, float(first))
                place = (times - axis.first) / math.exp(axis.base)
                self.jacobian = -axis.base * dead.sum()
            else:
                axis = axis or self._standard_axis()
                position = dist.position(times)
                place = (position - axis.base) / axis.unit
                self.jacobian = -math.log(axis.unit) * dead.sum()
                if dist.log_axis:
                    self.jacobian -= dead @ position[: len(dead)]
        if len(low):
            place[-len(low) :][low == 0] = -np.inf
        self.axis = axis
        #: The first log sigma and the second, which are zero for an exponential.
        self.held = () if len(dist.names) == 2 else (1, 4)
        weight = np.concatenate([dead, alive, shared])
        self.likelihood = Likelihood(kind, dist.family.code, place, weight, len(dead), len(ages))

    def _plain_fit(self) -> tuple[float, ...]:
        status, numbers = fit_one(self._data._columns, self._dist.specify({}))
        if status:
            raise error_for(status)
        return numbers

    def _standard_axis(self) -> Axis:
        position = self._dist.position(self.failures)
        base = float(self.share @ position)
        if len(self._dist.names) == 1:
            return Axis(base, 1.0)
        spread = float(self.share @ np.abs(position - base))
        return Axis(base, spread if spread > 1e-9 * self.plain[1] else self.plain[1])

    def start(self, mean: float, deviation: float) -> tuple[float, float]:
        """mu and log sigma of the law that has these moments."""
        family = self._dist.family
        sigma = 1.0 if self.held else deviation / (1.283, 1.0, 1.814)[family.code]
        return mean - sigma * family.mean, math.log(sigma)

    def maximum(self, value: float, point: Floats, cov: Floats) -> Maximum:
        return Maximum(self.axis, point, cov, float(value + self.jacobian))

    def boundary(self, size: int) -> Maximum:
        """The plain fit, as a model of `size` coordinates whose fraction is 1."""
        mu, sigma, v11, v12, v22, loglik = self.plain[:6]
        location, spread = (mu - self.axis.base) / self.axis.unit, sigma / self.axis.unit
        point = np.array([location, math.log(spread), ALL, location, math.log(spread)][:size])
        cov = np.zeros((size, size))
        cov[:2, :2] = [[spread * spread * v11, spread * v12], [spread * v12, v22]]
        return Maximum(self.axis, point, cov, loglik, on_boundary=True)

    def beats_plain(self, value: float) -> bool:
        """Whether the kernel's value is above the plain fit's by more than rounding."""
        return bool(value + self.jacobian - self.plain[5] > 1e-8 + 1e-12 * abs(value))
