"""Monte Carlo studies of the life estimators."""

from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from wearout._core._checks import (
    as_count,
    as_floats,
    is_word,
)
from wearout._core._errors import DataError
from wearout._core._replication import check_memory, chunk_size
from wearout._core._types import Seed, Side, Workers
from wearout.life._families import Distribution, get_line, get_model
from wearout.life._simulation import Censoring, Sampler, alone
from wearout.montecarlo._measures import measure
from wearout.montecarlo._quantities import Quantities, studied
from wearout.montecarlo._study import Design, Study, checked_fractions, collect


def life_study(
    truth: Any,
    *,
    n: int,
    dist: str | None = None,
    censoring: Censoring | None = None,
    inspections: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    methods: Sequence[str] = ("mle",),
    replicates: int,
    quantiles: ArrayLike = (0.1,),
    interval: str = "wald",
    covariance: str | None = None,
    side: Side = "two-sided",
    confidence_level: float = 0.95,
    precision: str = "double",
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
    inspections : array_like, optional
        The ages at which units are examined, so that a failure is known only to lie between two.
        A unit is also examined as it leaves. Without `censoring`, it leaves at the last.
    entry : array_like, optional
        The age at which observation begins, or one for each of the `n` units. Each unit is known to
        have lived so long.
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
    precision : {"double", "single"}
        As in `life.fit_many`, with Wald intervals. The samples are the same in both.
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
    ).in_precision(precision)
    methods = (methods,) if isinstance(methods, str) else methods
    if not isinstance(methods, Iterable) or not (methods := tuple(methods)):
        raise DataError(f"methods is {methods!r}: give one or more, such as ('mle', 'ols')")
    lines = [get_line(m, covariance=None if is_word(m, "mle") else covariance) for m in methods]
    recipes = [model.by(line).recipe for line in lines]
    if not any(lines):
        get_line("mle", covariance=covariance)
    if any(lines) and not (inspections is entry is None):
        raise DataError(
            "a line through the probability plot needs exact failure times, of units seen from "
            "new: use methods='mle'"
        )
    if len(set(methods)) < len(methods):
        raise DataError(f"methods is {methods!r}: name each once")
    fractions = checked_fractions(quantiles, interval, side, confidence_level)
    width = max(model.free, 2)
    check_memory(
        8 * width * len(methods) * total, f"{total:,} replicates", "ask for fewer at a time"
    )
    check_memory(150 * len(methods) * n, f"a sample of {n:,} units", "use life.efficiency")

    sampler = Sampler(life, model, n, censoring, inspections, entry)
    quantities = Quantities(sampler, model, fractions)
    linked, covered = collect(
        quantities.run,
        (recipes, interval, side, float(confidence_level)),
        (len(methods), len(sampler.model.dist.names), total),
        len(quantities.names),
        chunk_size(total, n * model.cost),
        rng=rng,
        workers=workers,
        progress=progress,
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
    given = {"inspections": inspections, "entry": entry}
    plan = {
        name: as_floats(name, ages, life._unit) for name, ages in given.items() if ages is not None
    }
    design = Design(
        life,
        model.dist.name,
        n,
        censoring,
        methods,
        quantities.names,
        interval,
        float(confidence_level),
        side,
        plan,
    )
    return Study(design, estimates, measures)
