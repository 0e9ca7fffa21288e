"""Lemons: a fleet in which some systems fail at a higher rate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, logit, xlogy

from wearout._core._checks import (
    as_count,
    as_number,
    as_probabilities,
    check_choice,
    interval_method,
    plain,
)
from wearout._core._confidence import wald_interval
from wearout._core._curve import Valued, curve
from wearout._core._data._histories import Histories, as_histories
from wearout._core._door._frames import for_frames
from wearout._core._door._units import Unit
from wearout._core._draws import Resamples
from wearout._core._errors import ConvergenceError, NoEstimateError
from wearout._core._replication import collect_replicates
from wearout._core._result import (
    Record,
    Summary,
    Table,
    Timed,
    boundary_cautions,
    counted,
    parameter_table,
    schwarz,
)
from wearout._core._types import Flags, Floats, Seed, Side, Values, Workers
from wearout.repairable._mixture._mixture_kernel import fit_fleet
from wearout.repairable._mixture._resampling_kernel import over_systems
from wearout.repairable._process._ages import (
    NO_PEAK,
    OUT_OF_RANGE,
    LogAges,
    log_age,
    log_ages,
    pooled_fit,
    rate_of,
)
from wearout.repairable._process._curves import as_times

NAMES = ("conforming_rate", "nonconforming_rate", "shape", "fraction")


def _natural(numbers: Floats, reference: float) -> Floats:
    """The parameters, from the first four fields of the kernel's `Mixture` in the last axis."""
    params = numbers[..., :4].copy()
    with np.errstate(divide="ignore"):
        rates = rate_of(np.log(params[..., :2]), params[..., 2:3], reference)
    params[..., :2] = np.where(params[..., :2] == 0, 0, rates)
    return params


