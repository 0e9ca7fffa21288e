"""Monte Carlo studies of the life estimators."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import (
    as_count,
    as_probabilities,
    check_choice,
    is_word,
    read_only,
    require,
)
from wearout._core._confidence import normal_scores
from wearout._core._errors import DataError
from wearout._core._replication import check_memory, chunk_size, run_replicates
from wearout._core._result import Result, Summary, Table
from wearout._core._types import Floats, Indices, Seed, Workers
from wearout.life._censoring import Censoring, as_distribution, plan_for
from wearout.life._distribution import Distribution
from wearout.life._model import get_line
from wearout.life._profile import INTERVAL_METHODS
from wearout.montecarlo._measures import MEASURES, measure
from wearout.montecarlo._study_kernel import run_study

ByMethod = dict[str, dict[str, float]]


class _Design(NamedTuple):
    truth: Distribution
    n: int
    censoring: Censoring | None
    methods: tuple[str, ...]
    quantities: tuple[str, ...]
    interval: str
    confidence_level: float


def _measure(name: str, doc: str) -> Any:
    def table(study: "Study") -> ByMethod:
        rows = zip(study.methods, study._measures[MEASURES.index(name)].tolist(), strict=True)
        return {method: dict(zip(study.quantities, row, strict=True)) for method, row in rows}

    return property(table, doc=doc)


class Study(Result):
    """The estimates of a `life_study`, and how good they were.

    A measure is read as ``study.bias[method][quantity]``, and its Monte Carlo standard error as
    ``study.bias_error[method][quantity]``. Measures use the samples that had an estimate, and are
    NaN where under two did.
    """

    __slots__ = ("_design", "_estimates", "_measures")

    def __init__(self, design: _Design, estimates: Floats, measures: Floats) -> None:
        self._design = design
        self._estimates = estimates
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
        "coverage", "The fraction of two-sided intervals that held the truth."
    )
    coverage_error: ByMethod = _measure("coverage_error", "The Monte Carlo error of `coverage`.")

    @property
    def methods(self) -> tuple[str, ...]:
        """The estimators."""
        return self._design.methods

    @property
    def quantities(self) -> tuple[str, ...]:
        """``"mu"``, ``"sigma"``, and names such as ``"quantile_0.1"``, on the axis of mu."""
        return self._design.quantities

    @property
    def replicates(self) -> int:
        """The number of samples."""
        return int(self._estimates.shape[2])

    @property
    def mu(self) -> dict[str, Floats]:
        """Each method's estimate of mu from each sample; NaN where it had none."""
        return dict(zip(self.methods, read_only(self._estimates[:, 0]), strict=True))

    @property
    def sigma(self) -> dict[str, Floats]:
        """Each method's estimate of sigma from each sample; NaN where it had none."""
        return dict(zip(self.methods, read_only(self._estimates[:, 1]), strict=True))

    @property
    def n_unfitted(self) -> dict[str, int]:
        """The number of samples from which each method had no estimate."""
        return {method: int(np.count_nonzero(np.isnan(mu))) for method, mu in self.mu.items()}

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
        return {**self._design._asdict(), **{name: getattr(self, name) for name in names}}

    def _summary(self) -> Summary:
        design, columns = self._design, self.to_columns()
        table: dict[str, Any] = {name: columns[name] for name in ("method", "quantity")}
        for name in MEASURES[::2]:
            pairs = zip(columns[name], columns[f"{name}_error"], strict=True)
            table[name] = [f"{value:.4g} ({error:.1g})" for value, error in pairs]
        ratio = design.interval == "likelihood_ratio" and "mle" in self.methods
        failed = ", ".join(f"{method} {number:,}" for method, number in self.n_unfitted.items())
        return Summary(
            f"{self.replicates:,} samples of {design.n:,} {design.truth.dist} units, "
            f"{design.censoring or 'uncensored'}",
            table,
            [
                "Monte Carlo errors are in brackets. Coverage is of "
                f"{100 * design.confidence_level:g}% "
                f"Wald intervals{', and likelihood-ratio ones for mle' * ratio}.",
                f"Samples with no estimate, which are left out: {failed}.",
            ],
        )


