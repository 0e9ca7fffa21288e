"""How covariances are saved. docs/saving.md defines the fields."""

import numpy as np

from wearout._core._saving._fields import Fields, Json, Kind
from wearout.spatial._kriging._covariance import MODELS, Covariance
from wearout.spatial._kriging._covariance_fit import CovarianceFit
from wearout.spatial._kriging._variogram import Variogram


def _read_covariance(fields: Fields) -> Covariance:
    model, params = fields.choice("model", MODELS), fields.named("params")
    names = ["sill", "range", "nugget", *MODELS[model]]
    fields.require(set(params) == set(names), "params", f"must have {', '.join(names)}")
    return Covariance(model, **params)


def _write_covariance_fit(fit: CovarianceFit) -> Json:
    names = "std_errors loglik n_sites mean transform lonlat unit exact notes"
    return {
        "covariance": {"model": fit.covariance.model, "params": fit.covariance.params},
        **{name: getattr(fit, name) for name in names.split()},
        "variogram": fit.variogram.to_columns(),
    }


def _read_covariance_fit(fields: Fields) -> CovarianceFit:
    covariance, part = _read_covariance(fields.part("covariance")), fields.part("variogram")
    names, distance = fields.part("params").keys(), part.numbers("distance", (None,), "size")
    known = len(names) > 0 and set(names) <= set(covariance.params)
    fields.require(known, "params", "must name parameters of the covariance")
    return CovarianceFit(
        covariance=covariance,
        params={name: covariance.params[name] for name in names},
        std_errors=fields.errors(names),
        loglik=fields.number("loglik"),
        variogram=Variogram(
            distance,
            part.numbers("semivariance", distance.shape, "size"),
            part.numbers("pairs", distance.shape, "count").astype(np.int64),
        ),
        n_sites=fields.integer("n_sites"),
        mean=fields.number("mean") if fields.has("mean") else None,
        transform=fields.choice("transform", ("log", "log1p", None)),
        lonlat=fields.flag("lonlat"),
        unit=fields.choice("unit", ("km", "mi")),
        exact=fields.flag("exact"),
        notes=tuple(fields.texts("notes")),
    )


KINDS = (
    Kind("spatial.covariance", Covariance, lambda c: {"model": c.model}, _read_covariance),
    Kind("spatial.covariance_fit", CovarianceFit, _write_covariance_fit, _read_covariance_fit),
)
