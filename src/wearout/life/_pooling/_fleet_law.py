"""The law from which the groups of a fleet draw their lives, by marginal maximum likelihood.

A group has z = a + exp(b) log(age / reference age). Its (a, b) is from a mixture of up to three
normal laws, or kinds. A further kind is kept only if Schwarz's criterion asks for it, as it does
where there are two sorts of part, or a few that are far from the rest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from wearout._core._types import Flags, Floats, Indices
from wearout.life._pooling._evidence import Integrals, Terms

MOST_KINDS = 3
# What (a, b) might be in any fleet: a mean and a deviation for each. This keeps the estimate finite
# when the whole fleet has only a failure or two.
USUAL, DOUBT = np.array([-2.0, 0.3]), np.array([10.0, 1.0])
# The prior on the spreads of a and b has its mode at these, and the weight of about so many groups
# that are well known. With less, the intervals of a fleet of ten parts are too narrow.
_SPREADS, _FIRMNESS = np.array([2.5, 0.6]), 3.0
# That on the rise of a with b has this deviation, and so keeps a few groups from tying them.
_LEAN = 1.0
# The variance of a has this multiple of that rise squared, so their correlation is under 0.88.
# A law that tied them more closely would put the cliff of a group's likelihood between its nodes.
_LOOSE = 1.3
# The variance that stands for a b which is held.
_HELD = 1e-14
# A deviation of a beyond this is rare in one kind of part.
_WIDE = 1.8
# The groups on which the search does most of its steps.
_SAMPLE = 2500
# The gain in log-likelihood for each group under which a further kind changes no forecast that
# matters. Schwarz's criterion alone would buy one for any slight skew in a very large fleet.
_WORTH = 0.005


class FleetLaw(NamedTuple):
    """`kinds` has a row for each: the mean of a and of b; the log of a's own deviation; the rise
    of a with one deviation of b; the log of that deviation; and the log of its share."""

    kinds: Floats
    is_held: bool

    @property
    def shares(self) -> Floats:
        return softmax(self.kinds[:, 5])

    @property
    def priors(self) -> Floats:
        """As `Terms.integrals` takes them."""
        a, b, own, lean, spread = self.kinds.T[:5]
        own, spread = np.exp(own), np.exp(spread)
        return np.column_stack([a, b, own**2 + _LOOSE * lean**2, lean * spread, spread**2])[:, None]

    @property
    def free(self) -> Flags:
        """Flags for the numbers to estimate, flattened."""
        free = np.ones(self.kinds.shape, bool)
        free[:, [1, 3, 4]], free[0, 5] = not self.is_held, False
        return free.ravel()

    def moved(self, step: Floats) -> "FleetLaw":
        kinds = self.kinds.flatten()
        kinds[self.free] += step
        return self._replace(kinds=kinds.reshape(self.kinds.shape))

    def penalty(self) -> tuple[float, Floats]:
        """A weak log prior, and its gradient. It keeps each spread and share off zero, where a few
        groups would otherwise often put it, and so be taken for identical."""
        kinds, shares = self.kinds, self.shares
        far, lean = (kinds[:, :2] - USUAL) / DOUBT, kinds[:, 3] / _LEAN
        wide = (np.exp(kinds[:, [2, 4]]) / _SPREADS) ** 2
        value = _FIRMNESS * (kinds[:, [2, 4]] - wide / 2).sum() + np.log(shares).sum()
        value -= ((far**2).sum() + (lean**2).sum()) / 2
        own, spread = (_FIRMNESS * (1 - wide)).T
        slopes = [*(-far / DOUBT).T, own, -lean / _LEAN, spread, 1 - len(shares) * shares]
        return value, np.column_stack(slopes).ravel()[self.free]


class Fitted(NamedTuple):
    """Each group under a law."""

    law: FleetLaw
    integrals: Integrals
    priors: Floats
    loglik: Floats
    belongs: Floats  # the chance of each kind

    def slopes(self) -> tuple[Floats, Floats]:
        """By kind and group, the first derivatives of the log marginal in the prior's mean (a, b),
        and minus its second ones (aa, ab, bb). With P the prior's precision, and d and C the
        posterior's offset and covariance, those are P d and P - P C P."""
        own, (a, b, aa, ab, bb) = self.integrals, np.moveaxis(self.priors, -1, 0)
        p, q, r = np.array([bb, -ab, aa]) / (aa * bb - ab * ab)
        a, b = own.a - a, own.b - b
        first, second = p * own.aa + q * own.ab, p * own.ab + q * own.bb
        last = q * (q * own.aa + 2 * r * own.ab) + r * r * own.bb
        bends = [p - first * p - second * q, q - first * q - second * r, r - last]
        return np.array([p * a + q * b, q * a + r * b]), np.array(bends)

    def scores(self) -> Floats:
        """Each group's gradient in the law's free numbers, which are the first axis."""
        (a, b), bends = self.slopes()
        aa, ab, bb = a * a - bends[0], a * b - bends[1], b * b - bends[2]
        own, lean, spread = self.law.kinds.T[2:5, :, None]
        own, spread = np.exp(own), np.exp(spread)
        each = [
            a,
            b,
            own**2 * aa,
            _LOOSE * lean * aa + spread * ab,
            spread * (lean * ab + spread * bb),
        ]
        every = np.stack([*(self.belongs * x for x in each), self.belongs], axis=1)
        every[:, 5] -= self.law.shares[:, None]
        return every.reshape(-1, every.shape[2])[self.law.free]


