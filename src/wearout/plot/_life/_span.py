"""The ages over which curves are drawn."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from wearout._core._checks import as_floats
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.life._families import Life
from wearout.plot._life._series import data_of

Span = tuple[float, float]


def check_span(span: Span, *, positive: bool = False) -> Span:
    ends = as_floats("span", span)
    if ends.shape != (2,) or not (0 if positive else -np.inf) < ends[0] < ends[1] < np.inf:
        above = ", above zero on this paper" * positive
        raise DataError(f"span is {span!r}: give the first and last age{above}")
    return float(ends[0]), float(ends[1])


def observed(data: Lifetimes) -> Span:
    """The least and greatest positive age in the data."""
    ends = np.array([data.lower, data.upper])
    real = (data.count > 0) & (ends > 0) & (ends < np.inf)
    return float(ends.min(where=real, initial=np.inf)), float(ends.max(where=real, initial=0))


def _own_span(life: Life) -> Span:
    if hasattr(life, "_steps"):
        return 0.0, 1.03 * life._steps[1] or 1.0
    first = 0.0 if life.quantile(0.0) > -np.inf else life.quantile(0.001)
    if (data := data_of(life)) is None:
        # A long tail would squeeze the rest against the axis.
        most, nearly_all = life.quantile(np.array([0.8, 0.999]) * life.cdf(np.inf))
        return first, min(nearly_all, first + 4 * (most - first))
    least, last = observed(data)
    first = max(min(first, least), 0.0)
    return first, last + 0.03 * (last - first)


def linear_span(items: Sequence[Life], span: Span | None) -> Span:
    """The caller's span, or one that covers all the data and the bulk of each known law."""
    if span is not None:
        return check_span(span)
    firsts, lasts = zip(*map(_own_span, items), strict=True)
    if not -np.inf < min(firsts) < max(lasts) < np.inf:
        raise DataError("the distribution's range is beyond floating point: give span=")
    return min(firsts), max(lasts)


def ages(law: Life, span: Span) -> Floats:
    """Even steps, and more at the start and where the law changes fast."""
    with np.errstate(all="ignore"):
        steep = law.quantile(expit(np.linspace(-9, 9, 60)))
    early = span[0] + (span[1] - span[0]) * np.geomspace(1e-4, 0.02, 12)
    extra = np.append(early, steep[(steep > span[0]) & (steep < span[1])])
    return np.union1d(np.linspace(*span, 140), extra)
