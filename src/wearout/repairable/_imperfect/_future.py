"""What is to come under imperfect repair, by simulation."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from wearout._core._checks import as_count, as_generator
from wearout._core._errors import DataError
from wearout._core._replication import run_replicates
from wearout._core._types import Floats, Seed
from wearout.repairable._imperfect._paths_kernel import follow
from wearout.repairable._imperfect._peak import Surface

MOST_FAILURES = 100_000  # of one simulated system
_SYSTEMS = 250  # in a chunk, which then takes under a second


def _follow(
    generator: np.random.Generator, size: int, kind: int, model: Floats, *rest: Any
) -> Floats:
    return follow(generator, size, kind, model[0], model[1], model[2], *rest)


def curves(
    kind: int, model: Floats, ages: Floats, size: int, most: int = MOST_FAILURES, **options: Any
) -> Floats:
    """The expected failures and their slope at these ages, which rise from above zero, under this
    level, shape and q. NaN past the age at which a system has had `most` failures."""
    parts: dict[int, Floats] = {}

    def keep(span: slice, part: Floats) -> None:
        parts[span.start] = part
        if np.isnan(part).any() and most == MOST_FAILURES:
            raise DataError(f"t is too far: a system would fail over {most:,} times by then")

    # Only a long life gives a chunk enough work to be worth a thread.
    busy = len(ages) > 20 or model[0] + model[1] * np.log(ages.max(initial=1e-300)) > 5
    options = {"workers": None if busy else 1, "progress": False} | options
    run_replicates(_follow, (kind, model, ages, most), keep, size, _SYSTEMS, **options)
    return np.asarray(sum(parts[start] for start in sorted(parts)) / size)


def ratios(kind: int, surface: Surface, ages: Floats, score: float, seed: int) -> Floats:
    """At each point of the region's edge, `curves` over those of the estimate. All have the same
    luck, so that few systems suffice."""
    options: dict[str, Any] = {"rng": seed, "workers": 1}
    own = curves(kind, surface.best, ages, 4 * _SYSTEMS, **options)
    most = min(int(50 * own[0].max(initial=0)) + 500, MOST_FAILURES - 1)
    points = surface.edge(score)[0].reshape(-1, 3)
    found = np.array([curves(kind, point, ages, 4 * _SYSTEMS, most, **options) for point in points])
    return np.asarray(np.where(np.isnan(found), np.inf, found) / np.maximum(own, 1e-300))


def virtual_ages(
    surface: Surface, q: float, last: Any, gap: Floats, failed: Any, kind: int
) -> Floats:
    """At the end of these stretches, and after the repair if they `failed`."""
    upper = np.exp(surface.virtual.windows(q)[1][last])
    return np.asarray(upper - failed * (1 - q) * (gap if kind == 1 else upper))


def waits(
    surface: Surface, kind: int, end: tuple[Any, Floats, Any] | None, k: int, rng: Seed | None
) -> Floats:
    """Draws of the time to the k-th further failure of the system whose last stretch is `end`.

    The parameters are drawn too. q has the weight of its likelihood. Given q, the cube root of the
    shape is normal, and given both, the fleet's expected failures have a gamma law.
    """
    generator, size, k = as_generator(rng), 20_000, as_count("k", k, most=1000)
    q = surface.profile[0]
    if len(q) > 1:
        q = np.unique([*q, *np.linspace(surface.q_limit(-4), surface.q_limit(4), 41)])
    _, shape, _, _, variance, loglik = surface.virtual.fit_at(q).T
    weight = np.nan_to_num(np.exp(loglik - np.nanmax(loglik)))
    weight *= (
        np.gradient(q) * np.where(variance > 0, variance, 1) ** 0.5 / shape if len(q) > 1 else 1
    )
    sizes = generator.multinomial(size, np.nan_to_num(weight) / np.nansum(weight))
    shapes, levels, virtual = np.empty((3, size))
    for j, stop in zip(np.flatnonzero(sizes), np.cumsum(sizes)[sizes > 0], strict=True):
        own, spread = slice(stop - sizes[j], stop), np.sqrt(variance[j]) / (3 * shape[j])
        scores = ndtri(generator.random(sizes[j]).clip(1e-5, 1 - 1e-5))
        shapes[own] = shape[j] * np.maximum(1 + spread * (scores - spread), 0.05) ** 3
        nodes = np.linspace(shapes[own].min(), shapes[own].max(), 17)
        # Beside the power of the shape that short stretches give it, log E is nearly linear.
        smooth = surface.fleets(q[j]).at(nodes)[0] - np.log(nodes)
        levels[own] = -np.interp(shapes[own], nodes, smooth) - np.log(shapes[own])
        virtual[own] = virtual_ages(surface, q[j], *end, kind) if end else 0.0
    rate, share = np.exp(levels) * generator.standard_gamma(surface.failures, size), q.repeat(sizes)
    total = np.zeros(size)
    with np.errstate(all="ignore"):
        for _ in range(k):
            reached = (virtual**shapes + generator.standard_exponential(size) / rate) ** (
                1 / shapes
            )
            total += (gap := np.maximum(reached - virtual, 0))
            virtual = virtual + share * gap if kind == 1 else share * reached
    return np.where(np.isnan(total), np.inf, total)
