"""When to replace a system as a lemon.

From section 4 of "Detection and Estimation of a Mixture in a Power Law Process for a Repairable
System". A replaced system costs its k repairs and the replacement, and nothing after.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaincc, gammaincinv

from wearout._core._checks import as_number, check_choice, check_size, read_only
from wearout._core._data._histories import Histories, as_histories
from wearout._core._data._ties import just_before
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Summary, Table, TimedRecord, counted
from wearout.repairable._mixture import NAMES, MixtureFit

_MOST = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class ScreeningRule(TimedRecord):
    """Replace a system whose `failures`-th failure comes before `age_limit`.

    Attributes
    ----------
    failures : int
    age_limit : float
    type_one_error, type_two_error : float
        The chance of replacing a conforming system, and of keeping a nonconforming one.
    cost : float
        The expected cost of those two errors, for one system.
    saving : float
        The expected saving for one system against never replacing; negative for a loss.
    """

    failures: int
    age_limit: float
    type_one_error: float
    type_two_error: float
    cost: float
    saving: float
    _table: Table

    @property
    def worthwhile(self) -> bool:
        """Whether the rule saves anything."""
        return self.saving > 0

    def apply(self, fleet: Histories) -> NDArray[Any]:
        """The labels of the systems that the rule would replace."""
        fleet = as_histories(fleet)
        fleet._require_whole("a screening rule", "rank the systems by mixture.predict(fleet)")
        early = fleet._ages_in(self._unit, fleet._time) < just_before(self.age_limit)
        return fleet.systems[fleet._total(fleet._count * early) >= self.failures]

    def to_columns(self) -> Table:
        """The same figures for each number of failures that was considered."""
        return {name: read_only(column) for name, column in self._table.items()}

    def _contents(self) -> Mapping[str, Any]:
        return {**super()._contents(), "worthwhile": self.worthwhile}

    def _summary(self) -> Summary:
        note = f"Expected saving against never replacing: {self.saving:.6g} a system."
        if not self.worthwhile:
            best = self._table["saving"].max()
            note = f"There is no saving: never replacing is cheaper by {-self.saving:.6g} a system."
            note += f" With criterion='saving' another rule saves {best:.6g}." * bool(best > 0)
        failures = counted(self.failures, "failure")
        title = f"Replace a system that has {failures} before age {self.age_limit:.6g}"
        return Summary(title, self._table, [note])


def _parameters(mixture: MixtureFit | Mapping[str, float]) -> list[float]:
    if isinstance(mixture, MixtureFit):
        if mixture.n_components == 1:
            raise NoEstimateError("the mixture has one component, so there are no lemons to screen")
        mixture = mixture.params
    if not isinstance(mixture, Mapping) or set(mixture) != set(NAMES):
        raise DataError(f"mixture must be a mixture fit, or a dict of {', '.join(NAMES)}")
    low, high, shape, fraction = (as_number(name, mixture[name]) for name in NAMES)
    if not (0 <= low < high and shape > 0 and 0 <= fraction <= 1):
        raise DataError(
            "mixture needs 0 <= conforming_rate < nonconforming_rate, a shape above 0, and a "
            "fraction from 0 to 1"
        )
    return [low, high, shape, fraction]


def screening_rule(
    mixture: MixtureFit | Mapping[str, float],
    *,
    period: float,
    repair_cost: float,
    replacement_cost: float,
    alpha: float = 0.05,
    criterion: str = "cost",
) -> ScreeningRule:
    """Choose how many failures to wait for before judging a system, and the age limit.

    Parameters
    ----------
    mixture : repairable.MixtureFit or dict of its params
    period : float
        The length of the warranty.
    repair_cost, replacement_cost : float
    alpha : float
        The chance of replacing a conforming system.
    criterion : {"cost", "saving"}
        Minimise the expected cost of the two errors, as the paper does; or maximise the saving
        against never replacing, which also counts the repairs made while waiting.

    Examples
    --------
    >>> import wearout as wo
    >>> lemons = {"conforming_rate": 2, "nonconforming_rate": 10, "shape": 1, "fraction": 0.1}
    >>> rule = wo.warranty.screening_rule(lemons, period=4, repair_cost=1, replacement_cost=24)
    >>> rule.failures, round(rule.age_limit, 2)
    (5, 0.99)
    """
    low, high, shape, fraction = _parameters(mixture)
    unit = mixture._unit if isinstance(mixture, MixtureFit) else None
    period, repair = (
        as_number("period", period, positive=True, unit=unit),
        as_number("repair_cost", repair_cost, positive=True),
    )
    replacement = as_number("replacement_cost", replacement_cost, positive=True)
    check_size("repair_cost", repair)
    check_size("replacement_cost", replacement)
    if not 0 < (alpha := as_number("alpha", alpha)) < 1:
        raise DataError(f"alpha is {alpha:g}: give a fraction such as 0.05")
    check_choice("criterion", criterion, ("cost", "saving"))
    log_bad = math.log(high) + shape * math.log(period)
    if not -700 < log_bad < math.log(_MOST):
        raise DataError(
            f"a lemon would fail exp({log_bad:.3g}) times in this period: check its unit"
        )
    bad = math.exp(log_bad)
    good = bad * low / high
    # Beyond these, waiting costs more than a lemon does, or the limit falls after the warranty.
    k = np.arange(1, max(math.floor(bad - replacement / repair + 1e-9), 1) + 1)
    limit = gammaincinv(k, alpha)
    within = (limit <= good) | (k == 1)
    k, share = k[within], np.minimum(limit[within], good) / good if good else np.ones(1)
    first, second = gammainc(k, share * good), gammaincc(k, share * bad)
    spent = replacement + repair * k
    wasted, gained = (
        (1 - fraction) * first * (spent - repair * good),
        fraction * (repair * bad - spent),
    )
    table = {
        "failures": k,
        "age_limit": period * share ** (1 / shape),
        "type_one_error": first,
        "type_two_error": second,
        "cost": wasted + second * np.maximum(gained, 0),
        "saving": (1 - second) * gained - wasted,
    }
    best = table["cost"].argmin() if criterion == "cost" else table["saving"].argmax()
    return ScreeningRule(
        **{name: column[best].item() for name, column in table.items()}, _table=table, _unit=unit
    )
