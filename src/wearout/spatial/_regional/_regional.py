"""Regression of demand on subregions' covariates, constrained by the region's known mean."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, gammainccinv, gammaln, stdtrit, xlogy

from wearout._core._checks import (
    as_array,
    as_floats,
    as_number,
    as_numbers,
    check_choice,
    check_size,
    interval_method,
    plain,
    require,
)
from wearout._core._confidence import normal_scores, profile_limit, tail_levels, wald_interval
from wearout._core._door._frames import check_not_levels, columns_of, name_of, paired
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Record, Summary, Table, counted, parameter_table, schwarz
from wearout._core._test_result import TestResult
from wearout._core._types import Floats, Side, Values
from wearout.spatial._regional._regional_likelihood import Hybrid, Peak

Covariates = ArrayLike | Mapping[str, ArrayLike]


@dataclass(frozen=True, eq=False, repr=False)
class RegionalDemandFit(Record):
    """The result of `fit_regional_demand`.

    Attributes
    ----------
    params, std_errors : dict
        ``"intercept"``, each covariate and ``"sigma"``, on the scale of the transformed demand.
    coef : ndarray
        The intercept, then the slopes.
    sigma : float
    cov : ndarray
        Of `params`, in their order.
    loglik, aic : float
        Of the Poisson counts and the sampled demand in its own unit. Each subregion's expected
        count is a parameter, and the constraint removes one.
    shares : ndarray
        Each subregion's estimated share of the region's stores.
    mean : float
        The regional mean demand: as given, or for the unconstrained fit as estimated.
    transform : {"log1p", None}
    constrained : bool
    constraint_test : TestResult
        The likelihood-ratio test that the sample and the counts agree with the given mean. Its
        p-value is that of the F test of one constraint in least squares.
    """

    params: dict[str, float]
    std_errors: dict[str, float]
    coef: Floats
    sigma: float
    cov: Floats
    loglik: float
    aic: float
    shares: Floats
    mean: float
    transform: Literal["log1p"] | None
    constrained: bool
    constraint_test: TestResult
    _hybrid: Hybrid
    _peak: Peak
    _table: Table
    _named: bool
    _free: "RegionalDemandFit | None"

    @property
    def unconstrained(self) -> "RegionalDemandFit":
        """The fit that ignores the regional mean: least squares, and the observed shares."""
        return self._free or self

    @property
    def bic(self) -> float:
        """Schwarz's criterion, whose sample size is the number of subregions."""
        return schwarz(self.aic, self.loglik, len(self.shares))

    def predict(self, covariates: Covariates) -> Values:
        """The expected demand of a store, in the data's unit, for each row of `covariates`.

        If the fit's covariates had names, a table's columns are found by them.
        """
        names, columns = list(self.params)[1:-1], _columns(covariates)
        if hasattr(covariates, "keys") and columns is None and set(names) <= set(covariates.keys()):
            columns = dict(covariates)  # type: ignore[arg-type]  # One row of a pandas table.
        if columns is not None and self._named:
            if missing := [name for name in names if name not in columns]:
                raise DataError(f"covariates lacks {missing}: give the columns {names}")
            columns = {name: columns[name] for name in names}
        values = _values(covariates, columns)
        if len(names) == 1 and values.ndim < 2:
            values = values[..., None]
        if values.shape[-1:] != (len(names),):
            raise DataError(f"covariates has shape {values.shape}: give rows of {names}")
        return plain(_expected(values, self.coef, self.sigma, self.transform))

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval (low, high) for a parameter.

        Parameters
        ----------
        name : str
            A key of `params`.
        method : {"adjusted", "likelihood_ratio", "wald"}, optional
            By default the profile likelihood with adjusted cut-offs: those that give the exact t
            and chi-square intervals of least squares. The other two are too narrow with under
            about 40 sampled subregions. Wald's for sigma is taken on the log scale.
        side : {"two-sided", "lower", "upper"}
            ``"lower"`` gives a lower bound, and the top of the parameter's range as `high`.
        confidence_level : float
        """
        check_choice("name", name, self.params)
        method = interval_method(method, ("adjusted", "likelihood_ratio", "wald"))
        value, error, log = self.params[name], self.std_errors[name], name == "sigma"
        if method == "wald":
            return wald_interval(value, error, "log" if log else "plain", side, confidence_level)
        step = error / value if log else error
        scores = normal_scores(side, confidence_level)
        if method == "adjusted":
            low, high = (self._exact_score(log, p) for p in tail_levels(side, confidence_level))
            scores = low, high
        low, high = (
            step * profile_limit(lambda z: self._deviance(name, z * step), score, 1.0, 1e12)
            for score in scores
        )
        if log:
            return value * math.exp(low), value * math.exp(high)
        return value + low, value + high

    def _exact_score(self, of_sigma: bool, p: float) -> float:
        """The signed root of the deviance at the exact limit of least squares at level p."""
        if p in (0, 1):
            return math.inf if p else -math.inf
        n, df = self._hybrid.sampled, self._hybrid.residual_df(self._peak)
        if of_sigma:
            ratio = 2 * gammainccinv(df / 2, p) / n
            return math.copysign(math.sqrt(n * (ratio - 1 - math.log(ratio))), 1 - ratio)
        t = stdtrit(df, p)
        return math.copysign(math.sqrt(n * math.log1p(t * t / df)), t)

    def _deviance(self, name: str, offset: float) -> float:
        """Twice the fall of the profile at this distance from the estimate, or from log sigma."""
        held, hybrid = list(self.params).index(name), self._hybrid
        if self.constrained:
            return hybrid.deviance(self._peak, held, offset / hybrid.scales()[held])
        if name == "sigma":
            return hybrid.sampled * (2 * offset + math.expm1(-2 * offset))
        return hybrid.sampled * math.log1p((offset / self.std_errors[name]) ** 2 / hybrid.sampled)

    def to_columns(self) -> Table:
        """A row for each subregion: count, demand, expected demand and share."""
        return {name: column.copy() for name, column in self._table.items()}

    def _contents(self) -> Mapping[str, Any]:
        return {**super()._contents(), **({"unconstrained": self._free} if self._free else {})}

    def _summary(self) -> Summary:
        table = parameter_table(self.params, self.std_errors)
        notes = [f"log-likelihood {self.loglik:.6g}, AIC {self.aic:.6g}"]
        if self._free:
            table["unconstrained"] = list(self._free.params.values())
            table["its std error"] = list(self._free.std_errors.values())
            notes.append(
                f"Regional mean held at {self.mean:.6g}; the data alone give "
                f"{self._free.mean:.6g} (p = {self.constraint_test.pvalue:.2g})."
            )
        else:
            notes.append(f"Regional mean estimated at {self.mean:.6g}, without the constraint.")
        title = (
            f"Regression of {'log(1 + demand)' if self.transform else 'demand'}: "
            f"{counted(len(self.shares), 'subregion')}, {self._hybrid.sampled:,} sampled"
        )
        return Summary(title, table, notes)


def _expected(covariates: Floats, coef: Floats, sigma: float, transform: str | None) -> Floats:
    linear: Floats = coef[0] + covariates @ coef[1:]
    with np.errstate(over="ignore"):
        return np.expm1(linear + sigma**2 / 2) if transform else linear


def _columns(covariates: Any) -> dict[str, Any] | None:
    """The columns of a mapping or a data frame."""
    table = columns_of("covariates", covariates)
    return None if table is None else {str(name): column for name, column in table.items()}


def _finite(name: str, values: Any) -> Floats:
    array = as_floats(name, values)
    require(np.isfinite(array), name, array, "give a finite number")
    return array


def _values(covariates: Any, columns: dict[str, Any] | None) -> Floats:
    if columns is None:
        return _finite("covariates", covariates)
    arrays = [_finite(f"covariate {name!r}", column) for name, column in columns.items()]
    if len({array.shape for array in arrays}) != 1:
        raise DataError("covariates must have one or more columns, all of one length")
    return np.stack(arrays, axis=-1)


def _as_demand(demand: Any) -> Floats:
    """With NaN for None, pandas' NA and masked rows."""
    if isinstance(demand, np.ma.MaskedArray):
        demand = np.where(np.ma.getmaskarray(demand), np.nan, demand.data)
    array = as_array("demand", demand)
    if array.dtype == object and array.ndim == 1:
        demand = [np.nan if y is None or type(y).__name__ == "NAType" else y for y in array]
    remedy = "give a finite number, or NaN where not sampled"
    array = as_numbers("demand", demand, remedy).astype(float)
    require(~np.isinf(array), "demand", array, remedy)
    return array


