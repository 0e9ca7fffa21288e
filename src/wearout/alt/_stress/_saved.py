"""Stresses in a saved file."""

import numpy as np

from wearout._core._data._runs import starts_of
from wearout._core._errors import DataError
from wearout._core._saving._fields import Fields, Json
from wearout._core._saving._labels import read_labels, write_labels
from wearout.alt._stress._steps import Steps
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


def write_steps(steps: Steps) -> Json:
    return {
        "start": steps.start,
        "ramp": steps.ramp,
        "values": steps.knots.given,
        "rows": np.diff(steps.starts),
        "profile": steps.followed,
    }


def read_steps(fields: Fields, stresses: Stresses) -> Steps:
    part = fields.part("steps")
    start = part.numbers("start", (None,), "size")
    sizes = part.indices("rows", (None,), len(start) + 1)
    part.require(sizes.all() and sizes.sum() == len(start) > 0, "rows", "must add up to the steps")
    rising = np.diff(start, prepend=0) >= 0
    rising[starts_of(sizes)[:-1]] = True
    part.require(rising, "start", "must rise within each profile")
    given, plain = part.numbers("values", (len(start), len(stresses.names))), ("linear",)
    knots = stresses._replace(given=given, x=given, relations=plain * given.shape[1])
    followed = part.indices("profile", (len(stresses.x),), len(sizes))
    return Steps(
        knots, start, part.flags("ramp", start.shape), starts_of(sizes), followed
    ).checked()
