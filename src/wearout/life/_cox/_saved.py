"""How a Cox regression is saved. docs/saving.md defines the fields."""

import numpy as np

from wearout._core._saving._fields import Fields, Json, Kind
from wearout._core._saving._labels import read_keys, read_labels, write_keys, write_labels
from wearout._core._saving._lifetimes import read_lifetimes, write_lifetimes
from wearout.life._cox._covariates import Covariates
from wearout.life._cox._fit_cox import check_rows
from wearout.life._cox._fitted import CoxFit
from wearout.life._cox._problem import Given, Problem


def _write(fit: CoxFit) -> Json:
    data, (names, labels, units, values), ties, strata, cluster, sandwich = fit._problem.given
    return {
        "ties": ties,
        "covariance": "sandwich" if sandwich else "observed",
        "coefficients": fit._beta,
        "error_root": fit._root,
        "loglik": fit.loglik,
        "null_loglik": fit.null_loglik,
        "covariates": {
            "names": names,
            "units": {name: own for name, own in zip(names, units, strict=True) if own},
            "levels": {
                name: write_labels(own) for name, own in zip(names, labels, strict=True) if own
            },
            "values": values,
        },
        "strata": strata and write_keys(strata[0]),
        "stratum": strata and strata[1],
        "cluster": cluster,
        "data": write_lifetimes(data._columns),
    }


def _read_covariates(part: Fields, rows: int) -> Covariates:
    names, stated, levels = tuple(part.texts("names")), part.part("units"), part.part("levels")
    values = part.numbers("values", (rows, len(names)))
    labels = tuple(
        tuple(read_labels(levels, name).tolist()) if name in levels else None for name in names
    )
    for column, own in zip(values.T, labels, strict=True):
        part.require(not own or np.isin(column, range(len(own))), "values", "has an unknown level")
    part.require(len(set(names)) == len(names), "names", "has a repeated name")
    units = tuple(stated.part(name).unit() if name in stated else None for name in names)
    return Covariates(names, labels, units, values).checked(rows)


def _read(fields: Fields) -> CoxFit:
    data, strata = read_lifetimes(fields), None
    check_rows(data)
    if fields.has("strata"):
        keys = read_keys(fields, "strata")
        strata = keys, fields.indices("stratum", data.shape, keys.size)
        fields.require(strata[1].max() + 1 == keys.size, "stratum", "must use every stratum")
    given = Given(
        data,
        _read_covariates(fields.part("covariates"), len(data)),
        fields.choice("ties", ("efron", "breslow")),
        strata,
        fields.indices("cluster", data.shape, len(data)) if fields.has("cluster") else None,
        fields.choice("covariance", ("observed", "sandwich")) == "sandwich",
    )
    size, logliks = len(given.covariates.columns), map(fields.number, ("loglik", "null_loglik"))
    beta, root = fields.numbers("coefficients", (size,)), fields.numbers("error_root", (size, size))
    return CoxFit(next(logliks), next(logliks), Problem(given), beta, root)


KINDS = (Kind("life.cox", CoxFit, _write, _read),)
