"""The plot of life against stress."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout import alt
from wearout._core._checks import as_number, check_choice, interval_method
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._factors import places_of
from wearout._core._types import Floats
from wearout.alt._stress import Stresses
from wearout.life._families import Function
from wearout.plot._accelerated._stress_axis import rule_stress
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._bands import band_label, check_band, limits_by_size, shade
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import KEY_COLOUR, draw_grid, next_style
from wearout.plot._canvas._thin import scatter
from wearout.plot._life._conditions import (
    Regression,
    chosen_fractions,
    describe_condition,
    describe_fraction,
    fitted_fractions,
    stress_name,
    stresses_of,
)
from wearout.plot._life._marks import padded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SCALES = {
    "arrhenius": " (Arrhenius scale)",
    "eyring": " (Arrhenius scale)",
    "logit": " (logit scale)",
}


def _held(stresses: Stresses, k: int, given: Floats, use: Floats | None, hold: Any) -> Floats:
    held = np.quantile(given, 0.5, axis=0, method="lower") if use is None else use.copy()
    if hold is not None:
        check_kind("hold", hold, (Mapping,), "a dict of the other stresses' values, by name")
        for name, value in hold.items():
            if name not in stresses.names or name == stresses.names[k]:
                others = [other for other in stresses.names if other != stresses.names[k]]
                raise DataError(f"hold has {name!r}, but the other stresses are {others}")
            place = stresses.names.index(name)
            labels = stresses.labels[place]
            held[place] = (
                places_of(f"stress {name}", [value], labels)[0]
                if labels
                else as_number(f"hold {name!r}", value)
            )
    stresses.design_at(held)
    return held


def _moved(fit: Regression, age: Floats, own: Floats, target: Floats, q: Any) -> Floats:
    """The ages that the fit equates with these, from their own conditions to the target's."""
    designs = [stresses_of(fit).design_at(conditions) for conditions in (own, target)]
    if isinstance(fit, alt.PercentileFit):
        before, after = (fit._log_quantile(x)[:, fitted_fractions(fit).index(q)] for x in designs)
        return np.asarray(age * np.exp(after - before))
    dist, (here, there) = fit._problem.model.dist, (fit._laws(x)._linked() for x in designs)
    odds = dist.evaluate(Function.ODDS, age, here)
    return np.asarray(dist.time(dist.evaluate(Function.QUANTILE, odds, there)))


def _line(fit: Regression, conditions: Floats, q: Any) -> Floats:
    design = stresses_of(fit).design_at(conditions)
    if isinstance(fit, alt.PercentileFit):
        return np.exp(fit._log_quantile(design)[:, fitted_fractions(fit).index(q)])
    return np.asarray(fit._laws(design).quantile(q))


def _band(
    fit: Regression, conditions: Floats, q: Any, level: float, interval: str | None
) -> tuple[Floats, str]:
    def limits(method: str) -> Floats:
        options: dict[str, Any] = {"method": method, "confidence_level": level}
        if isinstance(fit, alt.Fit):
            laws = map(fit._at, stresses_of(fit).design_at(conditions))
            return np.array([law.quantile_interval(q, **options) for law in laws]).T
        k, designs = fitted_fractions(fit).index(q), fit._stresses.design_at(conditions)
        ends = [fit._limits(fit._normals(x)[k], method, "two-sided", level) for x in designs]
        return np.exp(np.array(ends).T + fit._origin)

    if isinstance(fit, alt.PercentileFit):
        interval_method(interval, ("likelihood_ratio", "wald"))
        return limits_by_size(limits, fit._data, interval)
    wald = fit._solution.sandwich and interval is None
    return limits_by_size(limits, fit.data, "wald" if wald else interval)


def _draw_data(ax: Axes, legend: Legend, fit: Regression, k: int, held: Floats, q: Any) -> Floats:
    """Draw each kind of row, and return the ages drawn."""
    data, given = fit.data if isinstance(fit, alt.Fit) else fit._data, stresses_of(fit).given
    if isinstance(fit, alt.Fit) and fit._problem.steps:
        # Each unit stands at its last stress, and at the age that would have done its harm there.
        data = fit._equivalent(stresses_of(fit).design_at(given))
        legend.key_line("Ages as if always at the last stress", linestyle="none")
    real, wide = data.count > 0, data.failed & (data.upper > data.time)
    left = wide & (data.time == 0)
    middle = np.where(wide & ~left, data.time / 2 + data.upper / 2, data.time)
    ages, drawn = np.where(left, data.upper, middle), list[Floats]([np.empty(0)])
    midpoints = isinstance(fit, alt.PercentileFit) and fit.midpoints
    for part, text, rows, marker in [
        ("points", "Failures" + " (intervals at midpoints)" * midpoints, data.failed & ~wide, "o"),
        ("intervals", "Failures (middle of interval)", wide & ~left, "s"),
        ("early", "Failed before", left, "v"),
        ("censored", "Still running", ~data.failed, "^"),
    ]:
        if not (rows := rows & real & (ages > 0)).any():
            continue
        own, age = given[rows], ages[rows]
        if len(held) > 1:
            age = _moved(fit, age, own, np.where(np.arange(len(held)) == k, own, held), q)
        across, up = ax.xaxis.get_transform(), ax.yaxis.get_transform()
        kept = scatter(across.transform(own[:, k]), up.transform(age))
        look: dict[str, Any] = {"ls": "none", "marker": marker, "color": "#444444", "mew": 0.8}
        look |= {"ms": 4.5, "mfc": "white" if marker in "v^" else "#444444"}
        legend.key_line(text, **look)
        if len(kept) > 1000:
            look |= {"ms": 2.5, "mew": 0.4, "alpha": 0.4, "rasterized": True}
        ax.plot(own[kept, k], age[kept], gid=part, zorder=1.8, **look)
        drawn.append(age[kept])
    if isinstance(fit, alt.PercentileFit) and (modelled := fit._problem.modelled):
        own = np.array([level.given for level in modelled])
        age = np.exp([level.estimate + fit._origin for level in modelled])
        drawn.append(_moved(fit, age, own, np.where(np.arange(len(held)) == k, own, held), q))
        text = "Percentile from degradation"
        ax.plot(own[:, k], drawn[-1], "D", c="#444444", mfc="white", gid="paths", label=text)
    return np.concatenate(drawn)


