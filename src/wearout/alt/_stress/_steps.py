"""Stresses that change with age, in steps and ramps, and the sums that integrate over them."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from wearout._core import _factors
from wearout._core._checks import as_flags, as_floats, is_word, require
from wearout._core._data._keys import keys_of
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._data._runs import Runs, owners, starts_of
from wearout._core._data._ties import just_after, just_before, tied
from wearout._core._door._frames import columns_of, paired
from wearout._core._errors import DataError
from wearout._core._types import Flags, Floats, Indices
from wearout.alt._stress._stress import Relation, Stresses, read_stresses

# A ramp is cut into pieces that each take Gauss's rule of eight points, which is right to 1e-12
# while wear rises by under a factor of about 30 in one. Pieces shrink towards both ends, where a
# power of the stress is not smooth if that is zero.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_NEAR = 1.3 ** -np.arange(12.0, 90)
_PIECES = np.concatenate([_NEAR, np.arange(1, 48) / 48, 1 - _NEAR[::4]])


class Rule(NamedTuple):
    """What `Exposed` takes, with the nodes' stresses as they were given."""

    given: Floats
    durations: Floats
    spans: Indices
    ages: Floats
    cuts: Indices


def ends_of(data: Lifetimes) -> Floats:
    """Each row's two ends, its entry and its limit."""
    return np.column_stack([data.lower, data.upper, data.entry, data.limit])


