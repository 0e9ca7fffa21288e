"""The result of a Monte Carlo study."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import (
    as_probabilities,
    check_choice,
    read_only,
    require,
)
from wearout._core._confidence import normal_scores
from wearout._core._errors import DataError
from wearout._core._replication import run_replicates
from wearout._core._result import Result, Summary, Table
from wearout._core._types import Floats, Indices, Side
from wearout.life._families import Distribution, Life, title_of
from wearout.life._simulation import Censoring
from wearout.montecarlo._measures import MEASURES

ByMethod = dict[str, dict[str, float]]
_PLANS = {"stress": ", under stress", "inspections": ", with inspections", "entry": ", seen late"}
_INTERVALS = {"likelihood_ratio": "likelihood-ratio", "wald": "Wald", "adjusted": "adjusted"}


class Design(NamedTuple):
    truth: Life
    dist: str
    n: int
    censoring: Censoring | tuple[Censoring | None, ...] | None
    methods: tuple[str, ...]
    quantities: tuple[str, ...]
    interval: str
    confidence_level: float
    side: Side = "two-sided"
    plan: Mapping[str, Any] | None = None  # any inspections, entries and stresses
    notes: Sequence[str] = ()


def collect(
    run: Callable[..., tuple[Floats, Indices]],
    arguments: tuple[Any, ...],
    shape: tuple[int, int, int],
    quantities: int,
    size: int,
    **options: Any,
) -> tuple[Floats, Indices]:
    """From chunks of `size`: the estimates, by method, parameter and replicate; and by method and
    quantity, how often the interval held the truth. The options are those of `run_replicates`."""
    estimates, covered = np.empty(shape), np.zeros((shape[0], quantities), np.intp)
    lock = threading.Lock()

    def keep(span: slice, part: tuple[Floats, Indices]) -> None:
        estimates[:, :, span] = part[0]
        with lock:
            np.add(covered, part[1], out=covered)

    run_replicates(run, arguments, keep, shape[2], size, **options)
    return estimates, covered


def checked_fractions(quantiles: ArrayLike, interval: str, side: Side, level: float) -> Floats:
    """The distinct fractions, once the options of their intervals have been checked too."""
    check_choice("interval", interval, _INTERVALS)
    low, high = normal_scores(side, level)
    if not low < 0 < high:
        raise DataError("a one-sided confidence_level must be above 0.5")
    fractions = as_probabilities("quantiles", quantiles).ravel()
    inside = (fractions > 0) & (fractions < 1)
    require(inside, "quantiles", fractions, "give fractions between 0 and 1")
    return np.array(list(dict.fromkeys(fractions.tolist())))


def _measure(name: str, doc: str) -> Any:
    def table(study: "Study") -> ByMethod:
        rows = zip(study.methods, study._measures[MEASURES.index(name)].tolist(), strict=True)
        return {method: dict(zip(study.quantities, row, strict=True)) for method, row in rows}

    return property(table, doc=doc)


class Study(Result):
    """The estimates of a `life_study` or an `alt_study`, and how good they were.

    A measure is read as ``study.bias[method][quantity]``, and its Monte Carlo standard error as
    ``study.bias_error[method][quantity]``. Measures use the samples that had an estimate, and are
    NaN where under two did.
    """

    __slots__ = ("_design", "_estimates", "_measures")

    def __init__(self, design: Design, estimates: Mapping[str, Floats], measures: Floats) -> None:
        self._design = design
        self._estimates = estimates  # by parameter, with a row for each method
        self._measures = measures

    bias: ByMethod = _measure("bias", "The mean error.")
    bias_error: ByMethod = _measure("bias_error", "The Monte Carlo error of `bias`.")
    rmse: ByMethod = _measure("rmse", "The root of the mean squared error.")
    rmse_error: ByMethod = _measure("rmse_error", "The Monte Carlo error of `rmse`.")
    efficiency: ByMethod = _measure(
        "efficiency",
        "The mean squared error of ``'mle'`` (without it, of the first method) over the method's, "
        "on the samples that both could fit.",
    )
    efficiency_error: ByMethod = _measure(
        "efficiency_error", "The Monte Carlo error of `efficiency`."
    )
    coverage: ByMethod = _measure(
        "coverage",
        "The fraction of the intervals, or of the one-sided bounds, that held the truth.",
    )
    coverage_error: ByMethod = _measure("coverage_error", "The Monte Carlo error of `coverage`.")

    @property
    def methods(self) -> tuple[str, ...]:
        """The estimators."""
        return self._design.methods

    @property
    def quantities(self) -> tuple[str, ...]:
        """The keys of `estimates`, if the model is the truth's own; and names such as
        ``"quantile_0.1"``, on the axis of mu."""
        return self._design.quantities

    @property
    def replicates(self) -> int:
        """The number of samples."""
        return int(next(iter(self._estimates.values())).shape[1])

    @property
    def estimates(self) -> dict[str, dict[str, Floats]]:
        """Each method's estimates from each sample, by parameter; NaN where it had none.

        The parameters are mu and sigma where the distribution has them, and otherwise its own.
        An `alt_study` has the regression's, and the quantiles at the use condition.
        """
        return {
            method: {name: read_only(rows[m]) for name, rows in self._estimates.items()}
            for m, method in enumerate(self.methods)
        }

    @property
    def mu(self) -> dict[str, Floats]:
        """Each method's `estimates` of mu; empty for a distribution that has none."""
        return {method: own["mu"] for method, own in self.estimates.items() if "mu" in own}

    @property
    def sigma(self) -> dict[str, Floats]:
        """Each method's `estimates` of sigma, as for `mu`."""
        each = [(m, own) for m, own in self.estimates.items() if own.keys() & {"mu", "sigma"}]
        return {
            m: own["sigma"] if "sigma" in own else read_only(1 + 0 * own["mu"]) for m, own in each
        }

    @property
    def n_unfitted(self) -> dict[str, int]:
        """The number of samples from which each method had no estimate."""
        unfitted = np.isnan(next(iter(self._estimates.values()))).sum(axis=1)
        return dict(zip(self.methods, unfitted.tolist(), strict=True))

    @property
    def cautions(self) -> list[str]:
        bias = self._measures[MEASURES.index("bias")]
        lost = [
            name for name, own in zip(self.quantities, bias.T, strict=True) if np.isinf(own).any()
        ]
        cautions = [f"Some estimates of {name} are ages of zero or infinity." for name in lost]
        design = self._design
        if not (design.censoring or "inspections" in (design.plan or ())) and np.isinf(
            design.truth.quantile(1 - 1e-9)
        ):
            cautions.append(
                "Some units never fail, so each sample was stopped at its last failure, which "
                "overstates the fraction that fails. Give the test's own end as censoring."
            )
        if self._design.interval == "wald" and {"threshold", "fraction", "dead_on_arrival"} & set(
            self._estimates
        ):
            cautions.append("An estimate on a boundary has no Wald interval, and counts as a miss.")
        return cautions

    def to_columns(self) -> Table:
        """A row for each method and quantity, with every measure."""
        each = len(self.quantities)
        return {
            "method": np.repeat(self.methods, each),
            "quantity": np.tile(self.quantities, len(self.methods)),
            **{name: rows.flatten() for name, rows in zip(MEASURES, self._measures, strict=True)},
            "n_unfitted": np.repeat(list(self.n_unfitted.values()), each),
        }

    def _contents(self) -> Mapping[str, Any]:
        """The design and the measures, without the estimates."""
        names = ("replicates", "n_unfitted", *MEASURES)
        design, truth = self._design._asdict(), self._design.truth
        design["truth"] = truth if isinstance(truth, Result) else title_of(truth)
        design |= design.pop("plan") or {}
        del design["notes"]
        return design | {name: getattr(self, name) for name in names}

    def _summary(self) -> Summary:
        design, columns = self._design, self.to_columns()
        table: dict[str, Any] = {name: columns[name] for name in ("method", "quantity")}
        for name in MEASURES[::2]:
            pairs = zip(columns[name], columns[f"{name}_error"], strict=True)
            table[name] = [f"{value:.4g} ({error:.1g})" for value, error in pairs]
        kind = "intervals" if design.side == "two-sided" else f"{design.side} bounds"
        own = _INTERVALS[design.interval] if "mle" in self.methods else "Wald"
        if own != "Wald":
            kind += ", and Wald ones for the lines" * (len(self.methods) > 1)
        truth = (
            design.truth.dist if isinstance(design.truth, Distribution) else title_of(design.truth)
        )
        failed = ", ".join(f"{method} {number:,}" for method, number in self.n_unfitted.items())
        return Summary(
            f"{self.replicates:,} samples of {design.n:,} {truth} units, "
            f"{design.censoring or 'uncensored'}"
            + "".join(words for name, words in _PLANS.items() if name in (design.plan or ()))
            + f", fitted as {design.dist}" * (truth != design.dist),
            table,
            [
                *design.notes,
                "Monte Carlo errors are in brackets. Coverage is of "
                f"{100 * design.confidence_level:g}% {own} {kind}.",
                f"Samples with no estimate, which are left out: {failed}.",
            ],
        )