class Fleet(NamedTuple):
    """The groups that a law is fitted to. `cavity` is added to each group's priors, and a group
    stands for `weight` of them."""

    terms: Terms
    cavity: Floats | None
    threads: int | None
    weight: Floats | None = None

    def under(self, law: FleetLaw) -> Fitted:
        priors = law.priors if self.cavity is None else law.priors + self.cavity
        integrals = self.terms.integrals(priors, self.threads)
        logs = integrals.log_marginal + np.log(law.shares)[:, None]
        top = logs.max(axis=0)
        total = (masses := np.exp(logs - top)).sum(axis=0)
        return Fitted(law, integrals, priors, top + np.log(total), masses / total)

    def total(self, values: Floats) -> Floats:
        return values.sum(axis=-1) if self.weight is None else values @ self.weight

    def height(self, fitted: Fitted) -> float:
        return float(self.total(fitted.loglik)) + fitted.law.penalty()[0]

    def sample(self, importance: Floats) -> "Fleet":
        """Groups at even steps of their cumulated importance. The most important are all taken."""
        if len(importance) <= 2 * _SAMPLE:
            return self
        chance = np.minimum(importance * _SAMPLE / importance.sum(), 1)
        groups: Indices = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0))
        cavity = None if self.cavity is None else self.cavity[groups]
        return Fleet(self.terms.take(groups), cavity, self.threads, 1 / chance[groups])

    @np.errstate(all="ignore")
    def climb(self, law: FleetLaw, steps: int, enough: float = 0.01) -> Fitted:
        """BFGS, from the outer product of the groups' scores, until a step promises less than
        `enough`. A library's search would stall on the quadrature's small error in the height."""
        here = self.under(law)
        scores = here.scores()
        gradient = self.total(scores) + law.penalty()[1]
        weighted = scores if self.weight is None else scores * self.weight
        curvature, height = weighted @ scores.T + np.eye(len(scores)), self.height(here)
        for _ in range(steps):
            step = np.linalg.solve(curvature, gradient)
            if not step @ gradient > 2 * enough:
                break
            step /= max(abs(step).max(), 1)
            for _ in range(4):
                there = self.under(here.law.moved(step))
                if (reached := self.height(there)) > height - enough:
                    break
                step /= 3
            else:
                break
            slope = self.total(there.scores()) + there.law.penalty()[1]
            fall, expected = gradient - slope, curvature @ step
            # Powell's damping, which keeps the curvature positive.
            if (bend := step @ fall) < 0.2 * (before := step @ expected):
                fall = expected + (fall - expected) * 0.8 * before / (before - bend)
            curvature += (
                np.outer(fall, fall) / (step @ fall) - np.outer(expected, expected) / before
            )
            here, height, gradient = there, reached, slope
        return here


def _importance(fitted: Fitted) -> Floats:
    """How far each group pulls the law, but at least half the mean of that."""
    scores = fitted.scores()
    whitened = np.linalg.solve(np.linalg.cholesky(scores @ scores.T + np.eye(len(scores))), scores)
    pull = np.sqrt((whitened**2).sum(axis=0))
    return pull + pull.mean() + 1e-300


