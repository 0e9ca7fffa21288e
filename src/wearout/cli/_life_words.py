"""What a life fit means, in an engineer's words."""

from typing import Any

import numpy as np

from wearout.cli._answer import figure, with_interval
from wearout.life._families import get_dist


def dist_name(dist: str) -> str:
    """As it is written within a sentence, with any wrappers that follow a plus."""
    family, *wrappers = dist.split("+")
    return f"{get_dist(family, *wrappers).kind} {get_dist(family).family.title}".lstrip()


def life_rows(fit: Any) -> dict[str, tuple[float, ...]]:
    lives = {"B10 life": 0.1, "median life": 0.5}
    return {name: (fit.quantile(p), *fit.quantile_interval(p)) for name, p in lives.items()}


def b10_sentence(row: tuple[float, ...], where: str = "") -> str:
    if row[0] == np.inf:
        return "There is no B10 life: fewer than 10% of units are expected ever to fail."
    life = with_interval(row[0], (row[1], row[2]))
    return f"The B10 life{where}, by which 10% of units fail, is {life}."


def shape_sentence(dist: str, shape: tuple[float, ...] | None) -> str:
    """`shape` is a Weibull's, with its interval."""
    if dist == "weibull" and shape is not None:
        value, low, high = shape
        meaning = (
            "units wear out: the failure rate rises with age"
            if low > 1
            else "failures come early: the failure rate falls with age"
            if high < 1
            else "the data do not show wear-out: a constant failure rate also fits"
        )
        return f"The shape is {with_interval(value, (low, high))}, so {meaning}."
    rate = get_dist(dist).family.hazard
    return f"The {dist_name(dist)} distribution assumes that the failure rate {rate}."


def life_cautions(fit: Any, rows: dict[str, tuple[float, ...]]) -> list[str]:
    """The fit's own, and any about the ages asked for."""
    cautions = list(fit.cautions)
    ages = np.append(fit.data.lower, fit.data.upper)
    oldest = ages[np.isfinite(ages)].max()
    if beyond := [name for name, row in rows.items() if oldest < row[0] < np.inf]:
        cautions.append(
            f"The oldest unit reached {figure(oldest)}. Past that age, the {' and '.join(beyond)} "
            "rest" + "s" * (len(beyond) == 1) + " on the choice of distribution."
        )
    return cautions
