"""The lives of a fleet's groups, pooled or each by itself."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, ndtri

from wearout._core._data._keys import Keys, joined
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._data._sets import DataSets
from wearout._core._errors import DataError
from wearout._core._result import Table
from wearout._core._types import Floats, Workers
from wearout.fleet._settings import Settings
from wearout.fleet._sources import Source
from wearout.fleet._survey import Survey
from wearout.fleet._units import Units
from wearout.life._families import Function, Model, get_model
from wearout.life._future import Separate
from wearout.life._models import fit_sets
from wearout.life._pooling import Pool, pooled

_B10_ODDS = np.log(0.1 / 0.9)
# With dates, a life of under a day may end on the day that it began. That hides as many failures as
# a cut at this age would, for a shape of a half; from a shape of one up there are hardly any.
_UNSEEN = 4 / 9
NEW = "new"  # the status of a group that the lives were not fitted to


class Fitted(NamedTuple):
    """Lives by group, with what the table of groups shows of them."""

    model: Model  # without the units that are dead on arrival
    keys: Keys
    lives: Pool | Separate
    b10: Floats
    b10_lower: Floats
    status: NDArray[np.str_]

    @property
    def params(self) -> Table:
        dist, lives = self.model.dist, self.lives
        linked = lives.estimate()[0] if isinstance(lives, Pool) else lives.linked
        params = {name: dist.parameters[k].natural(linked[k]) for name, k in dist.names.items()}
        return params | {name: value + 0 * linked[0] for name, value in self.model.fixed.items()}

    def of(self, keys: Keys, level: float) -> "Fitted":
        """Those of other groups. One that was not fitted has the fleet's prior, or nothing."""
        places, lives = self.keys.find(keys, by_text=True), self.lives
        new = np.flatnonzero(places < 0)
        places[new] = self.keys.size + np.arange(len(new))
        b10 = lower = np.full(len(new), np.nan)
        if isinstance(lives, Separate):
            longer = (None if x is None else _with_blanks(x, len(new)) for x in lives[1:])
            lives = Separate(lives.working, *longer)  # type: ignore[arg-type]
        elif len(new):
            lives = lives.with_new(keys.take(new))
            b10, lower = _pooled_b10(lives.take(places[new]), level)
        pairs = (self.b10, b10), (self.b10_lower, lower), (self.status, np.full(len(new), NEW))
        b10, lower, status = (np.append(*pair)[places] for pair in pairs)
        return Fitted(self.model, keys, lives.take(places), b10, lower, status)


def _with_blanks(values: Floats, size: int) -> Floats:
    return np.concatenate([values, np.full((*values.shape[:-1], size), np.nan)], axis=-1)


@np.errstate(all="ignore")
def _pooled_b10(pool: Pool, level: float) -> tuple[Floats, Floats]:
    linked, odds = pool.estimate()[0], np.asarray(_B10_ODDS)
    b10 = np.exp(pool.model.dist.evaluate(Function.QUANTILE, odds, linked))
    lower = np.exp(pool.limits(linked, 0).quantile(odds, min(ndtri(1 - level), -1e-300)))
    return b10, np.minimum(lower, b10)


def with_arrivals(model: Model) -> Model:
    return get_model(model.dist.name, model.fixed, model.unit, ("dead_on_arrival",))


def _fit_pooled(
    model: Model, survey: Survey, within: bool, settings: Settings, workers: Workers
) -> Fitted:
    assert survey.evidence is not None
    whole = with_arrivals(model) if survey.tally.arrivals.any() else model
    level, rate = settings.confidence_level, settings.usage_rate or 1.0
    first = 0.0 if whole is model or settings.age or isinstance(rate, str) else rate * _UNSEEN
    pool = pooled(whole, survey.evidence, survey.keys if within else None, workers, first)
    return Fitted(
        model, survey.keys, pool, *_pooled_b10(pool, level), np.full(survey.keys.size, "ok")
    )


def data_sets(units: Units) -> DataSets:
    rows = units.rows
    return DataSets(
        None, (rows.age, rows.failed, None, rows.count, rows.entry, None, None), None, units.starts
    )


def _each_alone(model: Model, level: float, workers: Workers, units: Units) -> Fitted:
    """Only the groups that have units dead on arrival are fitted with them, which is slower."""
    size, groups = len(model.dist.parameters), units.keys.size
    linked, root = np.full((size, groups), np.nan), np.full((size, size + 1, groups), 0.0)
    (dead, b10, lower), status = np.zeros((3, groups)), np.full(groups, "", object)
    arrived = units.total(units.rows.failed & (units.rows.age == 0)) > 0
    for own, chosen in ((model, ~arrived), (None, arrived)):
        if len(places := np.flatnonzero(chosen)):
            fits = fit_sets(own or with_arrivals(model), data_sets(units).take(places), workers)
            every = fits._linked()
            linked[:, places], root[:, : len(every), places] = every[:size], fits._root[:size]
            dead[places] = 0 * every[0] if own else expit(every[-1])
            b10[places], status[places] = fits.quantile(0.1), fits.status
            options: Any = {"method": "adjusted", "side": "lower", "confidence_level": level}
            lower[places] = fits.quantile_interval(0.1, **options)[0]
    lives = Separate(model.dist, linked, root, dead)
    return Fitted(model, units.keys, lives, b10, lower, status.astype(str))


def _side_by_side(parts: Sequence[Any]) -> Fitted:
    """Of parts that have no group in common."""
    keys, places = joined([part.keys for part in parts])
    order = np.argsort(np.concatenate(places))

    def merged(arrays: Sequence[Any]) -> Any:
        return np.concatenate(arrays, axis=-1)[..., order]

    lives = Separate(
        parts[0].lives.working, *map(merged, zip(*(p.lives[1:] for p in parts), strict=True))
    )
    return Fitted(
        parts[0].model, keys, lives, *map(merged, zip(*(p[3:] for p in parts), strict=True))
    )


def fit_lives(model: Model, source: Source, survey: Survey, within: bool) -> Fitted:
    """Pooled, if the survey has the evidence for that."""
    level = source.settings.confidence_level
    if survey.evidence is not None:
        return _fit_pooled(model, survey, within, source.settings, source.workers)
    step = partial(_each_alone, model, level, source.workers)
    return source.by_group().gathered(step, _side_by_side)


def _rows_of(key: Keys, units: Units) -> list[DataSets]:
    places = units.keys.find(key)
    return [data_sets(units).take(places)] if places[0] >= 0 else []


def _chained(parts: Sequence[list[DataSets]]) -> list[DataSets]:
    return [sets for part in parts for sets in part]


def data_of(source: Source, key: Keys, model: Model) -> Lifetimes:
    """The rows of one group."""
    parts = [
        Lifetimes._of(own.columns) for own in source.gathered(partial(_rows_of, key), _chained)
    ]
    if not parts:
        raise DataError("the table no longer has that group: it was changed after the forecast")
    time, failed, count, entry = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("time", "failed", "count", "entry")
    )
    counted = None if (count == 1).all() else count
    return Lifetimes(time, failed=failed, count=counted, entry=entry)._in(model.unit)
