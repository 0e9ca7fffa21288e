"""How an outlook is saved: without its rows. docs/saving.md defines the fields."""

from typing import Any

import numpy as np

from wearout._core._saving._fields import Fields, Json, Kind
from wearout._core._saving._labels import read_keys, write_keys
from wearout.fleet._forecast import Forecast
from wearout.fleet._frames import LIBRARIES, Style
from wearout.fleet._lives import Fitted, with_arrivals
from wearout.fleet._outlook import COUNTS, Outlook, Parts
from wearout.fleet._settings import Settings, settings_of
from wearout.life._families import DISTS, get_model
from wearout.life._future import Separate
from wearout.life._pooling import Pool, read_pool, write_pool


def _write(outlook: Outlook) -> Json:
    settings, within, fitted, counts, forecast, cautions, rejected = outlook._parts
    lives: Any = fitted.lives
    is_pooled = isinstance(lives, Pool)
    return {
        "settings": settings._asdict(),
        "library": outlook._style.library,
        "dist": outlook.dist,
        "fixed": fitted.model.fixed,
        "within": within,
        "keys": write_keys(fitted.keys),
        "pool": write_pool(lives) if is_pooled else None,
        "separate": None if is_pooled else dict(zip(lives._fields[1:], lives[1:], strict=True)),
        **dict(zip(COUNTS, counts.astype(np.int64), strict=True)),
        **{name: getattr(fitted, name) for name in ("b10", "b10_lower", "status")},
        "forecast": forecast._asdict(),
        "cautions": cautions,
        "n_rejected": rejected,
    }


def _read_settings(fields: Fields) -> Settings:
    given = {name: fields.raw(name) for name in Settings._fields}
    given |= {name: fields.texts(name) for name in ("by", "failure_code")}
    return settings_of(**given)


def _read(fields: Fields) -> Outlook:
    settings, keys = _read_settings(fields.part("settings")), read_keys(fields, "keys")
    fields.require(keys.names == settings.by, "keys", "does not agree with settings.by")
    model = get_model(fields.choice("dist", DISTS), fields.named("fixed"), fields.age_unit)
    groups, size = keys.size, len(model.dist.parameters)
    lives: Pool | Separate
    if fields.has("pool"):
        part = fields.part("pool")
        lives = read_pool(part, with_arrivals(model) if part.has("arrivals") else model, groups)
    else:
        shapes = {"linked": (size,), "root": (size, size + 1), "arrivals": ()}
        part = fields.part("separate")
        linked, root, dead = (part.numbers(k, (*own, groups), "any") for k, own in shapes.items())
        lives = Separate(model.dist, linked, root, dead)
    b10, lower = (fields.numbers(name, (groups,), "any") for name in ("b10", "b10_lower"))
    fitted = Fitted(model, keys, lives, b10, lower, np.array(fields.texts("status", groups)))
    counts = np.array([fields.numbers(name, (groups,), "count") for name in COUNTS])
    part, times = fields.part("forecast"), len(settings.horizons)
    widths = zip(Forecast._fields, (groups, groups, groups, 5), strict=True)
    forecast = Forecast(*(part.numbers(name, (times, width), "error") for name, width in widths))
    said = tuple(fields.texts("cautions")), fields.integer("n_rejected")
    parts = Parts(settings, fields.flag("within"), fitted, counts, forecast, *said)
    return Outlook(parts, Style(fields.choice("library", LIBRARIES), {}))


KINDS = (Kind("fleet.outlook", Outlook, _write, _read),)
