"""The likelihood ratio's own law under imperfect repair, from simulated fleets."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtr

from wearout._core._types import Floats
from wearout.repairable._imperfect._stretches import REPAIRS, Stretches

_FLEETS = 2000


def under_minimal_repair(
    generator: np.random.Generator, size: int, fit: tuple[str, dict[str, float]], *plan: Any
) -> Floats:
    statistics = np.empty(size)
    for i in range(size):
        drawn = Stretches.drawn(generator, 1, *plan)
        loglik, minimal = drawn.search(np.array([0, len(drawn.gap)]), *fit)[0, 3:5]
        statistics[i] = 2 * (loglik - minimal)
    return statistics


def simulated_score(
    data: Stretches,
    repair: str,
    held: dict[str, float],
    plan: tuple[Floats, Floats],
    name: str,
    limit: float,
    score: float,
) -> float:
    """The quantile of the signed root that stands for this normal score, if the parameter is at its
    likelihood-ratio `limit` and the others are at their best given that.

    A limit on a boundary stays. Beyond the draws' reach, the score is moved as the last that they
    can tell.
    """
    if not (math.isfinite(score) and 0 < limit < (1 if name == "q" else math.inf)):
        return score
    null, systems = held | {name: limit}, len(plan[0])
    model = data.search(np.array([0, len(data.gap)]), repair, null)[0]
    if np.isnan(model[0]):
        return score
    generator, roots = np.random.default_rng(0), []
    each = max(min(_FLEETS, 200_000 // (systems + int(data.failures.sum()))), 1)
    for _ in range(0, _FLEETS, each):
        rules = (np.tile(rule, each) for rule in plan)
        drawn = Stretches.drawn(generator, REPAIRS[repair][0], model, *rules)
        starts = drawn.system.searchsorted(np.arange(each + 1) * systems)
        free, bound = (drawn.search(starts, repair, own) for own in (held, null))
        side = np.sign(limit - free[:, 2 if name == "q" else 1])
        roots.append(side * np.sqrt(2 * (free[:, 3] - bound[:, 3]).clip(0)))
    found, near = np.concatenate(roots), min(max(score, -2.33), 2.33)
    if np.isfinite(found).sum() < _FLEETS / 4:
        return score
    return float(np.nanquantile(found, ndtr(near)) + score - near)