def _with_another_kind(law: FleetLaw) -> Iterator[FleetLaw]:
    """Starts: the largest kind cut in two along its longest axis, and a rare, wide kind."""
    k = int(law.shares.argmax())
    a, b, aa, ab, bb = law.priors[k, 0]
    scale = np.array([1, 1 / 3])  # A third in b matters about as much as one in a.
    values, vectors = np.linalg.eigh(np.array([[aa, ab], [ab, bb]]) / np.outer(scale, scale))
    move = vectors[:, 1] * np.sqrt(values[1]) * scale * 0.8
    move *= np.array([1, not law.is_held]) * (1 if move[0] > 0 else -1)
    aa, ab, bb = aa - move[0] ** 2, ab - move[0] * move[1], bb - move[1] ** 2
    shape = (
        np.log(max(aa - _LOOSE * ab**2 / bb, aa / 10)) / 2,
        ab / np.sqrt(bb),
        np.log(bb) / 2,
        law.kinds[k, 5] - 0.7,
    )
    halves = [[a + sign * move[0], b + sign * move[1], *shape] for sign in (-1, 1)]
    yield law._replace(kinds=np.vstack([np.delete(law.kinds, k, 0), *halves]))
    wide = law.kinds[k] + [0, 0, 0, 0, 0, -3]
    wide[2] = np.log(1.5 * np.exp(wide[2]) + 0.7)
    wide[4] = wide[4] if law.is_held else np.log(1.5 * np.exp(wide[4]) + 0.2)
    yield law._replace(kinds=np.vstack([law.kinds, wide]))


def _apart(fleet: Fleet, fitted: Fitted) -> Iterator[FleetLaw]:
    """A start for one very wide kind, which as a rule hides a few bad groups among many good ones:
    the laws of those that have most of the failures, and of the rest."""
    law, a, failures = fitted.law, fitted.integrals.a[0], fleet.terms.failures[:, 0]
    if len(law.kinds) > 1 or law.priors[0, 0, 2] < _WIDE**2:
        return
    weight = np.ones(len(a)) if fleet.weight is None else fleet.weight
    bad, kinds = a > np.average(a, weights=failures * weight) - _WIDE, []
    for groups in map(np.flatnonzero, (~bad, bad)):
        if not failures[groups].any():
            return
        cavity = None if fleet.cavity is None else fleet.cavity[groups]
        part = Fleet(fleet.terms.take(groups), cavity, fleet.threads, weight[groups])
        start = first_law(law.kinds[0, 1] if law.is_held else None)
        start.kinds[0, 0] = np.average(a[groups], weights=(failures * weight)[groups])
        kinds.append([*part.climb(start, 15, 0.5).law.kinds[0, :5], np.log(weight[groups].sum())])
    yield law._replace(kinds=np.array(kinds))


def settled(fleet: Fleet, law: FleetLaw) -> Fitted:
    """The nearest maximum, with the same kinds."""
    if (sample := fleet.sample(np.sqrt(1 + fleet.terms.failures[:, 0]))) is fleet:
        return fleet.climb(law, 60)
    return fleet.climb(sample.climb(law, 40, 1.0).law, 8, 0.5)


def first_law(held: float | None) -> FleetLaw:
    """A start, for a reference age among the failures. `held` is a fixed b."""
    spread = np.log(0.3 if held is None else _HELD**0.5)
    kind = [USUAL[0], USUAL[1] if held is None else held, 0.3, 0, spread, 0]
    return FleetLaw(np.array([kind]), held is not None)


def with_kinds(fleet: Fleet, best: Fitted) -> Fitted:
    """From the maximum with one kind, that with as many as the data bear out."""
    groups = len(fleet.terms.failures)
    price = (3 if best.law.is_held else 6) * np.log(max(groups, 20)) / 2 + _WORTH * groups
    while len(best.law.kinds) < min(MOST_KINDS, groups // 2):
        sample = fleet.sample(_importance(best))
        enough = 0.02 if sample is fleet else 1.0
        # The sample's own maximum, or the new kind would be credited with the sample's error.
        base = sample.height(own := sample.climb(best.law, 10, enough))
        starts = *_with_another_kind(best.law), *_apart(sample, own)
        tried = [sample.climb(start, 6, 2 * enough) for start in starts]
        rival = max(tried, key=sample.height)
        if not sample.height(rival) - base > price / 2:
            break
        rival = sample.climb(rival.law, 40, enough)
        if sample is not fleet and sample.height(rival) - base > price:
            rival = fleet.climb(rival.law, 1, 2.0)
        elif sample is not fleet:
            break
        if not fleet.height(rival) - fleet.height(best) > price:
            break
        best = rival
    return best
