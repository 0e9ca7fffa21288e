"""A power-law process for each system, or each group of systems."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._checks import as_number, as_position, check_choice, interval_method
from wearout._core._confidence import normal_scores, tail_levels, wald_interval
from wearout._core._data._groups import Groups, sum_by
from wearout._core._data._histories import BySystem, Histories, as_histories
from wearout._core._door._frames import for_frames
from wearout._core._door._units import Unit
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Record, Summary, Table, counted, schwarz
from wearout._core._types import Flags, Floats, Indices, Side, Values, Workers
from wearout.repairable._batch._grouped import Grouped
from wearout.repairable._fit import fit
from wearout.repairable._imperfect._stretches import REPAIRS, TOO_FEW, UNBOUNDED, read_repair
from wearout.repairable._process._ages import (
    NO_FAILURES,
    NO_PEAK,
    NO_SPREAD,
    OUT_OF_RANGE,
    gaps,
    log_age,
    rate_of,
)
from wearout.repairable._process._curves import Curves, as_times
from wearout.repairable._process._shape_profile import (
    DISAGREEMENT,
    log_count_limit,
    pivot_holds,
    pivot_limits,
)

REASONS = {
    "no_failures": NO_FAILURES,
    "too_few_failures": TOO_FEW,
    "unbounded": UNBOUNDED,
    "no_peak": NO_PEAK,
    "no_spread": NO_SPREAD,
    "out_of_range": OUT_OF_RANGE,
}


def _in_windows(fleet: Histories, group: Indices) -> Flags:
    """Whether each group has a late start, a gap or periods."""
    if (spans := fleet._windows) is None or fleet._periods:
        return np.full(group.max() + 1, spans is not None)
    whole = sum_by(
        spans.owner, (spans.lower == 0) & (spans.upper == fleet._end[spans.owner]), len(fleet)
    )
    return np.bincount(group, whole != (fleet._end > 0)) > 0


@dataclass(frozen=True, eq=False, repr=False)
class Fits(Record, Curves[Floats]):
    """Many fits, from `repairable.fit_many`.

    Numbers and curves are arrays, with the group as the first axis and NaN where `ok` is false.
    ``fits[i]`` is the whole fit of the i-th group, or raises the error that says why it has none.
    Under imperfect repair, the curves and all intervals but Wald's need that whole fit.

    Attributes
    ----------
    groups : ndarray
        The labels of the groups, or of the systems.
    status : ndarray of str
        ``"ok"``, or why the group has no estimate.
    n_systems, n_failures, loglik : ndarray
    repair : str
    """

    groups: NDArray[Any]
    status: NDArray[np.str_]
    n_systems: NDArray[np.int64]
    n_failures: NDArray[np.int64]
    loglik: Floats
    _theta: Floats  # the log of the rate, and the shape
    _cov: Floats
    _pivot: Floats
    _fleet: Histories
    _group: Indices
    repair: str = "minimal"
    _held: dict[str, float] = field(default_factory=dict)
    _q: Floats | None = None  # rows of q and its error

    @property
    def _unit(self) -> Unit | None:
        return self._fleet._unit

    def _terms(self) -> tuple[Floats, Floats, float]:
        if self._q is not None:
            raise DataError("under imperfect repair a curve is simulated: ask each of fits[i]")
        return self._theta[:, None], self._cov, 1.0

    def _grouped(self) -> Grouped:
        return Grouped.of(self._fleet, self._group, len(self))

    def _limits(
        self, t: ArrayLike, slope: bool, power: int, method: str | None, side: Side, level: float
    ) -> tuple[Values, Values]:
        if "shape" not in self._held or interval_method(method, ["exact", "wald"]) == "wald":
            return super()._limits(t, slope, power, method, side, level)
        self._terms()
        fleet, shape, y = self._fleet, self._held["shape"], log_age(as_times(t, self._unit), 1.0)
        stopped = np.bincount(self._group, fleet._seen & ~fleet._stopped) == 0
        exposure, curve = (
            self._grouped().log_exposure(shape),
            (shape - slope) * y + slope * np.log(shape),
        )
        ends = []
        for upper, p in zip((power < 0, power > 0), tail_levels(side, level), strict=True):
            count = log_count_limit(self.n_failures, stopped, p if power > 0 else 1 - p, upper)
            with np.errstate(all="ignore"):
                ends.append(np.exp(power * np.add.outer(count - exposure, curve)))
        return ends[0], ends[1]

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were held."""
        return dict(self._held)

    def time_to_mtbf(self, target: float) -> Floats:
        """As that of `Fit`; NaN for a group whose MTBF does not grow."""
        target, shape = (
            as_number("target", target, positive=True, unit=self._unit),
            self._theta[:, 1],
        )
        with np.errstate(all="ignore"):
            age = np.exp((np.log(target * shape) + self._terms()[0][:, 0, 0]) / (1 - shape))
        return np.where(shape < 1, age, np.nan)

    @property
    def ok(self) -> Flags:
        """Whether each group has an estimate."""
        return np.equal(self.status, "ok")

    @property
    def params(self) -> dict[str, Floats]:
        """`rate` and `shape`, and under imperfect repair, `q`."""
        own = {} if self._q is None else {"q": self._q[0]}
        return {"rate": np.exp(self._theta[:, 0]), "shape": self._theta[:, 1], **own}

    @property
    def std_errors(self) -> dict[str, Floats]:
        """From the observed information."""
        rate, shape = np.sqrt(self._cov[:, [0, 1], [0, 1]]).T
        own = {} if self._q is None else {"q": self._q[1]}
        return {"rate": rate * self.params["rate"], "shape": shape, **own}

    @property
    def aic(self) -> Floats:
        """Akaike's criterion."""
        return 2 * (len(self.params) - len(self._held)) - 2 * self.loglik

    @property
    def bic(self) -> Floats:
        """Schwarz's criterion, whose sample size is the number of failures."""
        return schwarz(self.aic, self.loglik, self.n_failures)

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Floats, Floats]:
        """Confidence intervals: ``"exact"`` for the shape, and ``"wald"`` for the rate.

        With windows, or where the exact one would exclude the estimate, the shape's default is
        ``"likelihood_ratio"``. With a held shape, the rate's is ``"exact"``, even with no failures.
        With few failures, take the pivot intervals of ``fits[i]`` for a rate or a curve.
        """
        check_choice("name", name, self.params)
        if name == "rate" and "shape" in self._held and self._q is None:
            low, high = self._limits(1.0, False, 1, method, side, confidence_level)
            return np.asarray(low), np.asarray(high)
        free_shape = name == "shape" and self._q is None and not self._held
        if method is not None:
            choices = ["wald"] + ["exact", "likelihood_ratio"] * free_shape
            check_choice(f"method for {name}", method, choices)
        elif self._q is not None:
            raise DataError(
                "under imperfect repair, Wald's intervals miss a second peak or a boundary: ask "
                "each of fits[i], or give method='wald'"
            )
        scale = "logit" if name == "q" else "log"
        wald = wald_interval(
            self.params[name], self.std_errors[name], scale, side, confidence_level
        )
        if not free_shape or method == "wald":
            return wald
        windows = _in_windows(self._fleet, self._group)
        if method == "exact" and windows.all():
            self._fleet._require_whole("the shape's exact interval", "use 'likelihood_ratio'")
        (free, total), shape = self._pivot, self._theta[:, 1]
        pivoted = self.ok & (total > 0)
        limits = np.where(
            pivoted, pivot_limits(free, total, side, confidence_level), np.nan if method else wald
        )
        profiled = self.ok & (method == "likelihood_ratio")
        if method is None:
            profiled = pivoted & ~pivot_holds(shape, free, total, side, confidence_level)
            profiled |= self.ok & windows
        if profiled.any():
            fleets, chosen = self._grouped().fleets(), np.where(profiled, shape, np.nan)
            found = [
                fleets.limits(chosen, score) for score in normal_scores(side, confidence_level)
            ]
            limits = np.where(profiled, found, limits)
        return limits[0], limits[1]

    @property
    def cautions(self) -> list[str]:
        apart = self.ok & (self._pivot[1] > 0) & ~pivot_holds(self._theta[:, 1], *self._pivot)
        return [f"In {counted(apart.sum(), 'group')}, {DISAGREEMENT}."] * bool(apart.any())

    def __len__(self) -> int:
        return len(self.groups)

    def __getitem__(self, index: SupportsIndex) -> Any:
        i, held = as_position(index, len(self)), self.fixed
        bounded = "shape" in held and self._q is None and self.status[i] == "no_failures"
        if not (self.ok[i] or (bounded and self._fleet._seen[self._group == i].any())):
            raise NoEstimateError(f"group {self.groups[i]}: no estimate: {REASONS[self.status[i]]}")
        if self.repair == "perfect":
            del held["q"]
        return fit(self._fleet._only(self._group == i), fixed=held, repair=self.repair)

    def to_columns(self) -> Table:
        """A row for each group: its counts, status, parameters and standard errors."""
        return {
            "group": for_frames(self.groups),
            "n_systems": self.n_systems,
            "n_failures": self.n_failures,
            "status": self.status,
            **self.params,
            **{f"{name}_std_error": error for name, error in self.std_errors.items()},
            "loglik": self.loglik,
        }

    def _contents(self) -> Mapping[str, Any]:
        own = {
            "params": self.params,
            "std_errors": self.std_errors,
            "aic": self.aic,
            "bic": self.bic,
        }
        return {**super()._contents(), **own}

    def _summary(self) -> Summary:
        title = "Power-law processes" if self._q is None else REPAIRS[self.repair][1]
        return Summary(
            f"{title}: {counted(len(self), 'group')}, {self.ok.sum():,} with an estimate",
            self.to_columns(),
            [f"{name}: {reason}." for name, reason in REASONS.items() if name in self.status],
        )


