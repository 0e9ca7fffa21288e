"""Where a fit's failures lie on probability paper."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from wearout._core._data._lifetimes import Lifetimes
from wearout._core._errors import ConvergenceError
from wearout._core._types import Floats
from wearout.life import Fit, KaplanMeier, Turnbull, kaplan_meier, turnbull
from wearout.life._families import Life
from wearout.plot._life._series import data_of

# A count can stand for 2**53 failures. Past this many, those within a tie are sampled.
_EVERY_FAILURE = 100_000


class Points(NamedTuple):
    time: Floats
    fraction: Floats
    note: str = ""


_NONE = Points(np.empty(0), np.empty(0))


def _midpoints(curve: KaplanMeier) -> tuple[Floats, Floats]:
    """Tied failures share their jump equally, and each lies at the middle of its share."""
    failures, jump = curve.failures, curve.jump
    ends = np.cumsum(failures)
    starts, before = ends - failures, np.append(0.0, np.cumsum(jump)[:-1])
    if ends[-1] <= _EVERY_FAILURE or ends[-1] <= 2 * len(ends):
        step = np.arange(len(ends)).repeat(failures)
        ranks = np.arange(ends[-1])
    else:
        knots = np.append(before, before[-1] + jump[-1])
        first, last = logit(jump[0] / failures[0] / 2), logit(min(knots[-1], 1 - 2.0**-53))
        levels = expit(np.linspace(first, last, 10_000))
        sampled = np.interp(levels, knots, np.append(0, ends)).astype(np.int64)
        ranks = np.sort(np.concatenate([starts, ends - 1, sampled.clip(0, ends[-1] - 1)]))
        ranks = ranks[np.append(True, np.diff(ranks) > 0)]
        step = ends.searchsorted(ranks, "right")
    share = (ranks - starts[step] + 0.5) / failures[step]
    return curve.time[step], before[step] + share * jump[step]


def _turnbull_points(curve: Turnbull) -> Points:
    """Where the estimate is determined: at the upper end of each interval with mass."""
    # An exact age lies at the middle of its jump, as it does without intervals.
    exact = curve.lower == curve.upper
    fraction = np.cumsum(curve.mass) - exact * curve.mass / 2
    # The paper has no place for 100%, nor for age zero.
    shown = (exact | (curve.survival > 0)) & (fraction < 1 - 1e-12) & (curve.upper > 0)
    if not shown.any():
        return _NONE._replace(note="no points: Turnbull's estimate is a single step")
    return Points(curve.upper[shown], fraction[shown], "points from Turnbull's estimate")


def _kaplan_meier_points(curve: KaplanMeier) -> Points:
    if not len(curve.time):
        return _NONE
    time, fraction = _midpoints(curve)
    emptied = curve.time[:-1][curve.failures[:-1] == curve.at_risk[:-1]]
    shown = (time > 0) & (time <= emptied.min(initial=np.inf))
    return Points(
        time[shown], fraction[shown], "no points after the risk set emptied" * bool(len(emptied))
    )


def plotting_points(life: Life) -> Points:
    if isinstance(life, Fit) and life.method != "mle":
        return Points(*life._points())
    if isinstance(life, KaplanMeier | Turnbull):
        return _turnbull_points(life) if isinstance(life, Turnbull) else _kaplan_meier_points(life)
    return _NONE if (data := data_of(life)) is None else curve_points(data, life)


def curve_points(data: Lifetimes, law: Life) -> Points:
    """From the Kaplan-Meier curve, or Turnbull's. The law matters only with truncation."""
    real = data.count > 0
    if not (real & data.failed).any():
        return _NONE
    if data._has("limit", "weight") or (real & data.failed & (data.upper > data.time)).any():
        try:
            time, fraction, note = _turnbull_points(turnbull(data))
        except ConvergenceError:
            return _NONE._replace(note="no points: Turnbull's estimate did not converge")
    else:
        time, fraction, note = _kaplan_meier_points(kaplan_meier(data))
    # The curve is that of the units that fail between the earliest entry and the latest limit.
    entry, limit = data.entry.min(where=real, initial=np.inf), data.limit.max(where=real, initial=0)
    if entry > 0 or limit < np.inf:
        before, by = law.cdf(entry) if entry else 0, law.cdf(limit) if limit < np.inf else 1
        adjusted = "points adjusted for " + ("truncation" if limit < np.inf else "delayed entry")
        return Points(time, before + (by - before) * fraction, f"{adjusted}\n{note}".strip())
    return Points(time, fraction, note)
