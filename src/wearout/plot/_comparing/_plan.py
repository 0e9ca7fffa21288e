"""The plots of test plans."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from wearout import alt
from wearout._core._confidence import crossing
from wearout._core._result import counted
from wearout.life import DemonstrationPlan, MtbfPlan, PrecisionPlan
from wearout.plot._accelerated._stress_axis import rule_stress
from wearout.plot._canvas._axes import get_axes, label_axes
from wearout.plot._canvas._drawable import drawable
from wearout.plot._canvas._fleet import check_kind
from wearout.plot._canvas._legend import Legend
from wearout.plot._canvas._style import KEY_COLOUR, draw_grid, next_style
from wearout.plot._canvas._text import number, percent
from wearout.plot._life._conditions import describe_fraction, stress_name, stresses_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _accelerated(ax: Axes, plan: alt.Plan) -> tuple[str, str]:
    truth, ends = plan._truth, [plan.use, *plan.stress]
    stresses = stresses_of(truth)
    across = rule_stress(ax, stresses, 0, min(ends), max(ends))
    if truth._problem.model.dist.log_axis:
        ax.set_yscale("log")
    laws = truth._laws(stresses.design_at(across[:, None]))
    for q in dict.fromkeys([plan.quantile, 0.5, 0.9]):
        style, text = next_style(ax), describe_fraction(q)
        ax.plot(across, laws.quantile(q), c=style.colour, lw=1.6, gid=style.gid(), label=text)
    ax.axvline(plan.use, color=KEY_COLOUR, ls=":", lw=1.2, gid="use", label="Use condition")
    # The test ends at its time, or else when about all have failed.
    end = np.minimum(
        plan.test_time,
        truth.at_many(plan.stress).quantile(0.9999 if plan.test_time < np.inf else 0.99),
    )
    ax.plot(plan.stress, end, "s", c="#222222", ms=5, gid="levels", label="End of the test")
    ax.margins(y=0.1)
    for stress, age, units, failures in zip(
        plan.stress, end, plan.units, plan.failures, strict=True
    ):
        text = f"{number(stress, 3)}\n{counted(units, 'unit')}\n{number(failures, 2)} fail"
        ax.annotate(
            text, (stress, age), (0, 7), textcoords="offset points", ha="center", size="x-small",
            bbox={"fc": "white", "ec": "none", "alpha": 0.7, "pad": 1},
        )  # fmt: skip
    return stress_name(stresses, 0), "Life"


def _precision(ax: Axes, plan: PrecisionPlan) -> tuple[str, str]:
    units, style = plan.n_units * np.linspace(0.25, 3, 100), next_style(ax)
    factor = np.minimum(plan.precision ** np.sqrt(plan.n_units / units), 1e100)
    ax.plot(units, factor, c=style.colour, lw=1.6, gid=style.gid(), label="At this test time")
    ax.plot(
        plan.n_units, min(plan.precision, 1e100), "o", c="#222222", gid="plan", label="The plan"
    )
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=1)
    return "Units", f"Precision factor of the {percent(plan.confidence_level)} interval"


def _operating(ax: Axes, plan: DemonstrationPlan | MtbfPlan) -> tuple[str, str]:
    from wearout.plot._canvas._ticks import percent_labels

    required = plan.mtbf or getattr(plan, "reliability", 0.0)

    def value(x: np.ndarray) -> np.ndarray:
        """The log of a mean, or minus that of a cumulative hazard, against the requirement's."""
        x = np.nan_to_num(x).clip(-30, 30)
        return np.asarray(required * np.exp(x) if plan.mtbf else required ** np.exp(-x))

    chances = np.array([min(0.01, (1 - plan.confidence_level) / 2), 0.95])
    ends = crossing(lambda x: plan.pass_probability(value(x)) - chances, np.zeros(2), 0.5, 20)
    truth, style = value(np.linspace(max(ends[0], -20), min(ends[1], 20), 200)), next_style(ax)
    ax.plot(truth, plan.pass_probability(truth), c=style.colour, lw=1.6, gid=style.gid())
    text = f"Requirement: consumer's risk {percent(round(1 - plan.confidence_level, 4))}"
    ax.plot(required, 1 - plan.confidence_level, "o", c="#222222", gid="plan", label=text)
    ax.set_ylim(0, 1)
    percent_labels(ax.yaxis)
    what = "MTBF" if isinstance(plan, MtbfPlan) else "mean life" if plan.mtbf else "reliability"
    return f"True {what}", "Chance of passing (%)"


@drawable
def plan(plan: PrecisionPlan | DemonstrationPlan | MtbfPlan, ax: Axes | None = None) -> Axes:
    """Draw the plan of a test.

    An accelerated one has its levels on the planned life against stress. A demonstration has its
    operating characteristic: the chance of passing against the truth. A plan for a precision has
    that against the number of units.

    Parameters
    ----------
    plan : that of alt.plan, life.demonstration_plan or life.precision_plan
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    wanted = "that of alt.plan, life.demonstration_plan or life.precision_plan"
    check_kind("plan", plan, (PrecisionPlan, DemonstrationPlan, MtbfPlan), wanted)
    ax = get_axes(ax)
    from wearout.plot._canvas._ticks import plain_ticks

    if isinstance(plan, PrecisionPlan):
        labels = _accelerated(ax, plan) if isinstance(plan, alt.Plan) else _precision(ax, plan)
        plain_ticks(ax.yaxis)
    else:
        labels = _operating(ax, plan)
    if not isinstance(plan, alt.Plan):
        plain_ticks(ax.xaxis)
    draw_grid(ax)
    label_axes(ax, *labels)
    Legend(ax).draw()
    return ax
