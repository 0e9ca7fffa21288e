"""A sales lag and life in a saved file."""

from dataclasses import replace

from wearout._core._types import Floats
from wearout.io._saved_fields import Fields, Json, Kind
from wearout.warranty._fit_sales_lag import LAWS, _checked
from wearout.warranty._imputation import Trace
from wearout.warranty._lag_search import Peak, find_peaks
from wearout.warranty._returns import Returns, read_returns
from wearout.warranty._sales_lag import METHODS, SalesLagFit

_COLUMNS = ("installed", "life", "failed", "batch", "shipped", "window")


def _write(fit: SalesLagFit) -> Json:
    problem, trace = fit._problem, fit._trace
    return {
        "lag": problem.lag.dist.name,
        "dist": problem.life.dist.name,
        "method": fit.method,
        "registration": problem.registration,
        "origins": fit._bases,
        "coefficients": fit._x,
        "loglik": fit.loglik,
        "maxima": [{"coefficients": p.x, "cov": p.cov, "loglik": p.loglik} for p in fit._peaks],
        "quadrature_density": problem.density,
        "trace": trace and {"rounds": trace.rows, "burn_in": trace.burn_in},
        "data": {name: getattr(problem.returns, name) for name in _COLUMNS},
    }


def _read_data(part: Fields) -> Returns:
    installed = part.numbers("installed", (None,), "size")
    shipped = part.numbers("shipped", (None,), "count")
    life, failed = (
        part.numbers("life", installed.shape, "size"),
        part.flags("failed", installed.shape),
    )
    batch = part.indices("batch", installed.shape, len(shipped))
    window = part.numbers("window", shipped.shape, "positive")
    return read_returns(installed, life, failed, batch, shipped, window)._replace(
        life=life, unit=part.age_unit
    )


def _read_coefficients(fields: Fields) -> Floats:
    x = fields.numbers("coefficients", (5,))
    fields.require(x[[1, 3]] > 0, "coefficients", "must give each sigma above zero")
    return x


def _read(fields: Fields) -> SalesLagFit:
    method = fields.choice("method", METHODS)
    held = fields.number("registration", "size") if fields.has("registration") else None
    laws = fields.choice("lag", LAWS), fields.choice("dist", LAWS)
    problem = _checked(_read_data(fields.part("data")), *laws, method, held or None)
    fields.require(problem.registration == held, "registration", "does not agree with the data")
    problem = problem._replace(density=fields.integer("quadrature_density", 12, 1024))
    size = len(problem.free)
    peaks = [
        Peak(True, part.number("loglik"), _read_coefficients(part), part.covariance("cov", size))
        for part in fields.parts("maxima")
    ]
    fields.require(len(peaks), "maxima", "is empty")
    trace = None
    if method == "imputation":
        part = fields.part("trace")
        rows = part.numbers("rounds", (None, 5))
        trace = Trace(rows, part.integer("burn_in", 0, len(rows) - 1))
    first, second = fields.numbers("origins", (2,)).tolist()
    x = _read_coefficients(fields)
    return SalesLagFit(method, fields.number("loglik"), problem, peaks, (first, second), x, trace)


def _refit(fit: SalesLagFit) -> SalesLagFit:
    """Imputation is random, so only its likelihood is worked out again."""
    problem, likelihood, peaks = find_peaks(fit._problem)
    return replace(
        fit, loglik=likelihood.at(fit._x) if fit._trace else peaks[0].loglik, _problem=problem
    )


KINDS = (Kind("warranty.sales_lag", SalesLagFit, _write, _read, _refit),)
