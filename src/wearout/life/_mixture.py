"""Populations made of two subpopulations, each with its own life distribution."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from wearout._core._checks import as_generator, as_probabilities, plain
from wearout._core._errors import NoEstimateError
from wearout._core._lifetimes import Lifetimes
from wearout._core._types import Floats, Seed, Values
from wearout.life._defective import fit_defective
from wearout.life._distribution import Distribution
from wearout.life._extended import ExtendedFit, crossing
from wearout.life._extended_rows import MIXTURE, Maximum, Rows
from wearout.life._model import Model, model_and_data

# A part that accounts for fewer failures than this fits an accident of spacing. It is a little
# under three, since the other part has a share in each of them.
_FEWEST_FAILURES = 2.5
# The stretch of the failures, in order of age, that each start gives to one part.
_STRETCHES = ((0, 0.05), (0, 0.2), (0, 0.5), (0, 0.8), (0.95, 1), (0.25, 0.75))
_EM_STEPS = 5
# Just inside the kernel's bound on the log ratio of the sigmas.
_EDGE = math.log(49.5)
# Half the 95% point of chi-square on one degree of freedom.
_CLEAR_GAIN = 1.92


class MixtureFit(ExtendedFit):
    """Two subpopulations, from `life.fit_mixture`.

    The first has the shorter median life, and `fraction` of the units.
    """

    __slots__ = ()
    _KIND, _NAME = MIXTURE, "mixture"

    @property
    def components(self) -> tuple[Distribution, Distribution]:
        """The subpopulations' life distributions; the same one twice on the boundary."""
        return self._law(), self._law(0 if self.on_boundary else 3)

    @property
    def n_components(self) -> int:
        """2, or 1 if no mixture fits better than one distribution."""
        return 1 if self.on_boundary else 2

    def _coordinates(self) -> dict[str, int]:
        return self._own_coordinates("_1") | self._own_coordinates("_2", 3) | {"fraction": 2}

    def _notes(self) -> list[str]:
        if not self.on_boundary:
            return []
        return [
            "The fit is on its boundary, one component: no proper maximum with two is higher.",
            "There are no standard errors there; life.fit gives those of one distribution.",
        ]

    def _blend(self, one: Values, two: Values) -> Values:
        fraction, rest = self._shares()
        return fraction * one + rest * two if rest else one

    def sf(self, t: ArrayLike) -> Values:
        return plain(np.minimum(self._blend(*(law.sf(t) for law in self.components)), 1.0))

    def cdf(self, t: ArrayLike) -> Values:
        return plain(np.minimum(self._blend(*(law.cdf(t) for law in self.components)), 1.0))

    def pdf(self, t: ArrayLike) -> Values:
        return self._blend(*(law.pdf(t) for law in self.components))

    def hazard(self, t: ArrayLike) -> Values:
        one, two = self.components
        first, second = one.hazard(t), two.hazard(t)
        with np.errstate(all="ignore"):
            # The log odds that a survivor belongs to the first part.
            odds = self._maximum.point[2] + two.cumulative_hazard(t) - one.cumulative_hazard(t)
            parts = [
                np.where(share > 0, share * rate, 0.0)
                for share, rate in ((expit(odds), first), (expit(-odds), second))
            ]
            return plain(np.where(np.isnan(odds), np.minimum(first, second), sum(parts)))

    def quantile(self, p: ArrayLike) -> Values:
        fraction, dist, law = as_probabilities("p", p), self._model.dist, self._law()
        with np.errstate(all="ignore"):
            target, own = np.log(fraction) - np.log1p(-fraction), law.quantile(fraction)
            inner = np.isfinite(target)
            position = crossing(
                lambda y: self._log_odds(dist.time(y)) - np.where(inner, target, 0),
                np.full(fraction.shape, law.mu),
                law.sigma,
            )
            return plain(np.where(inner, dist.time(position), own))

    def mean(self) -> float:
        return float(self._blend(*(law.mean() for law in self.components)))

    def sample(self, size: int | tuple[int, ...], *, rng: Seed | None = None) -> Floats:
        generator = as_generator(rng)
        one, two = (law.sample(size, rng=generator) for law in self.components)
        return np.where(generator.random(one.shape) < self._shares()[0], one, two)

    def _at_edge(self, point: Floats) -> bool:
        return bool(abs(point[1] - point[4]) > _EDGE)

    def _limit(self, rows: Rows, k: int, score: float) -> float:
        if self.on_boundary:
            # A part with no units can have any law, and two equal parts any fraction.
            return math.copysign(math.inf, score)
        return super()._limit(rows, k, score)