@dataclass(frozen=True, eq=False, repr=False)
class MixtureFit(Record, Timed, Valued[float]):
    """A fitted mixture, from `repairable.fit_mixture`.

    Attributes
    ----------
    n_components : int
        1 if no mixture beats a single process. The two rates are then equal and the fraction zero.
    loglik : float
    likelihood_ratio : float
        Twice the gain over a single process. It is not chi-square; see `mixture_test`.
    """

    n_components: int
    loglik: float
    likelihood_ratio: float
    _numbers: Floats
    _reference: float
    _errors: Floats
    _fleet: Histories

    @property
    def _unit(self) -> Unit | None:
        return self._fleet._unit

    @property
    def data(self) -> Histories:
        """The fleet that was fitted."""
        return self._fleet

    @property
    def params(self) -> dict[str, float]:
        """The two rates, their common shape, and the fraction of systems that are nonconforming."""
        return dict(zip(NAMES, _natural(self._numbers, self._reference).tolist(), strict=True))

    @property
    def std_errors(self) -> dict[str, float]:
        """From the observed information; NaN for a parameter on a boundary."""
        return dict(zip(NAMES, self._errors.tolist(), strict=True))

    @property
    def aic(self) -> float:
        """Akaike's criterion, for four parameters."""
        return 8 - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's criterion, whose sample size is the number of failures."""
        return schwarz(self.aic, self.loglik, self._fleet.failures.sum())

    @property
    def systems(self) -> NDArray[Any]:
        """The systems' labels, in the order of `posterior`."""
        return self._fleet.systems

    @property
    def posterior(self) -> Floats:
        """Each system's probability of being nonconforming."""
        return self.predict(self._fleet)

    def predict(self, fleet: Histories) -> Floats:
        """The probability that each system of any fleet is nonconforming, in its systems' order."""
        fleet = as_histories(fleet)
        low, high, shape, fraction = self._numbers
        if self.n_components == 1:
            return np.zeros(len(fleet))
        ages = log_ages(fleet)
        with np.errstate(all="ignore"):
            top = fleet._ages_in(self._unit, np.array(ages.reference))
            exposure = ages.fleets.exposures(shape) * np.exp(shape * log_age(top, self._reference))
            odds = logit(fraction) - xlogy(fleet._failures, low / high) - (high - low) * exposure
        posterior: Floats = expit(odds)
        return posterior

    def classify(self, threshold: float = 0.5) -> Flags:
        """Whether each system's `posterior` exceeds the threshold."""
        return self.posterior > as_probabilities("threshold", as_number("threshold", threshold))

    @curve
    def expected_failures(self, t: ArrayLike) -> Values:
        """The failures expected by age `t` of a system of unknown kind."""
        low, high, shape, fraction = self._numbers
        with np.errstate(all="ignore"):
            exposure = np.exp(shape * log_age(as_times(t, self._unit), self._reference))
        return plain((low + fraction * (high - low)) * exposure)

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A Wald interval, on the log or logit scale. It needs well-separated components."""
        check_choice("name", name, NAMES)
        interval_method(method, ["wald"])
        if math.isnan(error := self.std_errors[name]):
            raise NoEstimateError(f"{name} lies on a boundary and has no error: use bootstrap()")
        scale = "logit" if name == "fraction" else "log"
        return wald_interval(self.params[name], error, scale, side, confidence_level)

    def bootstrap(
        self,
        n_resamples: int = 2000,
        *,
        rng: Seed | None = None,
        workers: Workers = None,
        progress: bool = False,
    ) -> Resamples:
        """Refit systems drawn with replacement, for `cov`, `std_errors` and `interval`.

        Its intervals are too narrow with under about 50 systems.
        """
        fleet, ages = self._fleet, log_ages(self._fleet)
        arguments = ages.fleets, fleet._failures, fleet._total(fleet._count * ages.events)
        shape = as_count("n_resamples", n_resamples, least=2), 5
        draws = collect_replicates(
            over_systems,
            arguments,
            shape,
            50 * len((fleet._periods or fleet._spans).lower),
            rng=rng,
            workers=workers,
            progress=progress,
        )
        single = np.count_nonzero(draws[:, 4] == 0)
        notes = (f"{single:,} resamples had one component, and count with a fraction of zero.",)
        return Resamples(
            "Bootstrap over systems", self.params, {"fraction": (0, 1)},
            _natural(draws, ages.reference), notes if single else (),
        )  # fmt: skip

    def to_columns(self) -> Table:
        """A row for each system, with its posterior and its class."""
        return {
            "system": for_frames(self.systems),
            "failures": self._fleet.failures,
            "end": self._fleet.end,
            "posterior": self.posterior,
            "nonconforming": self.classify(),
        }

    def _contents(self) -> Mapping[str, Any]:
        names = ("params", "std_errors", "aic", "bic", "systems", "posterior")
        return {**super()._contents(), **{name: getattr(self, name) for name in names}}

    @property
    def cautions(self) -> list[str]:
        return boundary_cautions(self.std_errors)

    def _summary(self) -> Summary:
        found = f"{counted(self.classify().sum(), 'system')} more likely nonconforming than not."
        if self.n_components == 1:
            found = "The best fit has one component: the data show no nonconforming systems."
        return Summary(
            f"Mixture of power-law processes: {counted(len(self._fleet), 'system')}, "
            f"{counted(self._fleet._failures.sum(), 'failure')}",
            parameter_table(self.params, self.std_errors),
            [
                f"log-likelihood {self.loglik:.6g}, likelihood ratio {self.likelihood_ratio:.4g}",
                found,
            ],
        )


def fit_ages(fleet: Histories, ages: LogAges) -> tuple[dict[str, float], dict[str, float], Floats]:
    """The kernel's pooled fit, mixture and covariance, or the error that says why there are
    none.
    """
    if np.count_nonzero(fleet._seen) < 2:
        raise NoEstimateError(
            f"no estimate: a mixture needs two systems or more, and system "
            f"{fleet.systems[fleet._seen.argmax()]} is the only one observed"
        )
    single, mixture, cov = fit_fleet(ages.fleets, fleet._failures)
    if math.isnan(mixture["gain"]):
        pooled_fit(ages)
        raise ConvergenceError("the search for the best mixture did not converge")
    if ages.windows and mixture["shape"] < 1e-5:
        raise NoEstimateError(f"no estimate: for the mixture, {NO_PEAK.partition('. Hold')[0]}")
    return single, mixture, cov


def fit_mixture(fleet: Histories) -> MixtureFit:
    """Fit conforming and nonconforming systems: two rates with one shape.

    The model of "Detection and Estimation of a Mixture in a Power Law Process for a Repairable
    System". The nonconforming component is the one with the higher rate, whatever its size.

    Examples
    --------
    >>> import wearout as wo
    >>> mixture = wo.repairable.fit_mixture(wo.datasets.copiers())
    >>> mixture.systems[mixture.classify()].tolist()
    [6, 16, 20]
    """
    fleet = as_histories(fleet)
    ages = log_ages(fleet)
    single, mixture, cov = fit_ages(fleet, ages)
    *numbers, gain = (mixture[name] for name in ("low", "high", "shape", "fraction", "gain"))
    params = _natural(np.array(numbers), ages.reference)
    if np.isnan(params).any():
        raise NoEstimateError(f"no estimate: {OUT_OF_RANGE}")
    if gain == 0:
        cov[0, 0], cov[0, 2], cov[2, 2] = single["v_level"], single["v_both"], single["v_shape"]
    variance, shift = cov.diagonal().copy(), math.log(ages.reference)
    variance[:2] += shift * (shift * cov[2, 2] - 2 * cov[:2, 2])
    errors = np.sqrt(variance) * [*np.where(params[:2] > 0, params[:2], np.nan), 1, 1]
    loglik = single["loglik"] + gain + ages.jacobian
    return MixtureFit(
        1 + (gain > 0), loglik, 2 * gain, np.array(numbers), ages.reference, errors, fleet
    )
