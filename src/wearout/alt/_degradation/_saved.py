"""How a degradation fit is saved. docs/saving.md defines the fields."""

import numpy as np

from wearout._core._saving._fields import Fields, Json, Kind
from wearout._core._saving._labels import read_labels, write_labels
from wearout.alt._degradation._degradation import DegradationFit, fit_degradation


def _write_degradation(fit: DegradationFit) -> Json:
    return {
        "threshold": fit.threshold,
        "time_unit": fit._span,
        "value_unit": fit._size,
        "coefficients": fit._model,
        "units": write_labels(fit.units),
        "lines": fit._lines,
        "line_cov": fit._design,
        "data": dict(zip(("unit", "time", "value"), fit._rows, strict=True)),
    }


def _read_degradation(fields: Fields) -> DegradationFit:
    units, part = read_labels(fields, "units"), fields.part("data")
    size = len(units)
    index = part.indices("unit", (None,), size)
    enough = size >= 3 and len(index) > 2 * size and np.bincount(index, minlength=size).min() >= 2
    part.require(enough, "unit", "has too few units or measurements")
    model, unit = fields.numbers("coefficients", (6,)), fields.number("value_unit")
    fields.require(model[[1, 2, 4, 5]] >= 0, "coefficients", "has a negative slope or variance")
    fields.require(unit != 0, "value_unit", "must not be zero")
    design = fields.numbers("line_cov", (size, 3))
    fields.require(design[:, [0, 2]] > 0, "line_cov", "must have variances above zero")
    return DegradationFit(
        threshold=fields.number("threshold"),
        units=units,
        _model=model,
        _lines=fields.numbers("lines", (size, 2)),
        _design=design,
        _df=float(len(index) - 2 * size),
        _span=fields.number("time_unit", "positive"),
        _size=unit,
        _unit=fields.age_unit,
        _rows=(
            index,
            part.numbers("time", index.shape, "size"),
            part.numbers("value", index.shape),
        ),
    )


def _refit_degradation(fit: DegradationFit) -> DegradationFit:
    return fit_degradation(*fit._rows, threshold=fit.threshold)


KINDS = (
    Kind(
        "alt.degradation", DegradationFit, _write_degradation, _read_degradation, _refit_degradation
    ),
)
