"""The likelihood-ratio test of whether groups share a distribution, or one of its parameters."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from wearout._core._checks import check_choice
from wearout._core._data._lifetimes import Lifetimes, one_data_set, refuse_arrivals, with_row_order
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import listed
from wearout._core._test_result import TestResult, bartlett_factor, ratio_test
from wearout._core._types import Floats, Indices
from wearout.life._comparing._logrank import groups_of
from wearout.life._families import Model, get_model
from wearout.life._likelihood import STATUSES, Likelihood
from wearout.life._models._fit import fit
from wearout.life._models._fit_many import fit_many


def _sharing(model: Model, data: Lifetimes, index: Indices, own: Floats, shared: int) -> float:
    """The log-likelihood with one parameter shared. `own` has each group's linked parameters.

    Groups that differ much can each hold a peak of their own, so it is climbed from several.
    """
    size = own.shape[1]
    design = [
        (j, column, math.nan)
        for j in range(len(own))
        for column in range(-1, -1 + (1 if j == shared else size))
    ]
    columns = 1.0 * (index[:, None] == np.arange(1, size))
    likelihood = Likelihood(model.specification, data._columns, columns, design)
    pooled, best = np.array(fit(data, model.dist.name)._linked()), -math.inf
    starts = [np.tile(pooled[:, None], size)]
    for value in np.quantile(own[shared], [0, 0.5, 1]):
        starts.append(np.where(np.arange(len(own))[:, None] == shared, value, own))
    for start in starts:
        linked = [start[j, column + 1] - start[j, 0] * (column >= 0) for j, column, _ in design]
        converged, loglik, *_ = likelihood.maximize(linked)
        best = max(best, loglik) if converged else best
    if best == -math.inf:
        raise NoEstimateError("there is no test: with that parameter shared, the fit has no peak")
    return best


def equality_test(
    data: Lifetimes | ArrayLike, by: Any, dist: str = "weibull", *, parameter: str | None = None
) -> TestResult:
    """Test whether groups have the same distribution, or the same shape or scale.

    The statistic is the likelihood ratio against a separate fit for each group. Its p-value has
    Bartlett's correction for few failures, and the summary also gives the plain chi-square one.

    Parameters
    ----------
    data : Lifetimes or array_like of failure times
        Any mix of rows that `fit` takes, without weights.
    by : array_like of labels, or a table of them
    dist : str
    parameter : str, optional
        The one to test, such as ``"shape"``, while the others may differ. By default all are.

    Examples
    --------
    >>> import wearout as wo
    >>> hours = [6, 9, 10, 13, 18, 11, 19, 23, 25, 25]
    >>> data, design = wo.Lifetimes(hours, failed=[1] * 8 + [0] * 2), ["old"] * 5 + ["new"] * 5
    >>> round(wo.life.equality_test(data, design, parameter="shape").pvalue, 2)
    0.95
    """
    data = one_data_set(with_row_order(data, by=by))
    model = get_model(dist, None, data._unit)
    if parameter is not None:
        check_choice("parameter", parameter, model.dist.quantities)
    if data._has("weight"):
        raise DataError("with weights the likelihood ratio is not chi-square, so there is no test")
    refuse_arrivals(data, "leave out the units that were dead on arrival")
    keys, index = groups_of(data, by, 10**9 if parameter is None else 100)
    each, free, notes = fit_many(data, dist, by=index), model.free, []
    # With no failures a group's likelihood tends to one. It tells of no single parameter.
    whole = parameter is None or free == 1
    spared = (each.status == "no_failures") & (each.n_units > 0) & whole
    kept = each.ok | spared
    for i in np.flatnonzero(~kept & (each.n_failures > 0))[:1]:
        reason = next(own.reason for own in STATUSES if own.name == each.status[i])
        raise NoEstimateError(
            f"there is no test, since group {keys.labels[i]} has no fit of its own: "
            f"{reason}. Leave it out, or use life.logrank_test"
        )
    if kept.sum() < 2 or not each.ok.any():
        raise NoEstimateError("there is no test: under two groups have failures")
    if not kept.all():
        notes.append(f"Left out, with no failures: {listed(keys.labels[~kept].tolist())}.")
        data, index = data._rows(kept[index]), (np.cumsum(kept) - 1)[index[kept[index]]]
    failures, df = each.n_failures[kept].astype(float), int(kept.sum()) - 1
    if parameter is None or free == 1:
        null, df = fit(data, dist).loglik, df * free
        factor = bartlett_factor(failures, "rate" if free == 1 else "both")
    else:
        place = model.dist.quantities[parameter][0]
        null = _sharing(model, data, index, np.array(each._linked())[:, kept], place)
        factor = bartlett_factor(failures, "spread" if place else "location")
    gain = each.loglik[each.ok].sum() - null
    return ratio_test(
        f"Likelihood-ratio test between {model.dist.family.title} groups",
        f"the groups have the same {parameter or 'distribution'}",
        gain,
        df,
        *notes,
        pvalue=chdtrc(df, 2 * max(gain, 0) / factor),
    )