def fit_many(
    fleet: Histories,
    *,
    by: BySystem | None = None,
    fixed: Mapping[str, float] | None = None,
    repair: str = "minimal",
    workers: Workers = None,
    progress: bool = False,
) -> Fits:
    """Fit a power-law process to each system, or to each group of systems.

    Parameters
    ----------
    fleet : Histories
    by : array_like or mapping, optional
        A group label for each of the fleet's rows or systems, or a mapping by system.
    fixed, repair
        As in `fit`.
    workers, progress
        As in `life.fit_many`.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.repairable.fit_many(wo.datasets.copiers()).params["shape"][:3].round(2).tolist()
    [0.96, 0.74, 0.47]
    """
    fleet, held = as_histories(fleet), read_repair(repair, fixed)
    groups = Groups("by", fleet.systems if by is None else fleet._by_system("by", by), len(fleet))
    group, size = groups.index(), len(groups.labels)
    grouped, options = Grouped.of(fleet, group, size), {"workers": workers, "progress": progress}
    q, few, windows = None, np.zeros(size, bool), _in_windows(fleet, group)
    if repair == "minimal":
        numbers = grouped.processes(held.get("shape"), **options)
    else:
        numbers, q, few = grouped.repairs(fleet, group, repair, held, **options)
    shift, failures, none = np.log(grouped.reference), grouped.failures, np.isnan(numbers[:, 1])
    numbers[:, 0] -= numbers[:, 1] * shift
    lost = [failures == 0, few, none & (q is not None), none & windows, none]
    status = np.select([*lost, np.isnan(rate_of(numbers[:, 0], 0, 1))], list(REASONS), "ok")
    numbers[status != "ok"] = np.nan
    _, _, v_level, v_both, v_shape, loglik = numbers.T
    mixed = v_both - shift * v_shape
    # Contiguous, as when it is loaded: NumPy's products round differently over strides.
    cov = np.transpose([[v_level - shift * (v_both + mixed), mixed], [mixed, v_shape]]).copy()
    spans = sum_by(group[fleet._index], fleet._count * gaps(fleet), size) * ~(windows | bool(held))
    pivot = np.array([failures - np.bincount(group, fleet._stopped), spans * (q is None)])
    return Fits(
        groups.labels, status, np.diff(groups.starts), failures.astype(np.int64), loglik.copy(),
        numbers[:, :2].copy(), cov, pivot, fleet, group, repair, held,
        None if q is None else np.where(status == "ok", q, np.nan),
    )  # fmt: skip