@drawable
def life_stress(
    fit: Regression,
    ax: Axes | None = None,
    *,
    stress: str | None = None,
    use: Any = None,
    hold: Mapping[str, float] | None = None,
    q: float | str | Sequence[float | str] | None = None,
    confidence_level: float | None = 0.95,
    interval: str | None = None,
) -> Axes:
    """Draw life against one stress, with the data, percentile lines and the first line's band.

    Parameters
    ----------
    fit : alt.Fit or alt.PercentileFit
    ax : matplotlib.axes.Axes, optional
    stress : str, optional
        The name of the stress to draw across; by default the first that is no factor.
    use : optional
        A condition to mark, to which the lines extend.
    hold : dict, optional
        Values of the other stresses; by default those of `use`, or else their medians. The data
        are moved to these values along the fitted model.
    q : float or sequence, optional
        The fractions failed; by default 0.1, 0.5 and 0.9, or a percentile regression's own.
    confidence_level : float or None
        Of the pointwise band; None leaves it out.
    interval : {"likelihood_ratio", "wald", "adjusted"}, optional
        By default likelihood-ratio on small data, and otherwise Wald.

    Returns
    -------
    matplotlib.axes.Axes
        Its coordinates are the stress as given, and age.
    """
    wanted = "a fit from alt.fit or alt.fit_percentile"
    check_kind("fit", fit, (alt.Fit, alt.PercentileFit), wanted)
    check_band(confidence_level, interval)
    stresses, fractions = stresses_of(fit), chosen_fractions(fit, q, (0.1, 0.5, 0.9))
    amounts = [
        name for name, labels in zip(stresses.names, stresses.labels, strict=True) if not labels
    ]
    if not amounts:
        raise DataError(
            "a factor has no axis, and the fit has no other stress: use plot.probability"
        )
    stress = amounts[0] if stress is None else stress
    check_choice("stress", stress, amounts)
    k, data = stresses.names.index(stress), fit.data if isinstance(fit, alt.Fit) else fit._data
    use = None if use is None else stresses.one_given(use, "use")
    given = stresses.given[data.count > 0]
    if isinstance(fit, alt.PercentileFit):
        given = np.vstack([given, *(level.given for level in fit._problem.modelled)])
    elif fit._problem.steps:
        given = np.vstack(
            [
                given,
                fit._problem.steps.given_at(fit._problem.steps.followed, data.time / 2)[
                    data.time > 0
                ],
            ]
        )
    held = _held(stresses, k, given, use, hold)
    ax = get_axes(ax, 4)
    from wearout.plot._canvas._ticks import plain_ticks

    shown = given[:, k] if use is None else np.append(given[:, k], use[k])
    if not np.ptp(shown):
        raise DataError(f"{stress} was tested at one level: give use=, for the lines to reach to")
    across = rule_stress(ax, stresses, k, shown.min(), shown.max())
    conditions = np.where(np.arange(len(held)) == k, across[:, None], held)
    if isinstance(fit, alt.PercentileFit) or fit._problem.model.dist.log_axis:
        ax.set_yscale("log")
    legend, styles = Legend(ax), []
    ages = [_draw_data(ax, legend, fit, k, held, fractions[0])]
    for each in fractions:
        styles.append(style := next_style(ax))
        ages.append(_line(fit, conditions, each))
        text = describe_fraction(each)
        ax.plot(across, ages[-1], c=style.colour, lw=1.6, gid=style.gid(), label=text)
    band: Floats = np.empty((2, 0))
    scale = ax.yaxis.get_transform()
    if confidence_level is not None:
        try:
            band, kind = _band(fit, conditions[::3], fractions[0], confidence_level, interval)
            legend.key_band(band_label(confidence_level, kind))
        except NoEstimateError:
            if interval is not None:
                raise
            legend.key_line("No band: this fit has no valid intervals", linestyle="none")
    places = scale.transform(np.concatenate(ages))
    places = places[np.isfinite(places)]  # Some units may never fail.
    ends = [places.min(), places.max()]
    # A band much wider than the data and lines runs off the sheet.
    edges = scale.transform(band.ravel()).clip(*padded(ends, 0.5, 0.5))
    view = padded([*ends, *edges], 0.05, 0.05)
    if band.size:
        low, high = band.clip(*scale.inverted().transform(padded(view.tolist(), 1, 1)))
        shade(ax, across[::3], low, high, styles[0])
    ax.set_ylim(*scale.inverted().transform(view))
    if use is not None:
        ax.axvline(use[k], color=KEY_COLOUR, ls=":", lw=1.2, gid="use", label="Use condition")
    plain_ticks(ax.yaxis)
    draw_grid(ax)
    relation, others = stresses.relations[k], describe_condition(stresses, held, k)
    name = stress_name(stresses, k) + (_SCALES.get(relation, "") if type(relation) is str else "")
    label_axes(ax, name, "Life", others and f"At {others} (data moved there by the fit)")
    legend.draw(beside=True)
    return ax
