"""How fleets and their models are saved. docs/saving.md defines the fields."""

import numpy as np

from wearout._core._data._histories import Histories
from wearout._core._data._modes import Modes
from wearout._core._data._ties import just_before
from wearout._core._repairs._windows import Windows
from wearout._core._saving._fields import Fields, Json, Kind
from wearout._core._saving._labels import read_labels, write_labels
from wearout.repairable._process._ages import held_values
from wearout.repairable._process._competing import Covariates, Solution, checked, one_mode, solve
from wearout.repairable._process._fit import Fit
from wearout.repairable._process._mode_fits import ModeFits
from wearout.repairable._process._process import Model


def write_fleet(fleet: Histories) -> Json:
    modes, spans, later = fleet._modes, fleet._periods or fleet._windows, {}
    if spans:
        table = {"system": spans.owner, "lower": spans.lower, "upper": spans.upper}
        later["periods" if fleet._periods else "windows"] = table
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
        **later,
        **({} if fleet._cost is None else {"cost": fleet._cost}),
    }


def _read_spans(part: Fields, name: str, fleet: Histories) -> Windows:
    own = part.part(name)
    system = own.indices("system", (None,), len(fleet))
    lower, upper = (own.numbers(end, system.shape, "size") for end in ("lower", "upper"))
    rise = np.diff(system)
    apart = (rise > 0) | ((rise == 0) & (lower[1:] >= just_before(upper[:-1])))
    sound = len(system) and apart.all() and ((lower < upper) & (upper <= fleet._end[system])).all()
    part.require(sound, name, "must be in order, and within the systems' ends")
    spans = Windows.of(system, lower, upper, len(fleet))
    part.require(spans.find(fleet._index, fleet._time) >= 0, name, "must hold every failure")
    return spans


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
    if "cost" in part:
        fleet._cost = part.numbers("cost", index.shape, "size")
    if "windows" in part:
        fleet._windows = _read_spans(part, "windows", fleet)
    if "periods" in part:
        fleet._periods = periods = _read_spans(part, "periods", fleet)
        fleet._period, fleet._windows = periods.find(fleet._index, fleet._time), periods.merged()
        fleet._stopped = np.zeros(size, bool)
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
        **({"fixed": model.fixed} if model.fixed else {}),
    }


def _read_process(fields: Fields, by_mode: bool) -> tuple[Solution, Modes]:
    fleet, names = read_fleet(fields), tuple(fields.texts("covariate_names"))
    modes = fleet._modes if by_mode else one_mode(fleet)
    if modes is None:
        fields.refuse("data", "must have modes")
    held = held_values(fields.named("fixed"), ["shape"]).get("shape") if "fixed" in fields else None
    fields.require(len(fleet._time) or held, "data", "must have failures")
    theta = fields.numbers("coefficients", (len(modes.labels), 2 + len(names)), "any")
    # With no failures, the rate is zero.
    sound = np.isfinite(theta).all() if len(fleet._time) else theta.tolist() == [[-np.inf, held]]
    fields.require(sound, "coefficients", "must hold only finite numbers")
    fields.require(theta[:, 1] > 0, "coefficients", "must have shapes above zero")
    fields.require(not held or (theta[:, 1] == held).all(), "fixed", "must agree with coefficients")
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
        held=held,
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


def _refit(model: Model) -> Model:
    old = model._solution
    solution = solve(old.fleet, model._modes, old.covariates, old.equal_shape, old.frailty)
    return type(model)(solution, model._modes, model._chosen)


KINDS = (
    Kind("repairable.fit", Fit, _write_process, _read_fit, _refit),
    Kind("repairable.modes", ModeFits, _write_process, _read_mode_fits, _refit),
    Kind("repairable.mode", Model, _write_mode, _read_mode, _refit),
)
