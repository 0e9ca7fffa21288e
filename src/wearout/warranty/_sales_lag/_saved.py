"""How a sales lag and life are saved. docs/saving.md defines the fields."""

from dataclasses import replace

import numpy as np

from wearout._core._saving._fields import Fields, Json, Kind
from wearout.warranty._sales_lag._fit_sales_lag import LAWS, _checked
from wearout.warranty._sales_lag._imputation import Trace
from wearout.warranty._sales_lag._lag_search import Peak, Problem, find_peaks
from wearout.warranty._sales_lag._returns import Returns, read_returns
from wearout.warranty._sales_lag._sales_lag import METHODS, SalesLagFit

_COLUMNS = ("installed", "life", "failed", "batch", "shipped", "window")


def _names(problem: Problem) -> list[str]:
    return [*(p.name for p in problem.parameters), "registration"]


def _write(fit: SalesLagFit) -> Json:
    problem, trace, names = fit._problem, fit._trace, _names(fit._problem)
    return {
        "lag": problem.lag.dist.name,
        "dist": problem.life.dist.name,
        "method": fit.method,
        "registration": problem.registration,
        "loglik": fit.loglik,
        "maxima": [
            {
                "params": dict(zip(names, peak.values, strict=True)),
                "error_root": dict(zip(names, peak.root, strict=True)),
                "loglik": peak.loglik,
            }
            for peak in fit._peaks
        ],
        "quadrature_density": problem.density,
        "trace": trace
        and {
            "burn_in": trace.burn_in,
            "rounds": trace.columns(problem) | {"imputed": trace.rows[:, -1]},
        },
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


def _read_values(fields: Fields, problem: Problem) -> list[float]:
    part, held = fields.part("params"), problem.registration
    share = part.number("registration", "size") if held is None else held
    part.require(share <= 1, "registration", "must be a fraction")
    return [*(p.checked(part.number(p.name), None) for p in problem.parameters), share]


def _read_peak(part: Fields, problem: Problem) -> Peak:
    names = _names(problem)
    root = [part.part("error_root").numbers(name, (len(names),)) for name in names]
    return Peak(part.number("loglik"), _read_values(part, problem), np.array(root))


def _read(fields: Fields) -> SalesLagFit:
    method = fields.choice("method", METHODS)
    held = fields.number("registration", "size") if fields.has("registration") else None
    laws = fields.choice("lag", LAWS), fields.choice("dist", LAWS)
    problem = _checked(_read_data(fields.part("data")), *laws, method, held or None)
    fields.require(problem.registration == held, "registration", "does not agree with the data")
    problem = problem._replace(density=fields.integer("quadrature_density", 12, 1024))
    peaks = [_read_peak(part, problem) for part in fields.parts("maxima")]
    fields.require(len(peaks), "maxima", "is empty")
    trace = None
    if method == "imputation":
        part = fields.part("trace")
        imputed = part.part("rounds").numbers("imputed", (None,))
        columns = (part.part("rounds").numbers(p.name, imputed.shape) for p in problem.parameters)
        rows = np.column_stack([*columns, imputed])
        trace = Trace(rows, part.integer("burn_in", 0, len(rows) - 1))
    return SalesLagFit(
        method, fields.number("loglik"), problem, peaks, _read_values(fields, problem), trace
    )


def _refit(fit: SalesLagFit) -> SalesLagFit:
    """Imputation is random, so only its likelihood is worked out again."""
    problem, likelihood, peaks = find_peaks(fit._problem)
    return replace(
        fit,
        loglik=likelihood.loglik(problem.linked(fit._values)) if fit._trace else peaks[0].loglik,
        _problem=problem,
    )


KINDS = (Kind("warranty.sales_lag", SalesLagFit, _write, _read, _refit),)
