"""A test of a fitted distribution that holds under right censoring."""

import numpy as np

from wearout._core._lifetimes import Lifetimes
from wearout._core._parallel import run_chunks
from wearout._core._test_result import TestResult, simulated_test
from wearout._core._types import Flags, Floats, Workers
from wearout.life._fit import Fit
from wearout.life._fit_many import fit_many
from wearout.life._kaplan_meier import kaplan_meier

_MOST_UNITS = 100_000

_FLOATS = np.finfo(float)


def why_untestable(data: Lifetimes) -> str:
    if (data.failed & (data.lower < data.upper)).any() or data.entry.any():
        return "the test needs exact or right-censored times of units followed from new"
    if data.count.sum() > _MOST_UNITS:
        return f"the test takes at most {_MOST_UNITS:,} units"
    return ""


def _statistic(spent: Floats, failed: Flags, seen: Floats) -> Floats:
    """Cramér-von Mises: failures seen less those expected, squared and summed over the failures.

    Rows are in order of age, and `spent` is each unit's fitted cumulative hazard.
    """
    expected = spent.cumsum(axis=-1) + spent * np.arange(spent.shape[-1] - 1, -1, -1)
    return ((seen - expected) ** 2 * failed).sum(axis=-1) / failed.sum(axis=-1) ** 2


def _simulate(fit: Fit, ends: Floats, chance: Floats, size: int, seed: list[int]) -> Floats:
    rng, shape, dist = np.random.default_rng(seed), (size, fit.n_units), fit._model.dist
    life, end = fit.sample(shape, rng=rng), rng.choice(ends, shape, p=chance)
    time = np.minimum(life, end)
    order = time.argsort(axis=1)
    time, failed = (np.take_along_axis(v, order, 1) for v in (time, life <= end))
    # On the plain axis a shift changes nothing, and keeps the ages positive.
    with np.errstate(all="ignore"):
        time = time if dist.log_axis else time - time[:, :1] + fit.sigma
    time = np.fmax(np.fmin(time, _FLOATS.max), _FLOATS.smallest_subnormal)
    fits = fit_many(Lifetimes(time, failed=failed), fit.dist, workers=1)
    with np.errstate(all="ignore"):
        z = (dist.position(time) - fits.mu[:, None]) / fits.sigma[:, None]
        return _statistic(-dist.family.log_sf(z), failed, failed.cumsum(axis=1) - 0.5)


def goodness_of_fit(
    fit: Fit, resamples: int, seed: list[int], workers: Workers, progress: bool
) -> TestResult:
    """Lives are drawn from the fit, and censoring from the reverse Kaplan-Meier curve."""
    data, counts = fit.data, fit.data.count.astype(np.intp)
    order = np.argsort(data.time)
    units = np.repeat(order, counts[order])
    time, failed = data.time[units], data.failed[units]
    # Tied failures stand at the middle of their step.
    seen = (np.searchsorted(time[failed], time) + np.searchsorted(time[failed], time, "right")) / 2
    statistic = float(_statistic(fit.cumulative_hazard(time), failed, seen))
    ends, chance = np.array([np.inf]), np.ones(1)
    if not failed.all():
        curve = kaplan_meier(Lifetimes(time, failed=~failed))
        last = time[-1] if curve.time[-1] == time[-1] else np.inf
        ends, chance = np.append(curve.time, last), np.append(curve.jump, curve.survival[-1])
    size, draws = max(1, 200_000 // len(time)), np.empty(resamples)

    def arguments(i: int) -> tuple[object, ...]:
        return fit, ends, chance, min(size, resamples - i * size), [*seed, i]

    def keep(i: int, part: Floats) -> None:
        draws[i * size : (i + 1) * size] = part

    run_chunks(
        _simulate, arguments, keep, -(-resamples // size), workers=workers, progress=progress
    )
    name = "Bootstrap Cramér-von Mises test"
    return simulated_test(name, f"life is {fit.dist}", statistic, draws)
