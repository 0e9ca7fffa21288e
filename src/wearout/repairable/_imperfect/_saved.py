"""How a model of imperfect repair is saved. docs/saving.md defines the fields."""

from wearout._core._saving._fields import Fields, Json, Kind
from wearout.repairable._imperfect._fitted import ImperfectFit
from wearout.repairable._imperfect._stretches import REPAIRS, read_repair
from wearout.repairable._process._saved import read_fleet, write_fleet


def read_held(fields: Fields, repair: str) -> dict[str, float]:
    held = fields.named("fixed") if "fixed" in fields else {}
    return read_repair(repair, {k: v for k, v in held.items() if (k, repair) != ("q", "perfect")})


def _write(fit: ImperfectFit) -> Json:
    return {
        "repair": fit.repair,
        "fixed": fit.fixed,
        "coefficients": fit._best,
        "cov": fit._cov,
        "loglik": fit.loglik,
        "data": write_fleet(fit.data),
    }


def _read(fields: Fields) -> ImperfectFit:
    repair, fleet = fields.choice("repair", REPAIRS), read_fleet(fields)
    best, held = fields.numbers("coefficients", (3,)), read_held(fields, repair)
    sound = (
        best[1] == held.get("shape", best[1]) > 0 and 0 <= best[2] == held.get("q", best[2]) <= 1
    )
    fields.require(sound, "coefficients", "must have a shape and a q, which agree with fixed")
    fields.require(len(fleet._time) and not fleet._windows, "data", "must have whole histories")
    cov = fields.numbers("cov", (3, 3), "any")
    return ImperfectFit(repair, fields.number("loglik"), best, cov, held, fleet)


KINDS = (Kind("repairable.imperfect", ImperfectFit, _write, _read),)
