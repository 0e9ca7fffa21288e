"""What each group's rows say of its life, in a few numbers whatever the count of rows.

A log-likelihood is a sum over the failures, less one over the late entries, plus one over the
suspensions. Each sum is replaced by its Gauss rule. The rule of two rules together is that of all
their rows, so the parts of a table can be condensed apart.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wearout._core._data._runs import (
    map_runs,
    owners,
    rows_of_runs,
    rows_where,
    starts_of,
    sum_runs,
)
from wearout._core._types import Flags, Floats, Indices, Workers
from wearout.life._families._registry import EXTREME, NORMAL
from wearout.life._pooling._condense_kernel import condense
from wearout.life._pooling._posterior_kernel import integrate

# From so many failures on, a rule has so many points. Its error stays far under the group's own.
_FAILURES, _POINTS = (0, 12, 50, 400), np.array([6, 8, 12, 20], np.intp)
# A survivor that entered after this share of its age was watched only briefly. The rules of such
# entries and exits would nearly cancel, and leave their errors. Its time at risk is integrated
# instead, by the three-point rule of Gauss and Legendre.
_BRIEF = 0.64
_PLACES, _SHARES = 0.5 + 0.15**0.5 * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18
_STEP = 1e-4


class Rule(NamedTuple):
    """A run of points for each group."""

    x: Floats
    weight: Floats
    starts: Indices

    @classmethod
    def together(cls, rules: Sequence["Rule"], places: Sequence[Indices], size: int) -> "Rule":
        """Of `size` groups, among which the groups of each rule have these places."""
        group = np.concatenate([at[owners(r.starts)] for r, at in zip(rules, places, strict=True)])
        x, weight, _ = map(np.concatenate, zip(*rules, strict=True))
        order = np.argsort(group, kind="stable")
        return cls(x[order], weight[order], starts_of(np.bincount(group, minlength=size)))

    def take(self, groups: Indices) -> "Rule":
        rows, starts = rows_of_runs(groups, self.starts)
        return Rule(self.x[rows], self.weight[rows], starts)


class Evidence(NamedTuple):
    """Failures are placed by the log of age, in which their term is nearly a polynomial. The others
    are placed by its root, in which a Weibull's cumulative hazard is."""

    failed: Rule
    suspended: Rule
    entered: Rule
    watched: Rule  # the time at risk of the survivors that were watched only briefly
    tally: Floats  # rows of units, failures, failures at age zero, and units seen from new

    @classmethod
    def together(
        cls, parts: Sequence["Evidence"], places: Sequence[Indices], size: int
    ) -> "Evidence":
        tally = np.zeros((4, size))
        for part, place in zip(parts, places, strict=True):
            tally[:, place] += part.tally
        each = zip(*(part[:4] for part in parts), strict=True)
        failed, suspended, entered, watched = (Rule.together(own, places, size) for own in each)
        return cls(failed, suspended, entered, watched, tally)

    def condensed(self, is_whole: bool) -> "Evidence":
        points = _points(self.tally, is_whole)
        failed, suspended, entered, watched = (Rule(*condense(*rule, points)) for rule in self[:4])
        return Evidence(failed, suspended, entered, watched, self.tally)

    def terms(self, family: int, reference: float, first: float = 0.0) -> "Terms":
        """For this law of z, with positions taken from the log age `reference`. Failures before the
        age `first` were recorded at age zero."""
        failed, suspended, entered, watched, (_, _, dead, new) = self
        y, groups = failed.x - reference, np.arange(len(new))
        sums = [sum_runs(failed.weight * y**k, failed.starts) for k in range(3)]

        def placed(rule: Rule, factor: Any, move: float = 0.0) -> Rule:
            return Rule(
                2 * np.log(rule.x * (1 + move)) - reference, factor * rule.weight, rule.starts
            )

        # The hazard at a point of `watched` is a central difference of the cumulative one.
        slope = 1 / (2 * _STEP * watched.x)
        rules = [placed(suspended, 1), placed(entered, -1)]
        rules += [placed(watched, slope, _STEP), placed(watched, -slope, -_STEP)]
        if first:
            rules.append(
                placed(Rule(np.full(len(new), first**0.5), new - dead, np.arange(len(new) + 1)), -1)
            )
        if family != NORMAL:  # The log density is z + log S, or for the logistic z + 2 log S.
            rules.append(Rule(y, failed.weight * (1 if family == EXTREME else 2), failed.starts))
        tails = Rule.together(rules, [groups] * len(rules), len(groups))
        return Terms(family, tails, np.column_stack(sums))


