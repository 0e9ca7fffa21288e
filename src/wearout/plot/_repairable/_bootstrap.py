"""The histogram of resamples, posterior draws or simulated statistics."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout._core._checks import check_choice
from wearout._core._draws import Resamples
from wearout._core._errors import DataError
from wearout._core._test_result import TestResult
from wearout._core._types import Floats
from wearout.life import Bootstrap
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._bands import check_band
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import draw_grid, next_style
from wearout.plot._canvas._text import literal, number, percent
from wearout.repairable._process import Posterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARK = "#222222"
# A positive quantity whose central 95% spans more than this factor gets a logarithmic axis.
_WIDE = 30


def _histogram(ax: Axes, draws: Floats, marks: list[float], noun: str, *, may_log: bool) -> None:
    """Bins cover the draws, except for stragglers that would squeeze the rest into a corner."""
    draws = draws[~np.isnan(draws)]
    finite = draws[np.isfinite(draws)]
    if not len(finite):
        raise DataError(f"none of the {noun} is a finite number, so there is nothing to draw")
    low, high = np.quantile(finite, [0.025, 0.975])
    log = may_log and min([low, *marks]) > 0 and high > _WIDE * low
    values = np.log(finite[finite > 0]) if log else finite
    low, high = np.quantile(values, [0.025, 0.975])
    reach = high - low or np.inf
    values = values[(values >= low - reach) & (values <= high + reach)]
    first, last = values.min(), values.max()
    if last - first <= 1e-12 * abs(first):
        first, last = first - 0.05 * (abs(first) or 1), last + 0.05 * (abs(first) or 1)
    bins = int(np.clip(3 * len(values) ** (1 / 3), 5, 80))
    counts, edges = np.histogram(values, bins, (first, last))
    text = f"{len(draws):,} {noun}"
    if len(values) < len(draws):
        text += f", {len(draws) - len(values):,} too far out to draw"
    if log:
        ax.set_xscale("log")
    bars: dict[str, Any] = {"fill": True, "color": next_style(ax).colour, "alpha": 0.5}
    ax.stairs(counts, np.exp(edges) if log else edges, gid="histogram", label=text, **bars)
    ax.set_ylim(0, max(ax.get_ylim()[1], 1.3 * counts.max()))


def _draw_test(ax: Axes | None, test: TestResult, name: str | None) -> Axes:
    if test.null_distribution is None:
        raise DataError(
            f"the p-value of {test.name!r} was not simulated, so it has no resamples to draw"
        )
    if name is not None:
        raise DataError(f"name is {name!r}, but a test has only its statistic: leave name out")
    ax = get_axes(ax)
    _histogram(ax, test.null_distribution, [], "resamples under the null", may_log=False)
    text = f"Observed {number(test.statistic)}, p = {number(test.pvalue, 2)}"
    ax.axvline(test.statistic, color=_MARK, gid="estimate", label=text)
    label_axes(ax, "Statistic", "Resamples", literal(test.name))
    return ax


def _draw_parameter(
    ax: Axes | None,
    result: Bootstrap | Resamples | Posterior,
    name: str | None,
    level: float | None,
) -> Axes:
    params, bayes = result.params, isinstance(result, Posterior)
    name = next(iter(params)) if name is None else name
    check_choice("name", name, params)
    limits = [] if level is None else list(result.interval(name, confidence_level=level))
    ax, noun = get_axes(ax), "draws" if bayes else "resamples"
    _histogram(ax, result.to_columns()[name], [params[name], *limits], noun, may_log=name != "mu")
    text = f"{'Median' if bayes else 'Estimate'} {number(params[name])}"
    ax.axvline(params[name], color=_MARK, gid="estimate", label=text)
    if level is not None:
        kind = "pivot" if isinstance(result, Bootstrap) else "percentile"
        low, high = limits
        text = f"{percent(level)} {'credible' if bayes else kind} interval"
        text += f": {number(low)} to {number(high)}"
        ax.axvline(low, color=_MARK, ls="--", lw=1.1, gid="low", label=text)
        ax.axvline(high, color=_MARK, ls="--", lw=1.1, gid="high")
    label_axes(ax, literal(name), noun.capitalize())
    return ax


@drawable
def bootstrap(
    result: Bootstrap | Resamples | Posterior | TestResult,
    name: str | None = None,
    ax: Axes | None = None,
    *,
    confidence_level: float | None = 0.95,
) -> Axes:
    """Draw a histogram of a parameter's resamples, with its estimate and interval.

    Parameters
    ----------
    result
        From a fit's `bootstrap()` or from `ModeFits.posterior()`; or a test with a simulated
        p-value, whose `null_distribution` is drawn with the observed statistic.
    name : str, optional
        One of ``result.params``; by default the first.
    ax : matplotlib.axes.Axes, optional
    confidence_level : float or None
        Of ``result.interval(name)``; None leaves it out.

    Returns
    -------
    matplotlib.axes.Axes
        Logarithmic across if the parameter is positive and its draws span a wide range.
    """
    wanted = "the result of bootstrap() or posterior(), or a test with a simulated p-value"
    check_kind("result", result, (Bootstrap, Resamples, Posterior, TestResult), wanted)
    check_band(confidence_level)
    if not isinstance(name, str | None):
        raise DataError(f"name has type {type(name).__name__}: give a parameter's name, then ax")
    if isinstance(result, TestResult):
        ax = _draw_test(ax, result, name)
    else:
        ax = _draw_parameter(ax, result, name, confidence_level)
    from wearout.plot._canvas._ticks import plain_ticks

    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    draw_grid(ax)
    Legend(ax).draw("upper right")
    return ax