def _checked(
    counts: ArrayLike, demand: ArrayLike, covariates: Covariates
) -> tuple[Floats, Floats, Floats, list[str] | None]:
    count, sample = _finite("counts", counts).copy(), _as_demand(demand)
    if count.ndim != 1:
        raise DataError(f"counts has shape {count.shape}: give one number for each subregion")
    require((count >= 0) & (count % 1 == 0), "counts", count, "give a whole number, 0 or more")
    if not count.any():
        raise DataError("counts has no stores: give the number in each subregion")
    if sample.shape != count.shape:
        raise DataError(
            f"demand has shape {sample.shape} for {counted(len(count), 'subregion')}: "
            "give one value for each, with NaN where not sampled"
        )
    columns = _columns(covariates)
    values = _values(covariates, columns)
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or len(values) != len(count) or not values.size:
        raise DataError(
            f"covariates has shape {values.shape} for {counted(len(count), 'subregion')}: "
            "give a row for each, sampled or not"
        )
    paired(counts=counts, demand=demand, covariates=columns or covariates)
    for k, (name, column) in enumerate(
        (columns or {name_of(covariates) or "": covariates}).items()
    ):
        check_not_levels(f"covariate {name!r}" if name else "covariates", column, values[:, k])
    if columns and {"intercept", "sigma"} & set(columns):
        raise DataError("covariates has a column named 'intercept' or 'sigma': rename or drop it")
    sampled, least = int((~np.isnan(sample)).sum()), values.shape[1] + 2
    if sampled < least:
        raise NoEstimateError(
            f"demand is given for {counted(sampled, 'subregion')}: sample at least {least}"
        )
    check_size("counts", count)
    check_size("demand", sample)
    for column in values.T:
        check_size("covariates", column)
    # Sums round differently over strided arrays.
    sample, values = np.ascontiguousarray(sample), np.ascontiguousarray(values)
    return count, sample, values, list(columns) if columns else None


