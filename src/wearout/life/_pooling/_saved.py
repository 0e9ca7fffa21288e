"""How a pool is saved, as a part of a model. docs/saving.md defines the fields."""

import numpy as np

from wearout._core._saving._fields import Fields, Json
from wearout._core._saving._labels import read_keys, write_keys
from wearout.life._families._model import Model
from wearout.life._pooling._fleet_law import FleetLaw
from wearout.life._pooling._pool import Pool, Prior, check_poolable
from wearout.life._pooling._posterior import Posterior
from wearout.life._pooling._shifts import Shifts


def write_pool(pool: Pool) -> Json:
    prior, families = pool.prior, pool.prior.families
    return {
        "reference": prior.reference,
        "kinds": prior.law.kinds,
        "families": None if families is None else write_keys(families),
        "shifts": prior.shifts._asdict(),
        "fleet_arrivals": prior.arrivals,
        "cautions": prior.cautions,
        "posterior": pool.posterior._asdict(),
        "family": pool.family,
        "arrivals": pool.arrivals,
    }


def read_pool(fields: Fields, model: Model, size: int) -> Pool:
    check_poolable(model)
    kinds = fields.numbers("kinds", (None, 6))
    fields.require(len(kinds) > 0, "kinds", "must have a row")
    families = read_keys(fields, "families") if fields.has("families") else None
    rows, part = 1 if families is None else families.size + 1, fields.part("shifts")
    own, shared = (part.numbers(name, (rows, 2, 2)) for name in ("own", "shared"))
    shifts, part = Shifts(part.numbers("mean", (rows, 2)), own, shared), fields.part("posterior")
    sizes = dict.fromkeys(("share", "z_spread", "b_spread"), "size")
    each = (part.numbers(k, (len(kinds), size), sizes.get(k, "finite")) for k in Posterior._fields)
    posterior = Posterior(*each)
    part.require(np.allclose(posterior.share.sum(axis=0), 1), "share", "must add up to one")
    beta = arrivals = None
    if model.dist.dead_on_arrival:
        beta = fields.numbers("fleet_arrivals", (2,), "positive")
        arrivals = fields.numbers("arrivals", (2, size), "positive")
    law = FleetLaw(kinds, bool(model.fixed) or len(model.dist.family.parameters) == 1)
    cautions = tuple(fields.texts("cautions"))
    prior = Prior(fields.number("reference"), law, families, shifts, beta, cautions)
    return Pool(model, prior, posterior, fields.indices("family", (size,), rows), arrivals)
