"""Families of groups, each of which shifts the fleet's law by a normal amount of its own.

Each group's marginal likelihood is taken to be normal in the shift, with the slope and curvature
that it has at its prior. A group's prior then has the shift that the rest of its family shows, with
the doubt in that: its cavity, in the terms of expectation propagation. A fleet with no families is
one family, whose shift is the error of the law's own mean.
"""

from typing import NamedTuple

import numpy as np

from wearout._core._data._groups import sum_by
from wearout._core._types import Floats, Indices
from wearout.life._pooling._fleet_law import DOUBT, Fitted

_inverse = np.linalg.inv
# How far families might differ in a and b. Two or three of them say little of that.
_BETWEEN = np.array([1.5, 0.4])
_LONGEST = np.array([1.5, 0.25])  # step of a shift


class Shifts(NamedTuple):
    """Each family's shift of (a, b), and then that of a family which has not been seen. Its error
    is one of its own, of covariance `own`, plus `shared` times two standard normals of the fleet's.
    """

    mean: Floats
    own: Floats
    shared: Floats

    def cavity(self) -> Floats:
        """For a further group of each family."""
        return _packed(self.mean, self.own + self.shared @ self.shared.mT)


def _packed(mean: Floats, cov: Floats) -> Floats:
    mean, cov = _padded(mean), _padded(cov)
    return np.column_stack([mean, cov[:, 0, 0], cov[:, 0, 1], cov[:, 1, 1]])


def _padded(values: Floats) -> Floats:
    """With zeros for a b that is held."""
    return np.pad(values, [(0, 0), *[(0, 2 - values.shape[1])] * (values.ndim - 1)])


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices * vectors[..., None, :]).sum(axis=-1)


def _inverses(matrices: Floats) -> Floats:
    """Of many with one row or two, far faster than LAPACK."""
    if matrices.shape[-1] == 1:
        return 1 / matrices
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    return np.moveaxis(np.array([[d, -b], [-c, a]]) / (a * d - b * c), (0, 1), (-2, -1))


def _sites(fitted: Fitted, cavity: Floats | None) -> tuple[Floats, Floats]:
    """Each group's precision on its family's shift, and that times the shift it would choose."""
    size = 1 if fitted.law.is_held else 2
    slope, (aa, ab, bb) = ((fitted.belongs * x).sum(axis=1) for x in fitted.slopes())
    # Late entry can make a group's curvature indefinite, by a little.
    aa, bb = np.maximum(aa, 0), np.maximum(bb, 0)
    ab = ab.clip(-(most := np.sqrt(aa * bb)), most)
    slope, bend = slope.T[:, :size], np.array([[aa, ab], [ab, bb]]).T[:, :size, :size]
    if cavity is None:
        return bend, slope
    doubt = cavity[:, [[2, 3], [3, 4]]][:, :size, :size]
    sharper = _inverses(np.eye(size) - bend @ doubt)
    precision = sharper @ bend
    return precision, _times(sharper, slope) + _times(precision, cavity[:, :size])


def _stepped(mean: Floats, doubt: Floats, before: Floats | None) -> Floats:
    """The next cavity. A site is a parabola, and so is trusted only near where it was taken."""
    start = 0 * mean if before is None else before[:, : mean.shape[1]]
    length = (abs(mean - start) / _LONGEST[: mean.shape[1]]).max(axis=1, keepdims=True)
    return _packed(start + (mean - start) / np.maximum(length, 1), doubt)


def _between(precision: Floats, pull: Floats, vague: Floats) -> tuple[Floats, Floats, Floats]:
    """The covariance of the families' shifts; and their mean, with its covariance. This is EM on
    the restricted likelihood, with a weak prior that keeps it off zero and near `_BETWEEN`."""
    between, eye = np.diag(_BETWEEN[: pull.shape[1]] ** 2), np.eye(pull.shape[1])
    usual = _inverse(between)
    for _ in range(300):
        damping = _inverses(eye + precision @ between)
        common = _inverse((damping @ precision).sum(axis=0) + vague)
        mean = common @ _times(damping, pull).sum(axis=0)
        offsets = _times(between @ damping, pull - _times(precision, mean))
        follows = between @ damping @ precision
        doubt = between @ damping + follows @ common @ follows.mT
        squares = offsets.T @ offsets + doubt.sum(axis=0)
        squares = (squares + squares.T) / 2
        before, between = (
            between,
            _inverse(len(pull) * _inverse(squares + between) + usual),
        )
        if np.allclose(between.diagonal(), before.diagonal(), 1e-3, 0):
            break
    return between, mean, common


def shifts_of(
    fitted: Fitted, cavity: Floats | None, family: Indices | None
) -> tuple[Shifts, Floats]:
    """Also each group's next cavity. `family` is that of each group, if there are several."""
    precision, pull = _sites(fitted, cavity)
    size = pull.shape[1]
    vague = np.diag(DOUBT[:size] ** -2.0)
    if family is None:
        every, pulls = precision.sum(axis=0) + vague, pull.sum(axis=0)
        doubt, common = _inverses(every - precision), _inverse(every)
        each = (common @ pulls)[None], 0 * common[None], np.linalg.cholesky(common)[None]
        return Shifts(*map(_padded, each)), _stepped(_times(doubt, pulls - pull), doubt, cavity)

    def by_family(values: Floats) -> Floats:
        sums = [sum_by(family, column) for column in values.reshape(len(values), -1).T]
        return np.column_stack(sums).reshape(-1, *values.shape[1:])

    every, pulls = by_family(precision), by_family(pull)
    between, mean, common = _between(every, pulls, vague)
    prior = _inverse(between + common)
    doubt = _inverses(prior + every[family] - precision)
    cavity = _stepped(_times(doubt, prior @ mean + pulls[family] - pull), doubt, cavity)
    every, pulls = (np.concatenate([x, 0 * x[:1]]) for x in (every, pulls))
    own = _inverses((prior := _inverse(between)) + every)
    each = _times(own, prior @ mean + pulls), own, own @ prior @ np.linalg.cholesky(common)
    return Shifts(*map(_padded, each)), cavity
