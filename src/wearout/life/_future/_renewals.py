"""The failures of the new units that replace those which fail."""

from collections.abc import Sequence

import numpy as np

from wearout._core._types import Floats
from wearout.life._families._registry import Dist, Function
from wearout.life._future._scenarios import Lives

# The shares of a horizon at which first failures are counted. A short life has them all early.
SHARES = np.array([1, 4, 8, 16, 24, 32, 48, 64, 80, 96, 112, 128]) / 128
_LEFT = 1 - (np.append(0, SHARES[:-1]) + SHARES) / 2
# Under this chance of failing within the horizon, a replacement's own replacement hardly counts.
_SELDOM = 0.05
_STEPS, _CHUNK = 40, 200
# A life that is hardly known may be next to none, and so has no mean number of renewals. No
# scenario is given more than so many times those of the middle one.
_WILDEST = 3


def _failed(dist: Dist, time: Floats, linked: Sequence[Floats]) -> Floats:
    return np.exp(np.minimum(dist.evaluate(Function.BY, time, linked), 0))


def _solved(dist: Dist, horizon: Floats, linked: Sequence[Floats]) -> Floats:
    """The mean and the variance of a new unit's renewals in each time that is `_LEFT`.

    The renewal equation is solved by the midpoint rule of Xie, "On the solution of renewal-type
    integral equations". After three long lives, both go on in straight lines.
    """
    long = dist.time(dist.evaluate(Function.QUANTILE, 3.0, linked))
    step = np.minimum(horizon, 3 * long) / _STEPS
    cdf = _failed(dist, np.arange(1, 2 * _STEPS + 1)[:, None] / 2 * step, linked)
    middle, rises = cdf[::2], np.zeros((_STEPS, len(step)))
    for i in range(_STEPS):
        earlier = (middle[i:0:-1] * rises[:i]).sum(axis=0) - rises[:i].sum(axis=0)
        rises[i] = (cdf[2 * i + 1] + earlier) / np.maximum(1 - middle[0], 1e-3)
    mean = np.cumsum(np.pad(rises, [(1, 0), (0, 0)]), axis=0)
    between = (mean[1:] + mean[:-1]) / 2
    twice = [(between[:i][::-1] * rises[:i]).sum(axis=0) for i in range(_STEPS + 1)]
    curves = np.array([mean, np.maximum(mean + 2 * np.array(twice) - mean**2, 0)])
    place = _LEFT[:, None] * horizon / step
    below = np.minimum(place, _STEPS - 1).astype(np.intp)
    low, high = (curves[:, below + k, np.arange(len(step))] for k in (0, 1))
    # A steep life's curves still swing, so each line is fitted to their last two thirds.
    late, beyond = curves[:, _STEPS // 3 :], np.maximum(place - _STEPS, 0)
    offsets = np.arange(late.shape[1]) - (late.shape[1] - 1) / 2
    slope = np.maximum(np.einsum("i,kij->kj", offsets, late) / (offsets @ offsets), 0)
    life = dist.mean(linked)
    slope[0] = np.where(life < long, step / life, slope[0])
    line = late.mean(axis=1)[:, None] + slope[:, None] * (beyond + offsets[-1])
    return np.where(beyond > 0, line, low + (high - low) * (place - below))


def _renewals(dist: Dist, horizon: Floats, linked: Sequence[Floats]) -> Floats:
    chance = _failed(dist, _LEFT[:, None] * horizon, linked)
    moments = np.array([chance * (1 + chance / 2), chance])
    often = np.flatnonzero(chance[0] > _SELDOM)
    if len(often):
        moments[..., often] = _solved(dist, horizon[often], [x[often] for x in linked])
    return moments


@np.errstate(all="ignore")
def renewed(lives: Lives, firsts: Floats, units: Floats, horizon: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance in each scenario of all failures, if each unit is replaced at once.

    `firsts` has the first failures by each of the `SHARES` of the groups' horizons.
    """
    (owner, _, masses), linked, shape = lives.layout(), lives.scenarios(), firsts.shape[1:]
    span, *flat = (np.broadcast_to(x, shape).ravel() for x in (horizon[owner, None], *linked))
    within = np.diff(firsts, axis=0, prepend=0).reshape(len(SHARES), -1)
    (mean, square), width = np.empty((2, len(span))), shape[1]
    middle = 0 if masses is None else int(masses.argmax())
    for first in range(0, len(span), _CHUNK * width):
        some = slice(first, first + _CHUNK * width)
        later, spread = _renewals(
            lives.working, np.maximum(span[some], 1e-307), [x[some] for x in flat]
        )
        usual = later.reshape(len(later), -1, width)[..., middle].repeat(width, axis=1)
        later = np.fmin(later, np.fmin(_WILDEST * (1 + usual) - 1, 1e9))
        spread = np.fmin(spread, later * (1 + later) + 1)
        mean[some] = (within[:, some] * (1 + later)).sum(axis=0)
        square[some] = (within[:, some] * ((1 + later) ** 2 + spread)).sum(axis=0)
    mean = mean.reshape(shape)
    variance = np.maximum(square.reshape(shape) - mean**2 / np.maximum(units[owner, None], 1), 0)
    if (dead := lives.dead_on_arrival()) is None:
        return mean, variance
    # Each failure is followed by a geometric number of spares that are dead on arrival.
    works = np.maximum(1 - dead[owner, None], 1e-6)
    return mean / works, (variance + mean * (1 - works)) / works**2
