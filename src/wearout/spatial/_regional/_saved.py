"""How a model of regional demand is saved. docs/saving.md defines the fields."""

import numpy as np

from wearout._core._saving._fields import Fields, Json, Kind
from wearout._core._test_result import TestResult
from wearout.spatial._regional._regional import RegionalDemandFit, fit_regional_demand
from wearout.spatial._regional._regional_likelihood import Hybrid, Peak


def _write_regression(fit: RegionalDemandFit) -> Json:
    names = ("params", "std_errors", "cov", "loglik", "aic", "mean", "shares")
    peak = fit._peak
    return {name: getattr(fit, name) for name in names} | {
        "expected": fit._table["expected"],
        "maximum": {"coefficients": peak.theta, "cov": peak.cov, "fall": peak.fall},
    }


def _write_regional(fit: RegionalDemandFit) -> Json:
    test, table = fit.constraint_test, fit._table
    return {
        "transform": fit.transform,
        "origin": fit._hybrid.origin,
        "covariate_names": list(fit.params)[1:-1],
        "by_name": fit._named,
        "constrained": _write_regression(fit) if fit.constrained else None,
        "unconstrained": _write_regression(fit.unconstrained),
        "constraint_test": {k: getattr(test, k) for k in ("name", "null", "statistic", "pvalue")},
        "data": {
            "count": table["count"],
            "demand": table["demand"],
            "covariates": fit._hybrid.covariates,
        },
    }


def _read_regional(fields: Fields) -> RegionalDemandFit:
    names, data = ["intercept", *fields.texts("covariate_names"), "sigma"], fields.part("data")
    size, transform = len(names), fields.choice("transform", ("log1p", None))
    fields.require(len(set(names)) == size > 2, "covariate_names", "must be distinct names")
    count = data.numbers("count", (None,), "size")
    data.require(count.any(), "count", "must not be all zero")
    demand = data.numbers("demand", count.shape, "error" if transform else "any")
    enough = np.isfinite(demand).sum() >= size and not np.isinf(demand).any()
    data.require(enough, "demand", f"must have {size} finite numbers or more")
    covariates = data.numbers("covariates", (len(count), size - 2))
    response = np.log1p(demand) if transform else demand
    hybrid = Hybrid(count, response, covariates, fields.number("origin"), bool(transform))
    told = fields.part("constraint_test")
    statistic, pvalue = told.number("statistic"), told.number("pvalue", "size")
    test = TestResult(told.text("name"), told.text("null"), statistic, pvalue, (1,))

    def regression(part: Fields, free: RegionalDemandFit | None) -> RegionalDemandFit:
        coef = np.array([part.part("params").number(name) for name in names[:-1]])
        sigma, top = part.part("params").number("sigma", "positive"), part.part("maximum")
        shares = part.numbers("shares", count.shape, "size")
        theta, expected = (
            top.numbers("coefficients", (size,)),
            part.numbers("expected", count.shape, "any"),
        )
        return RegionalDemandFit(
            params=dict(zip(names, [*coef.tolist(), sigma], strict=True)),
            std_errors=part.errors(names),
            coef=coef,
            sigma=sigma,
            cov=part.numbers("cov", (size, size), "any"),
            loglik=part.number("loglik"),
            aic=part.number("aic"),
            shares=shares,
            mean=part.number("mean", "any"),
            transform=transform,
            constrained=free is not None,
            constraint_test=test,
            _hybrid=hybrid,
            _peak=Peak(theta, top.number("fall"), shares, top.covariance("cov", size)),
            _table={"count": count, "demand": demand, "expected": expected, "share": shares},
            _named=fields.flag("by_name"),
            _free=free,
        )

    free = regression(fields.part("unconstrained"), None)
    return regression(fields.part("constrained"), free) if fields.has("constrained") else free


def _refit_regional(fit: RegionalDemandFit) -> RegionalDemandFit:
    data = fit._table["count"], fit._table["demand"], fit._hybrid.covariates
    mean = float(np.expm1(fit._hybrid.origin)) if fit.transform else fit._hybrid.origin
    again = fit_regional_demand(*data, mean=mean, transform=fit.transform)
    return again if fit.constrained else again.unconstrained


KINDS = (
    Kind(
        "spatial.regional_demand",
        RegionalDemandFit,
        _write_regional,
        _read_regional,
        _refit_regional,
    ),
)
