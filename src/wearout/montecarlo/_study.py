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
from wearout._core._types import Floats, Indices, Seed, Side, Workers
from wearout.life._families import Distribution, Life, get_line, get_model, title_of
from wearout.life._simulation import Censoring, Sampler, alone
from wearout.montecarlo._measures import MEASURES, measure
from wearout.montecarlo._quantities import Quantities, studied

ByMethod = dict[str, dict[str, float]]
_INTERVALS = {"likelihood_ratio": "likelihood-ratio", "wald": "Wald", "adjusted": "adjusted"}


class _Design(NamedTuple):
    truth: Life
    dist: str
    n: int
    censoring: Censoring | None
    methods: tuple[str, ...]
    quantities: tuple[str, ...]
    interval: str
    confidence_level: float
    side: Side = "two-sided"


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

    def __init__(self, design: _Design, estimates: Mapping[str, Floats], measures: Floats) -> None:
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
        each = self.estimates.items()
        return {m: own.get("sigma", read_only(1 + 0 * own["mu"])) for m, own in each if "mu" in own}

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
            + f", fitted as {design.dist}"
            * (truth != design.dist),
            table,
            [
                "Monte Carlo errors are in brackets. Coverage is of "
                f"{100 * design.confidence_level:g}% {own} {kind}.",
                f"Samples with no estimate, which are left out: {failed}.",
            ],
        )


def life_study(
    truth: Any,
    *,
    n: int,
    dist: str | None = None,
    censoring: Censoring | None = None,
    methods: Sequence[str] = ("mle",),
    replicates: int,
    quantiles: ArrayLike = (0.1,),
    interval: str = "wald",
    covariance: str | None = None,
    side: Side = "two-sided",
    confidence_level: float = 0.95,
    rng: Seed | None = None,
    workers: Workers = None,
    progress: bool = False,
) -> Study:
    """Simulate censored samples from a known distribution, and fit each by several methods.

    Only the estimates are kept: 8 bytes for each replicate, method and parameter.

    Parameters
    ----------
    truth : a life distribution, fit or curve
        Also competing modes, or a frozen SciPy distribution.
    n : int
        The units in a sample.
    dist : str, optional
        The distribution to fit, with all of its parameters estimated. By default it is the truth's
        own, with any wrappers, or else the Weibull. Under another than the truth's, only the
        quantiles are studied.
    censoring : Censoring, optional
    methods : sequence of {"mle", "ols", "mls", "rsd"}
        Each fits the same samples.
    replicates : int
    quantiles : array_like
        The fractions whose quantiles are studied beside the parameters, on the axis of mu.
    interval : {"wald", "likelihood_ratio", "adjusted"}
        The interval whose coverage is counted for ``"mle"``. The lines have Wald intervals.
    covariance : {"integral", "sum"}, optional
        As in `life.fit`, for the lines.
    side : {"two-sided", "lower", "upper"}
        With ``"lower"``, `coverage` is how often the lower bound was below the truth.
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
    life, n, total = alone("truth", truth), as_count("n", n), as_count("replicates", replicates)
    own = life._model.dist if isinstance(life, Distribution) and dist is None else None
    model = get_model(
        own.name if own else "weibull" if dist is None else dist,
        wrappers=own.wrappers if own else (),
    )
    methods = (methods,) if isinstance(methods, str) else methods
    if not isinstance(methods, Iterable) or not (methods := tuple(methods)):
        raise DataError(f"methods is {methods!r}: give one or more, such as ('mle', 'ols')")
    lines = [get_line(m, covariance=None if is_word(m, "mle") else covariance) for m in methods]
    recipes = [model.by(line).recipe for line in lines]
    if not any(lines):
        get_line("mle", covariance=covariance)
    if len(set(methods)) < len(methods):
        raise DataError(f"methods is {methods!r}: name each once")
    check_choice("interval", interval, _INTERVALS)
    low, high = normal_scores(side, confidence_level)
    if not low < 0 < high:
        raise DataError("a one-sided confidence_level must be above 0.5")
    fractions = as_probabilities("quantiles", quantiles).ravel()
    inside = (fractions > 0) & (fractions < 1)
    require(inside, "quantiles", fractions, "give fractions between 0 and 1")
    fractions = np.array(list(dict.fromkeys(fractions.tolist())))
    width = max(model.free, 2)
    check_memory(
        8 * width * len(methods) * total, f"{total:,} replicates", "ask for fewer at a time"
    )
    check_memory(150 * len(methods) * n, f"a sample of {n:,} units", "use life.efficiency")

    sampler = Sampler(life, model, n, censoring)
    quantities = Quantities(sampler, model.dist, fractions)
    linked = np.empty((len(methods), len(sampler.model.dist.names), total))
    covered = np.zeros((len(methods), len(quantities.names)), np.intp)
    lock = threading.Lock()

    def keep(span: slice, part: tuple[Floats, Indices]) -> None:
        linked[:, :, span] = part[0]
        with lock:
            np.add(covered, part[1], out=covered)

    arguments = recipes, interval, side, float(confidence_level)
    size = chunk_size(total, n * model.cost)
    run_replicates(
        quantities.run, arguments, keep, total, size, rng=rng, workers=workers, progress=progress
    )

    reference = methods.index("mle") if "mle" in methods else 0
    measures = measure(linked, quantities.errors, covered, reference)
    measures[:4] *= sampler.stretch
    # In place, a block at a time, since the estimates may fill much of the memory.
    names = studied(model.dist)
    for start in range(0, total, 1 << 13):
        block = linked[:, :, start : start + (1 << 13)].swapaxes(0, 1)
        restored = sampler.restored(block)
        for k, parameter in names.values():
            block[k] = parameter.natural(restored[k])
    estimates = {name: linked[:, k] for name, (k, _) in names.items()}
    design = _Design(
        life,
        model.dist.name,
        n,
        censoring,
        methods,
        quantities.names,
        interval,
        float(confidence_level),
        side,
    )
    return Study(design, estimates, measures)