def life_study(
    truth: Distribution,
    *,
    n: int,
    censoring: Censoring | None = None,
    methods: Sequence[str] = ("mle",),
    replicates: int,
    quantiles: ArrayLike = (0.1,),
    interval: str = "wald",
    covariance: str | None = None,
    confidence_level: float = 0.95,
    rng: Seed | None = None,
    workers: Workers = None,
    progress: bool = False,
) -> Study:
    """Simulate censored samples from a known distribution, and fit each by several methods.

    Only the estimates are kept: 16 bytes for each replicate and method.

    Parameters
    ----------
    truth : life.Distribution
        The true law, which is also the distribution fitted. All its parameters are estimated.
    n : int
        The units in a sample.
    censoring : Censoring, optional
    methods : sequence of {"mle", "ols", "mls", "rsd"}
        Each fits the same samples.
    replicates : int
    quantiles : array_like
        The fractions whose quantiles are studied beside mu and sigma, on the axis of mu.
    interval : {"wald", "likelihood_ratio"}
        The interval whose coverage is counted for ``"mle"``. The lines have Wald intervals.
    covariance : {"integral", "sum"}, optional
        As in `life.fit`, for the lines.
    confidence_level : float
    rng : seed or numpy.random.Generator, optional
    workers, progress
        As in `life.fit_many`.

    Examples
    --------
    >>> import wearout as wo
    >>> truth = wo.life.distribution("weibull", shape=2, scale=100)
    >>> half = wo.montecarlo.Censoring.same_family(0.5)
    >>> study = wo.montecarlo.life_study(
    ...     truth, n=100, censoring=half, methods=("mle", "ols"), replicates=20_000, rng=1
    ... )
    >>> round(study.efficiency["ols"]["sigma"], 1)
    0.6
    """
    truth = as_distribution("truth", truth)
    n, total, dist = as_count("n", n), as_count("replicates", replicates), truth._model.dist
    methods = (methods,) if isinstance(methods, str) else methods
    if not isinstance(methods, Iterable) or not (methods := tuple(methods)):
        raise DataError(f"methods is {methods!r}: give one or more, such as ('mle', 'ols')")
    lines = [get_line(m, covariance=None if is_word(m, "mle") else covariance) for m in methods]
    if not any(lines):
        get_line("mle", covariance=covariance)
    if len(set(methods)) < len(methods):
        raise DataError(f"methods is {methods!r}: name each once")
    check_choice("interval", interval, INTERVAL_METHODS)
    cutoff = normal_scores("two-sided", confidence_level)[0] ** 2
    fractions = as_probabilities("quantiles", quantiles).ravel()
    inside = (fractions > 0) & (fractions < 1)
    require(inside, "quantiles", fractions, "give fractions between 0 and 1")
    fractions = np.array(list(dict.fromkeys(fractions.tolist())))
    check_memory(16 * len(methods) * total, f"{total:,} replicates", "ask for fewer at a time")
    check_memory(150 * len(methods) * n, f"a sample of {n:,} units", "use life.efficiency")

    z = [0.0, *dist.family.quantile(fractions).tolist()]
    estimates = np.empty((len(methods), 2, total))
    covered = np.zeros((len(methods), len(z) + 1), np.intp)
    lock = threading.Lock()

    def keep(span: slice, part: tuple[Floats, Indices]) -> None:
        estimates[:, :, span] = part[0]
        with lock:
            np.add(covered, part[1], out=covered)

    recipes = [line and line.recipe for line in lines]
    plan, by_ratio = plan_for(censoring, truth, n), interval == "likelihood_ratio"
    arguments = (dist.specify({}), recipes, n, plan, z, cutoff, by_ratio)
    size = chunk_size(total, n)
    run_replicates(
        run_study, arguments, keep, total, size, rng=rng, workers=workers, progress=progress
    )

    reference = methods.index("mle") if "mle" in methods else 0
    measures = measure(estimates, z, covered, reference)
    # The kernel worked on the standard law, and put sigma last.
    measures[:4] *= truth.sigma
    estimates *= truth.sigma
    estimates[:, 0] += truth.mu
    names = ["mu", *(f"quantile_{p}" for p in fractions.tolist()), "sigma"]
    order = [0, *[len(z)] * (len(dist.names) == 2), *range(1, len(z))]
    quantities = tuple(names[k] for k in order)
    design = _Design(truth, n, censoring, methods, quantities, interval, float(confidence_level))
    return Study(design, estimates, measures[:, :, order])
