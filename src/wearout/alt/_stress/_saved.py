"""Stresses in a saved file."""

import numpy as np

from wearout._core._errors import DataError
from wearout._core._saving._fields import Fields, Json
from wearout._core._saving._labels import read_labels, write_labels
from wearout.alt._stress._stress import Stresses, read_stresses


def write_stresses(stresses: Stresses) -> Json:
    for name, relation in zip(stresses.names, stresses.relations, strict=True):
        if not isinstance(relation, str):
            raise DataError(
                f"the relation of stress {name} is your own function, and a saved file holds no "
                "code: transform that stress yourself and fit it with relation='linear'"
            )
    return {
        "names": stresses.names,
        "relations": stresses.relations,
        "units": {
            name: unit for name, unit in zip(stresses.names, stresses.units, strict=True) if unit
        },
        "levels": {
            name: write_labels(own)
            for name, own in zip(stresses.names, stresses.labels, strict=True)
            if own
        },
        "values": stresses.given,
    }


def read_saved_stresses(fields: Fields, rows: int) -> Stresses:
    part = fields.part("stress")
    names = part.texts("names")
    part.require(len(set(names)) == len(names), "names", "has a repeated name")
    columns = dict(zip(names, part.numbers("values", (rows, len(names))).T, strict=True))
    stated = part.part("units") if part.format > 1 else Fields({})
    units = tuple(stated.part(name).unit() if name in stated.keys() else None for name in names)  # noqa: SIM118
    relations, labels = part.texts("relations", len(names)), {}
    for k in (k for k, relation in enumerate(relations) if relation == "factor"):
        labels[k] = tuple(read_labels(part.part("levels"), names[k]).tolist())
        part.require(
            np.isin(columns[names[k]], range(len(labels[k]))), "values", "has an unknown level"
        )
    return read_stresses(columns, relations, rows, units, labels)
