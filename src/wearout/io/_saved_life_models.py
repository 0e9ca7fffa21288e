"""Threshold, defective-fraction and mixture fits in a saved file."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wearout.io._saved_fields import Fields, Json, Kind
from wearout.io._saved_life import read_lifetimes, write_lifetimes
from wearout.life._defective import DefectiveFit
from wearout.life._extended import ExtendedFit
from wearout.life._extended_rows import ALL, Axis, Maximum
from wearout.life._families import DISTS
from wearout.life._fit import fit
from wearout.life._mixture import MixtureFit, fit_mixture
from wearout.life._model import get_model
from wearout.life._threshold import LIMITS, ThresholdFit


def _write(model: ExtendedFit) -> Json:
    axis, point, cov, loglik, on_boundary = model._maximum
    return {
        "dist": model.dist,
        "axis": axis._asdict(),
        "coefficients": point,
        "cov": cov,
        "loglik": loglik,
        "on_boundary": on_boundary,
        "data": write_lifetimes(model.data._columns),
    }


def _kind(name: str, kind: type[ExtendedFit], size: int, refit: Callable[[Any], Any]) -> Kind:
    def read(fields: Fields) -> ExtendedFit:
        shifted = kind is ThresholdFit
        model = get_model(
            fields.choice("dist", LIMITS if shifted else DISTS), None, fields.age_unit
        )
        part = fields.part("axis")
        axis = Axis(part.number("base"), part.number("unit", "positive"), part.number("first"))
        point, cov = fields.numbers("coefficients", (size,)), fields.covariance("cov", size)
        logs = np.append(point[1::3], [axis.base, axis.base + point[2]] * shifted)
        fields.require(np.abs(logs) < 709, "coefficients", "are beyond floating point")
        fields.require(cov.diagonal() >= 0, "cov", "has a negative variance")
        on_boundary = fields.flag("on_boundary")
        possible = not on_boundary or (point[2] == ALL and not shifted)
        fields.require(possible, "on_boundary", "needs a fraction of 1")
        maximum = Maximum(axis, point, cov, fields.number("loglik"), on_boundary)
        return kind(model, maximum, read_lifetimes(fields))

    return Kind(name, kind, _write, read, refit)


KINDS = (
    _kind("life.threshold", ThresholdFit, 3, lambda m: fit(m.data, m.dist, threshold=True)),
    _kind("life.defective", DefectiveFit, 3, lambda m: fit(m.data, m.dist, defective=True)),
    _kind("life.mixture", MixtureFit, 5, lambda m: fit_mixture(m.data, m.dist)),
)
