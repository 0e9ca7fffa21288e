"""How a batch of processes is saved. docs/saving.md defines the fields."""

import numpy as np

from wearout._core._saving._fields import Fields, Json, Kind
from wearout._core._saving._labels import read_labels, write_labels
from wearout.repairable._batch._fit_many import REASONS, Fits, fit_many
from wearout.repairable._imperfect._saved import read_held
from wearout.repairable._imperfect._stretches import REPAIRS
from wearout.repairable._process._saved import read_fleet, write_fleet


def _write_fits(fits: Fits) -> Json:
    return {
        "groups": write_labels(fits.groups),
        "status": fits.status,
        "coefficients": fits._theta,
        "cov": fits._cov,
        "loglik": fits.loglik,
        "shape_pivot": fits._pivot,
        "group": fits._group,
        "data": write_fleet(fits._fleet),
        **({"fixed": fits.fixed} if fits.fixed else {}),
        **({"repair": fits.repair, "q": fits._q} if fits._q is not None else {}),
    }


def _read_fits(fields: Fields) -> Fits:
    fleet, groups, words = read_fleet(fields), read_labels(fields, "groups"), ["ok", *REASONS]
    size = len(groups)
    group, codes = fields.indices("group", (len(fleet),), size), fields.codes("status", size, words)
    systems = np.bincount(group, minlength=size)
    fields.require(systems, "group", "leaves a group without systems")
    theta = fields.numbers("coefficients", (size, 2), "any")
    sound = np.isfinite(theta).all(axis=1) & (theta[:, 1] > 0)
    fields.require(sound == (codes == 0), "coefficients", "do not agree with status")
    cov = fields.numbers("cov", (size, 2, 2), "any")
    fields.require(~(cov[:, [0, 1], [0, 1]] < 0), "cov", "has a negative variance")
    repair = fields.choice("repair", REPAIRS) if "repair" in fields else "minimal"
    return Fits(
        groups=groups,
        status=np.array(words)[codes],
        n_systems=systems,
        n_failures=np.bincount(group, fleet._failures).astype(np.int64),
        loglik=fields.numbers("loglik", (size,), "any"),
        _theta=theta,
        _cov=cov,
        _pivot=fields.numbers("shape_pivot", (2, size), "size"),
        _fleet=fleet,
        _group=group,
        repair=repair,
        _held=read_held(fields, repair),
        _q=fields.numbers("q", (2, size), "error") if "repair" in fields else None,
    )


def _refit_each(fits: Fits) -> Fits:
    by_system = dict(zip(fits._fleet.systems.tolist(), fits._group.tolist(), strict=True))
    return fit_many(fits._fleet, by=by_system)


KINDS = (Kind("repairable.fits", Fits, _write_fits, _read_fits, _refit_each),)
