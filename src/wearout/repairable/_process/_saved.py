"""How fleets and their models are saved. docs/saving.md defines the fields."""

import numpy as np

from wearout._core._data._histories import Histories
from wearout._core._data._modes import Modes
from wearout._core._saving._fields import Fields, Json, Kind
from wearout._core._saving._labels import read_labels, write_labels
from wearout.repairable._process._competing import Covariates, Solution, checked, one_mode, solve
from wearout.repairable._process._fit import Fit
from wearout.repairable._process._fit_many import _REASONS, Fits, fit_many
from wearout.repairable._process._mode_fits import ModeFits
from wearout.repairable._process._process import Model


def write_fleet(fleet: Histories) -> Json:
    modes = fleet._modes
    return {
        "systems": write_labels(fleet.systems),
        "end": fleet.end,
        "age_limit": fleet._limit,
        "max_failures": fleet._most,
        "system": fleet._index,
        "time": fleet._time,
        "count": fleet._count,
        "modes": modes
        and {"labels": write_labels(modes.labels), "sets": modes.sets, "set": modes.code},
        "given_rows": fleet._row_index,
    }


def _read_modes(part: Fields, rows: int) -> Modes:
    labels = tuple(read_labels(part, "labels"))
    sets, size = part.flags("sets", (None, len(labels))), len(labels)
    singles = len(sets) >= size and np.array_equal(sets[:size], np.eye(size))
    part.require(singles and sets.any(axis=1).all(), "sets", "must begin with each single mode")
    return Modes(labels, sets, part.indices("set", (rows,), len(sets)))


def read_fleet(fields: Fields) -> Histories:
    part = fields.part("data")
    systems = read_labels(part, "systems")
    size = len(systems)
    index, end = part.indices("system", (None,), size), part.numbers("end", (size,), "size")
    count = part.numbers("count", index.shape, "positive")
    fleet = Histories(
        np.append(index, np.arange(size)),
        np.append(part.numbers("time", index.shape, "positive"), end),
        count=np.append(count, np.zeros(size)),
    )
    limit, most = (part.numbers(name, (size,), "error") for name in ("age_limit", "max_failures"))
    part.require(limit >= end, "age_limit", "must not be under end")
    part.require((most >= 1) & (most == np.floor(most)), "max_failures", "must be 1, 2, ... or inf")
    part.require(np.minimum(limit, most) < np.inf, "age_limit", "or max_failures must be finite")
    fleet._systems, fleet._limit, fleet._most = systems, limit, most
    fleet._unit = fields.age_unit
    fleet._row_index = part.indices("given_rows", (None,), size)
    part.require(np.bincount(fleet._row_index, minlength=size), "given_rows", "lacks a system")
    fleet._modes = _read_modes(part.part("modes"), len(index)) if part.has("modes") else None
    return fleet


def _write_process(model: Model) -> Json:
    solution = model._solution
    return {
        "reference_age": solution.reference,
        "coefficients": solution.theta,
        "frailty_variance": solution.variance if solution.frailty else None,
        "cov": solution.cov,
        "loglik": solution.loglik,
        "equal_shape": solution.equal_shape,
        "n_maxima": solution.peaks,
        "covariate_names": solution.covariates.names,
        "covariates": solution.covariates.values,
        "data": write_fleet(solution.fleet),
    }


def _read_process(fields: Fields, by_mode: bool) -> tuple[Solution, Modes]:
    fleet, names = read_fleet(fields), tuple(fields.texts("covariate_names"))
    modes = fleet._modes if by_mode else one_mode(fleet)
    if modes is None:
        fields.refuse("data", "must have modes")
    fields.require(len(fleet._time), "data", "must have failures")
    theta = fields.numbers("coefficients", (len(modes.labels), 2 + len(names)))
    fields.require(theta[:, 1] > 0, "coefficients", "must have shapes above zero")
    frailty = fields.has("frailty_variance")
    solution = Solution(
        fleet=fleet,
        reference=fields.number("reference_age", "positive"),
        theta=theta,
        variance=fields.number("frailty_variance", "size") if frailty else 0.0,
        cov=fields.covariance("cov", theta.size + 1),
        loglik=fields.number("loglik"),
        covariates=Covariates(names, fields.numbers("covariates", (len(fleet), len(names)))),
        equal_shape=fields.flag("equal_shape"),
        frailty=frailty,
        peaks=fields.integer("n_maxima"),
    )
    return checked(solution), modes


def _read_fit(fields: Fields) -> Fit:
    return Fit(*_read_process(fields, False), (0,))


def _read_mode_fits(fields: Fields) -> ModeFits:
    solution, modes = _read_process(fields, True)
    return ModeFits(solution, modes, tuple(range(len(modes.labels))))


def _write_mode(model: Model) -> Json:
    return {"mode": model._chosen[0], **_write_process(model)}


def _read_mode(fields: Fields) -> Model:
    solution, modes = _read_process(fields, True)
    return Model(solution, modes, (fields.integer("mode", 0, len(modes.labels) - 1),))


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
    }


def _read_fits(fields: Fields) -> Fits:
    fleet, groups, words = read_fleet(fields), read_labels(fields, "groups"), ["ok", *_REASONS]
    size = len(groups)
    group, codes = fields.indices("group", (len(fleet),), size), fields.codes("status", size, words)
    systems = np.bincount(group, minlength=size)
    fields.require(systems, "group", "leaves a group without systems")
    theta = fields.numbers("coefficients", (size, 2), "any")
    sound = np.isfinite(theta).all(axis=1) & (theta[:, 1] > 0)
    fields.require(sound == (codes == 0), "coefficients", "do not agree with status")
    cov = fields.numbers("cov", (size, 2, 2), "any")
    fields.require(~(cov[:, [0, 1], [0, 1]] < 0), "cov", "has a negative variance")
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
    )


def _refit(model: Model) -> Model:
    old = model._solution
    solution = solve(old.fleet, model._modes, old.covariates, old.equal_shape, old.frailty)
    return type(model)(solution, model._modes, model._chosen)


def _refit_each(fits: Fits) -> Fits:
    by_system = dict(zip(fits._fleet.systems.tolist(), fits._group.tolist(), strict=True))
    return fit_many(fits._fleet, by=by_system)


KINDS = (
    Kind("repairable.fit", Fit, _write_process, _read_fit, _refit),
    Kind("repairable.modes", ModeFits, _write_process, _read_mode_fits, _refit),
    Kind("repairable.mode", Model, _write_mode, _read_mode, _refit),
    Kind("repairable.fits", Fits, _write_fits, _read_fits, _refit_each),
)