def _points(tally: Floats, is_whole: bool) -> Indices:
    """Until a group is whole, it is not known how many failures it has."""
    failures = tally[1] - tally[2] if is_whole else np.full(tally.shape[1], np.inf)
    return _POINTS[np.searchsorted(_FAILURES, failures, "right") - 1]


def _of_chunk(
    time: Floats,
    failed: Flags,
    count: Floats | None,
    entry: Floats | None,
    starts: Indices,
    is_whole: bool,
) -> Evidence:
    def units(chosen: Flags) -> Floats:
        return sum_runs(chosen if count is None else chosen * count, starts)

    aged, every = time > 0, np.ones(len(time), bool)
    late = ~every if entry is None else entry > 0
    tally = np.array([units(every), units(failed), units(failed & ~aged), units(~late)])
    points, seen = _points(tally, is_whole), aged if entry is None else time > entry
    seen = seen if count is None else seen & (count > 0)

    def rule(ages: Floats, chosen: Flags, place: np.ufunc) -> Rule:
        rows, own = rows_where(chosen & seen, starts)
        weight = None if count is None else count[rows]
        return Rule(*condense(place(ages[rows]), weight, own, points))

    brief = ~every if entry is None else (entry > _BRIEF * time) & ~failed
    rows, own = rows_where(brief & seen, starts)
    start, end = (np.sqrt(ages[rows])[:, None] for ages in (time if entry is None else entry, time))
    weight = (end - start) * _SHARES * (1 if count is None else count[rows, None])
    across = (start + (end - start) * _PLACES).ravel()
    watched = Rule(*condense(across, weight.ravel() + 1e-300, own * len(_PLACES), points))
    entered = rule(time if entry is None else entry, late & ~brief, np.sqrt)
    return Evidence(
        rule(time, failed, np.log), rule(time, ~(failed | brief), np.sqrt), entered, watched, tally
    )


def evidence_of(
    time: Floats,
    failed: Flags,
    count: Floats | None,
    entry: Floats | None,
    starts: Indices,
    workers: Workers,
    is_whole: bool = True,
) -> Evidence:
    """Of runs of rows. They are not whole if more rows of the same groups may be added."""

    def arguments(_: slice, rows: slice, own: Indices) -> tuple[object, ...]:
        columns = (None if c is None else c[rows] for c in (time, failed, count, entry))
        return *columns, own, is_whole

    parts = map_runs(_of_chunk, arguments, starts, workers)

    def end_to_end(rules: Sequence[Rule]) -> Rule:
        x, weight, sizes = zip(*((r.x, r.weight, np.diff(r.starts)) for r in rules), strict=True)
        return Rule(np.concatenate(x), np.concatenate(weight), starts_of(np.concatenate(sizes)))

    *rules, tallies = zip(*parts, strict=True)
    return Evidence._make([*map(end_to_end, rules), np.hstack(tallies)])


class Integrals(NamedTuple):
    """Of each group's posterior under each prior, as arrays by prior and group."""

    log_marginal: Floats
    a: Floats  # its means, and then its covariance
    b: Floats
    aa: Floats
    ab: Floats
    bb: Floats
    pivot: Floats  # these six are as in `Posterior`, but for the reference age
    z: Floats
    lean: Floats
    z_spread: Floats
    z_skew: Floats
    b_skew: Floats


class Terms(NamedTuple):
    """Each group's log-likelihood, as the kernel takes it."""

    family: int
    tails: Rule
    failures: Floats

    @classmethod
    def empty(cls, family: int, size: int) -> "Terms":
        """Of groups that have no rows."""
        nothing = Rule(np.empty(0), np.empty(0), np.zeros(size + 1, np.intp))
        return cls(family, nothing, np.zeros((size, 3)))

    def take(self, groups: Indices) -> "Terms":
        return Terms(self.family, self.tails.take(groups), self.failures[groups])

    def integrals(self, priors: Floats, workers: Workers) -> Integrals:
        """`priors` has five numbers for each prior and group, and may broadcast over groups."""
        y, weight, starts = self.tails
        priors = np.broadcast_to(priors, (len(priors), len(self.failures), 5))

        def arguments(groups: slice, rows: slice, own: Indices) -> tuple[object, ...]:
            return self.family, y[rows], weight[rows], own, self.failures[groups], priors[:, groups]

        return Integrals(*np.concatenate(map_runs(integrate, arguments, starts, workers), axis=2))