def fit_regional_demand(
    counts: ArrayLike,
    demand: ArrayLike,
    covariates: Covariates,
    *,
    mean: float,
    transform: Literal["log1p"] | None = "log1p",
) -> RegionalDemandFit:
    """Regress demand on covariates, using every subregion's store count and the regional mean.

    Counts are Poisson, and transformed demand is normal about a linear function of the
    covariates. The subregions' expected demands, weighted by their shares of the stores, must
    average to `mean`.

    Parameters
    ----------
    counts : array_like
        The number of stores in each subregion, zeros included.
    demand : array_like
        The average demand of a store in each subregion; NaN or None where not sampled.
    covariates : array_like, mapping or data frame
        One column or several, with a row for every subregion. An intercept is added.
    mean : float
        The average demand of a store in the whole region, taken as exact.
    transform : {"log1p", None}
        Regress log(1 + demand), or demand itself.

    Returns
    -------
    RegionalDemandFit

    Examples
    --------
    >>> import wearout as wo
    >>> counts = [1, 0, 2, 3, 5, 8, 13, 21]
    >>> demand = [9, 10, 32, 36, 109, None, None, None]
    >>> fit = wo.spatial.fit_regional_demand(counts, demand, range(8, 16), mean=300)
    >>> [round(end, 2) for end in fit.interval("covariate")]
    [0.49, 0.65]
    """
    if transform is not None and (not isinstance(transform, str) or transform != "log1p"):
        raise DataError(f"transform is {transform!r}: use 'log1p', or None for the plain scale")
    count, sample, values, given = _checked(counts, demand, covariates)
    mean = as_number("mean", mean, positive=bool(transform))
    if transform:
        require(~(sample < 0), "demand", sample, "give 0 or more, or use transform=None")
    response = np.log1p(sample) if transform else sample
    origin = math.log1p(mean) if transform else mean
    hybrid = Hybrid(count, response, values, origin, bool(transform))
    width = values.shape[1]
    numbered = [f"covariate_{j + 1}" for j in range(width)] if width > 1 else ["covariate"]
    names = ["intercept", *(given or numbered), "sigma"]

    top = (xlogy(count, count) - count - gammaln(count + 1)).sum()
    top -= hybrid.sampled * (math.log(hybrid.unit) + (1 + math.log(2 * math.pi)) / 2)
    top -= np.nansum(response) if transform else 0
    best, residual_df = hybrid.constrained(), hybrid.sampled - width - 1
    test = TestResult(
        "Likelihood-ratio test of the regional mean",
        f"the regional mean demand is {mean:.6g}",
        2 * best.fall,
        float(betainc(residual_df / 2, 0.5, math.exp(-2 * best.fall / hybrid.sampled))),
        (1,),
    )

    def result(peak: Peak, free: RegionalDemandFit | None) -> RegionalDemandFit:
        (levels, jacobian), scales = hybrid.levels(peak.theta), hybrid.scales()
        coef, sigma = (levels * scales)[:-1], hybrid.unit * math.exp(levels[-1])
        coef[0] += origin
        scales[-1] = sigma
        cov = jacobian @ peak.cov @ jacobian.T
        expected, loglik = _expected(values, coef, sigma, transform), float(top - peak.fall)
        return RegionalDemandFit(
            params=dict(zip(names, [*coef.tolist(), sigma], strict=True)),
            std_errors=dict(zip(names, (scales * np.sqrt(np.diag(cov))).tolist(), strict=True)),
            coef=coef,
            sigma=sigma,
            cov=cov * np.outer(scales, scales),
            loglik=loglik,
            aic=2 * (len(names) + len(count) - bool(free) - loglik),
            shares=peak.shares,
            mean=mean if free else float(peak.shares[count > 0] @ expected[count > 0]),
            transform=transform,
            constrained=bool(free),
            constraint_test=test,
            _hybrid=hybrid,
            _peak=peak,
            _table={"count": count, "demand": sample, "expected": expected, "share": peak.shares},
            _named=given is not None,
            _free=free,
        )

    return result(best, result(hybrid.unconstrained(), None))
