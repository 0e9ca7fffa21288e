"""The joint confidence region of modes that share a shape."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaincinv, gammaincinv

from wearout._core._checks import as_number
from wearout._core._confidence import tail_levels
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Record, Summary
from wearout._core._types import Floats
from wearout.repairable._process._ages import log_ages
from wearout.repairable._process._process import Model


@dataclass(frozen=True, eq=False, repr=False)
class Region(Record):
    """A region from three independent pivots, each at the cube root of `confidence_level`.

    Attributes
    ----------
    confidence_level : float
    shape : (low, high)
    shares : dict of (low, high)
        Each mode's fraction of the total rate.
    expected : (low, high)
        The failures expected of the whole fleet over its observation.
    """

    confidence_level: float
    shape: tuple[float, float]
    shares: dict[Any, tuple[float, float]]
    expected: tuple[float, float]
    _ends: Floats
    _reference: float
    _cautions: tuple[str, ...]

    @property
    def cautions(self) -> list[str]:
        return list(self._cautions)

    def total_rate(self, shape: float) -> tuple[float, float]:
        """The region's limits on the sum of the rates, at a shape within `shape`."""
        shape = as_number("shape", shape, positive=True)
        with np.errstate(all="ignore"):
            scale = np.exp(-shape * np.log(self._reference)) / np.exp(shape * self._ends).sum()
        return float(self.expected[0] * scale), float(self.expected[1] * scale)

    def contains(self, rates: Mapping[Any, float], shape: float) -> bool:
        """Whether these rates, by mode, and this shape lie in the region."""
        if not isinstance(rates, Mapping) or set(rates) != set(self.shares):
            raise DataError(f"rates must map each of {list(self.shares)} to a rate")
        total = sum(as_number("a rate", rate, positive=True) for rate in rates.values())
        checks = [(total, self.total_rate(shape)), (shape, self.shape)]
        checks += [(rates[label] / total, limits) for label, limits in self.shares.items()]
        return all(low <= value <= high for value, (low, high) in checks)

    def _summary(self) -> Summary:
        rows = {"shape": self.shape, "expected failures": self.expected}
        rows |= {f"share[{label}]": limits for label, limits in self.shares.items()}
        low, high = zip(*rows.values(), strict=True)
        title = f"{100 * self.confidence_level:g}% joint confidence region"
        return Summary(title, {"quantity": list(rows), "low": low, "high": high})


def known_counts(model: Model, purpose: str) -> Floats:
    """Each mode's known failures, which are multinomial if all masking is complete."""
    modes = model._modes
    if not modes.sets[len(modes.labels) :].all():
        raise DataError(f"{purpose} cannot use failures masked to a subset of the modes")
    return np.bincount(modes.code, model.data._count)[: len(modes.labels)].astype(float)


def confidence_region(model: Model, confidence_level: float) -> Region:
    solution, fleet = model._solution, model.data
    if not solution.equal_shape or solution.frailty or solution.covariates.names:
        raise DataError("the joint region needs equal_shape=True, without frailty or covariates")
    fleet._require_whole("the joint region", "use posterior()")
    if solution.held:
        raise DataError("the joint region needs a shape that was estimated: use interval()")
    tail_levels("two-sided", confidence_level)
    tail = (1 - confidence_level ** (1 / 3)) / 2
    (free, total), known = model._pivot(0), known_counts(model, "the joint region")
    if not free:
        raise NoEstimateError("the joint region needs a failure before the end of its system")
    # Clopper and Pearson's limits; beyond two modes, Bonferroni's share of the risk for each.
    each, others = tail / (len(known) if len(known) > 2 else 1), known.sum() - known
    lows = betaincinv(known, others + 1, each)
    highs = np.where(others > 0, betaincinv(known + 1, others, 1 - each), 1)
    ages = log_ages(fleet)
    # The pivot is exact if failures alone ended observation; otherwise take Poisson's limits.
    exact = fleet._stopped.all() or (fleet._stopped.any() and np.ptp(fleet._end) == 0)
    expected = gammaincinv([ages.failures, ages.failures + (not exact)], [tail, 1 - tail])
    return Region(
        float(confidence_level),
        tuple((gammaincinv(free, [tail, 1 - tail]) / total).tolist()),
        dict(
            zip(model._modes.labels, zip(lows.tolist(), highs.tolist(), strict=True), strict=True)
        ),
        tuple(expected.tolist()),
        ages.ends,
        ages.reference,
        tuple(model.cautions),
    )
