"""Where a fit's failures lie on probability paper."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from wearout._core._errors import ConvergenceError
from wearout._core._lifetimes import Lifetimes
from wearout._core._types import Floats
from wearout.life import Distribution, ExtendedFit, Fit, KaplanMeier, kaplan_meier, turnbull

# A count can stand for 2**53 failures. Past this many, those within a tie are sampled.
_EVERY_FAILURE = 100_000


class Points(NamedTuple):
    time: Floats
    fraction: Floats
    note: str = ""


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


def _interval_points(data: Lifetimes) -> Points:
    """Turnbull's estimate where it is determined: at the upper end of each interval with mass."""
    none = np.empty(0)
    if data.entry.any(where=data.count > 0):
        return Points(none, none, "no points for intervals with delayed entry")
    try:
        curve = turnbull(data)
    except ConvergenceError:
        return Points(none, none, "no points: Turnbull's estimate did not converge")
    # An exact age lies at the middle of its jump, as it does without intervals.
    exact = curve.lower == curve.upper
    fraction = np.cumsum(curve.mass) - exact * curve.mass / 2
    # The paper has no place for 100%.
    shown = (exact | (curve.survival > 0)) & (fraction < 1 - 1e-12)
    if not shown.any():
        return Points(none, none, "no points: Turnbull's estimate is a single step")
    return Points(curve.upper[shown], fraction[shown], "points from Turnbull's estimate")


def plotting_points(fit: Fit | ExtendedFit) -> Points:
    if isinstance(fit, Fit) and fit.method != "mle":
        return Points(*fit._points())
    return curve_points(fit.data, fit)


def curve_points(data: Lifetimes, law: Distribution | ExtendedFit) -> Points:
    """From the Kaplan-Meier curve, or Turnbull's. The law matters only with delayed entry."""
    none = np.empty(0)
    real = data.count > 0
    if (real & data.failed & (data.upper > data.time)).any():
        return _interval_points(data)
    if not (real & data.failed).any():
        return Points(none, none)
    curve = kaplan_meier(data)
    time, fraction = _midpoints(curve)
    notes = []
    # The curve is conditional on surviving to the earliest entry.
    if (entry := data.entry.min(where=real, initial=np.inf)) > 0:
        fraction = law.cdf(entry) + law.sf(entry) * fraction
        notes.append("points adjusted for delayed entry")
    emptied = curve.time[:-1][curve.failures[:-1] == curve.at_risk[:-1]]
    if len(emptied):
        time, fraction = time[time <= emptied[0]], fraction[time <= emptied[0]]
        notes.append("no points after the risk set emptied")
    return Points(time, fraction, "\n".join(notes))
