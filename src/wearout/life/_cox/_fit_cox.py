"""Fitting Cox's proportional hazards regression."""

from typing import Any

from numpy.typing import ArrayLike

from wearout._core._checks import check_choice, require
from wearout._core._data._keys import keys_of
from wearout._core._data._lifetimes import Lifetimes, one_data_set, with_row_order
from wearout._core._errors import DataError
from wearout.life._cox._covariates import Covariates
from wearout.life._cox._fitted import CoxFit
from wearout.life._cox._problem import Given, Problem
from wearout.life._nonparametric._risk_sets import require_exact


def check_rows(data: Lifetimes) -> None:
    require_exact(data, "Cox regression needs exact failure times; alt.fit takes intervals")
    if data._has("limit"):
        raise DataError("the data have a limit, which Cox regression does not take: use alt.fit")
    if data._has("weight"):
        require(data.weight > 0, "weight", data.weight, "leave out the rows of no weight")


def fit_cox(
    data: Lifetimes | ArrayLike,
    covariates: Any,
    *,
    ties: str = "efron",
    strata: Any = None,
    covariance: str = "observed",
    cluster: Any = None,
) -> CoxFit:
    """Fit hazards that are one unknown baseline times exp(coefficients . covariates).

    Parameters
    ----------
    data : Lifetimes or array_like of failure times
        Exact and right-censored rows, with counts, entry ages and weights. If a unit's covariates
        change, give it a row for each stretch: from `entry` to `time`, and censored but for the
        last.
    covariates : array_like, table or dict of columns
        A row for each row of data. Unnamed columns are x0, x1, ... Text or a category is a factor,
        with a coefficient for each level but its first, under a name such as ``"supplier[B]"``.
    ties : {"efron", "breslow"}
        Efron's approximation is the closer one where many units fail at one age.
    strata : array_like of labels, or a table of them, optional
        Each stratum has a baseline of its own.
    covariance : {"observed", "sandwich"}
        The inverse information, or the robust covariance of Lin and Wei. With weights or
        `cluster` it is always the latter.
    cluster : array_like of labels, optional
        The unit or batch of each row, for robust errors that let its rows depend on each other.

    Examples
    --------
    >>> import wearout as wo
    >>> data, celsius = wo.datasets.motor_insulation()
    >>> round(wo.life.fit_cox(data, {"celsius": celsius}).hazard_ratios["celsius"], 3)
    1.096
    """
    check_choice("ties", ties, ("efron", "breslow"))
    check_choice("covariance", covariance, ("observed", "sandwich"))
    data = one_data_set(with_row_order(data, covariates=covariates, strata=strata, cluster=cluster))
    check_rows(data)
    sandwich = covariance == "sandwich" or cluster is not None or data._has("weight")
    given = Given(
        data,
        Covariates.read(covariates, len(data)),
        ties,
        None if strata is None else keys_of("strata", strata, len(data)),
        None if cluster is None else keys_of("cluster", cluster, len(data))[1],
        sandwich,
    )
    problem = Problem(given)
    beta, root, loglik, null = problem.solve()
    return CoxFit(loglik, null, problem, beta, problem.sandwich(beta, root) if sandwich else root)