class Steps(NamedTuple):
    """A row for each step, in order of profile and then of age. `knots` are not transformed."""

    knots: Stresses
    start: Floats
    ramp: Flags
    starts: Indices  # of each profile's steps
    followed: Indices  # by each row of data

    @classmethod
    def read(cls, steps: Any, stress: Any, relation: Any, profile: Any, data: Lifetimes) -> Self:
        table = columns_of("steps", steps) or {"start": steps}
        if "start" not in table:
            raise DataError("steps has no column 'start': give the age at which each step begins")
        start = as_floats("steps", table["start"], data._unit)
        if start.ndim != 1 or not len(start):
            raise DataError(
                "steps must have the age at which each step begins: one for each stress"
            )
        paired(steps=table["start"], stress=stress)
        several = isinstance(relation, list | tuple)
        straight = [
            own if is_word(own, "factor") else "linear"
            for own in (relation if several else [relation])
        ]
        knots = read_stresses(stress, straight if several else straight[0], len(start))
        for name in table.keys() - {"start", "end", "ramp", "profile", *knots.names}:
            raise DataError(f"steps has a column {name!r}: give only start, end, ramp and profile")
        ramp = as_flags("ramp", table.get("ramp", False), "use True for a ramp, or False")
        if ramp.shape not in ((), start.shape):
            raise DataError(
                f"ramp has shape {ramp.shape}: give a flag for each step, or one for all"
            )
        if ("profile" in table) != (profile is not None):
            raise DataError("give both profile, for the data's rows, and that column of steps")
        own, followed = np.zeros(len(start), np.intp), np.zeros(len(data), np.intp)
        if profile is not None:
            keys, own = keys_of("the profile of steps", table["profile"], len(start))
            asked, followed = keys_of("profile", profile, len(data))
            followed = _factors.places_of(
                "profile", asked.labels, tuple(keys.labels.tolist())
            ).astype(np.intp)[followed]
        order, starts = np.lexsort([start, own]), starts_of(np.bincount(own))
        last = np.isin(np.arange(len(start)), starts - 1)
        ramps = ramp[order] if ramp.ndim else ramp & ~last
        found = cls(knots.rows(order), start[order], ramps, starts, followed).checked()
        if "end" in table:
            end = as_floats("the end of steps", table["end"], data._unit)
            if (
                end.shape != start.shape
                or not (last | tied(end[order], np.roll(found.start, -1))).all()
            ):
                raise DataError("each step must end where the next begins: correct one")
            ends = ends_of(data)
            latest = ends.max(axis=1, where=ends < np.inf, initial=0)
            remedy = "that is after the end of the last step: correct one"
            require(latest <= just_after(end[order][last][followed]), "time", latest, remedy)
        return found

    def checked(self) -> Self:
        start, first = self.start, self.starts[:-1]
        require((start >= 0) & (start < np.inf), "steps", start, "give an age of zero or more")
        if start[first].any():
            raise DataError(
                f"the first step begins at {start[first].max():g}: give the age at which each step "
                "begins, from 0, and not that at which it ends"
            )
        if self.ramp[self.starts[1:] - 1].any():
            raise DataError("the last step is a ramp: add a step with the stress that it leads to")
        self.knots.check_values()
        moves = (np.diff(self.knots.given, axis=0) != 0) & self.ramp[:-1, None]
        for name, labels, own in zip(self.knots.names, self.knots.labels, moves.T, strict=True):
            if labels and own.any():
                raise DataError(f"stress {name} is a factor, and cannot change during a ramp")
        return self

    def given_at(self, profile: Indices, age: Floats) -> Floats:
        """A failure at the moment of a change belongs to the step before."""
        runs = Runs(self.starts, profile)
        k = np.maximum(runs.search(self.start, just_before(age)) - 1, runs.first)
        given, following = self.knots.given, k + self.ramp[k]
        length = np.maximum(self.start[following] - self.start[k], 1e-300)
        share = (self.ramp[k] * (age - self.start[k]).clip(0, length) / length)[:, None]
        return np.asarray(given[k] + share * (given[following] - given[k]))

    def stresses(self, data: Lifetimes, relation: Relation | Sequence[Relation]) -> Stresses:
        """Those of each row at its last age."""
        age = np.where(data.failed, data.upper, data.lower)
        given = self.given_at(self.followed, np.maximum(age, 1e-9 * age.max()))
        return self.knots._replace(given=given, x=given).related(relation)

    def rule(self, data: Lifetimes) -> Rule:
        """Each age of each row is a cut. In place of zero or infinity, a row has another of its
        own."""
        ends = ends_of(data)
        real = (ends > 0) & (ends < np.inf)
        for name, ages in (("time", ends[real]), ("steps", self.start[self.start > 0])):
            require(
                (ages > 1e-200) & (ages < 1e200),
                name,
                ages,
                "use a unit that brings it nearer to one",
            )
        other = ends.max(axis=1, where=real, initial=0, keepdims=True)
        ends = np.where(real, ends, np.where(other > 0, other, other.max() or 1))
        cuts, place = np.unique(self.followed[:, None] + 1j * ends, return_inverse=True)
        profile, ramps = owners(self.starts), np.flatnonzero(self.ramp)
        within = self.start[ramps, None] + np.diff(self.start)[ramps, None] * _PIECES
        edges = np.concatenate(
            [cuts, profile + 1j * self.start, (profile[ramps, None] + 1j * within).ravel()]
        )
        latest = np.zeros(len(self.starts) - 1)
        np.maximum.at(latest, cuts.real.astype(np.intp), cuts.imag)
        edges = np.unique(edges[edges.imag <= latest[edges.real.astype(np.intp)]])
        kept = np.diff(edges.real) == 0
        lower, upper = edges[:-1][kept].imag, edges[1:][kept]
        owner, half = upper.real.astype(np.intp), (upper.imag - lower) / 2
        step = Runs(self.starts, owner).search(self.start, lower, True) - 1
        # A piece of constant stress needs one node.
        sizes = np.where(self.ramp[step], len(_NODES), 1)
        first, piece = starts_of(sizes), np.arange(len(sizes)).repeat(sizes)
        k, curved = np.arange(first[-1]) - first[piece], sizes[piece] > 1
        ages = lower[piece] + half[piece] * (1 + curved * _NODES[k])
        durations = half[piece] * np.where(curved, _WEIGHTS[k], 2)
        spans = first[
            np.column_stack([owner.searchsorted(cuts.real), upper.searchsorted(cuts, "right")])
        ]
        given = self.given_at(owner[piece], ages)
        return Rule(given, durations, spans, cuts.imag.copy(), place.reshape(ends.shape))