def _starts(rows: Rows, position: Floats) -> Iterator[tuple[float, ...]]:
    order = position.argsort()
    y, share = (position[order] - rows.axis.base) / rows.axis.unit, rows.share[order]
    failures = rows.counts.sum()
    failed = failures / (failures + rows.n_running)
    # Interpolating the running sums splits a row with a count as it would split repeated rows.
    sums = np.zeros((3, len(y) + 1))
    np.cumsum([share, share * y, share * y * y], axis=1, out=sums[:, 1:])
    ends = np.array([np.interp(_STRETCHES, sums[0], row) for row in sums])
    whole = rows.boundary(5).point

    def law(weight: float, total: float, squares: float) -> tuple[float, float]:
        mean = total / weight
        return rows.start(mean, math.sqrt(max(squares / weight - mean * mean, 0.01)))

    for part in (ends[..., 1] - ends[..., 0]).T:
        own, fraction = law(*part), part[0] * failed
        yield *own, math.log(fraction / (1 - fraction)), *whole[:2]
        yield *own, math.log(part[0] / (1 - part[0])), *law(*(sums[:, -1] - part))


def _in_order(found: Maximum, median: float) -> Maximum:
    """With the part of shorter median life first."""
    x = found.point
    if x[0] + median * math.exp(x[1]) <= x[3] + median * math.exp(x[4]):
        return found
    swap = np.eye(5)[[3, 4, 2, 0, 1]] * [1, 1, -1, 1, 1]
    return found._replace(point=swap @ x, cov=swap @ found.cov @ swap.T)


def _defective_loglik(model: Model, data: Lifetimes) -> float:
    """The limit of the likelihood as the second part's life grows without bound."""
    try:
        return fit_defective(model, data).loglik
    except NoEstimateError:
        return -math.inf


def fit_mixture(data: Lifetimes | ArrayLike, dist: str = "weibull") -> MixtureFit:
    """Fit two subpopulations of one family, such as weak and sound units.

    EM steps from twelve starts are each finished by Newton's method, and the highest proper
    maximum is kept. The likelihood is unbounded where a part collapses onto one time, so a
    maximum is proper only if each part accounts for at least 2.5 failures, and neither part's
    sigma is over 50 times the other's.

    Parameters
    ----------
    data : Lifetimes, scipy.stats.CensoredData or array_like of failure times
        Any mix of exact, right-, left- and interval-censored rows, with counts; no entry ages.
    dist : str
        As in `fit`.

    Returns
    -------
    MixtureFit
        Its `params` end in ``_1`` for the part of shorter median life, which has `fraction` of
        the units, and in ``_2`` for the other. If no proper maximum is above that of a single
        distribution, `n_components` is 1 and the standard errors are NaN.

    Raises
    ------
    NoEstimateError
        If not even one distribution can be fitted, or the data are clearly better fitted by a
        second part that never fails, which is ``fit(defective=True)``.

    Examples
    --------
    >>> import wearout as wo
    >>> hours = [8, 11, 13, 14, 17, 310, 380, 420, 450, 470, 520, 560, 590, 640, 700]
    >>> round(wo.life.fit_mixture(hours).params["fraction"], 2)
    0.33
    """
    model, data = model_and_data(dist, None, data)
    rows = Rows(MIXTURE, model.dist, data)
    best, likelihood = rows.boundary(5), rows.likelihood
    for start in _starts(rows, model.dist.position(rows.failures)):
        converged, value, point, cov = likelihood.climb(start, rows.held, _EM_STEPS)
        proper = converged and likelihood.fewest_failures() >= _FEWEST_FAILURES
        # On a ridge, where the data do not settle the parameters, the variances are vast.
        if proper and rows.beats_plain(value) and cov.diagonal().max() < 1e6:
            best = max(best, rows.maximum(value, point, cov), key=lambda found: found.loglik)
    if rows.n_running and _defective_loglik(model, data) > best.loglik + _CLEAR_GAIN:
        raise NoEstimateError(
            "the likelihood is highest when the second subpopulation never fails: "
            "use life.fit(data, defective=True)"
        )
    return MixtureFit(model, _in_order(best, model.dist.family.quantile(0.5)), data)
