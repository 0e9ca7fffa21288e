"""How a mixture of systems is saved. docs/saving.md defines the fields."""

from wearout._core._saving._fields import Fields, Json, Kind
from wearout.repairable._mixture._mixture import MixtureFit, fit_mixture
from wearout.repairable._process._saved import read_fleet, write_fleet


def _write_mixture(fit: MixtureFit) -> Json:
    return {
        "n_components": fit.n_components,
        "reference_age": fit._reference,
        "coefficients": fit._numbers,
        "std_errors": fit._errors,
        "loglik": fit.loglik,
        "likelihood_ratio": fit.likelihood_ratio,
        "data": write_fleet(fit.data),
    }


def _read_mixture(fields: Fields) -> MixtureFit:
    numbers, fleet = fields.numbers("coefficients", (4,), "size"), read_fleet(fields)
    sound = numbers[1] > 0 and numbers[2] > 0 and numbers[3] <= 1
    fields.require(sound, "coefficients", "must have a rate, a shape and a fraction")
    fields.require(len(fleet._time), "data", "must have failures")
    return MixtureFit(
        n_components=fields.integer("n_components", 1, 2),
        loglik=fields.number("loglik"),
        likelihood_ratio=fields.number("likelihood_ratio"),
        _numbers=numbers,
        _reference=fields.number("reference_age", "positive"),
        _errors=fields.numbers("std_errors", (4,), "error"),
        _fleet=fleet,
    )


KINDS = (
    Kind(
        "repairable.mixture",
        MixtureFit,
        _write_mixture,
        _read_mixture,
        lambda m: fit_mixture(m.data),
    ),
)
