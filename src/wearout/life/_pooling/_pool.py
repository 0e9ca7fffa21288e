"""Pooling: the fleet's law is fitted, and each group is given its posterior under that law."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from wearout._core._data._groups import sum_by
from wearout._core._data._keys import Keys, keys_of
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import counted
from wearout._core._types import Floats, Indices, Workers
from wearout.life._families._model import Model
from wearout.life._families._registry import DISTS, Dist, Function, get_dist
from wearout.life._future._scenarios import Layout
from wearout.life._pooling._arrivals import arrival_law
from wearout.life._pooling._credible import CredibleLimits
from wearout.life._pooling._evidence import Evidence, Terms
from wearout.life._pooling._fleet_law import Fitted, Fleet, FleetLaw, first_law, settled, with_kinds
from wearout.life._pooling._posterior import MASSES, SCORES, Posterior
from wearout.life._pooling._shifts import Shifts, shifts_of

# The most turns between the law and the families' shifts, and the move in (a, b) that ends them.
_TURNS, _SETTLED = 12, np.array([0.15, 0.05])
# With fewer failures than this in all, the weak priors on the law are not negligible.
_FEW = 10
# Under this share of the groups' variance, the error of the law's mean is left out of their priors.
_SLIGHT = 0.002
_MASSES = np.outer(MASSES, MASSES).ravel()


class Prior(NamedTuple):
    """What the fleet says of a group before its own rows are seen."""

    reference: float  # a log age
    law: FleetLaw
    families: Keys | None
    shifts: Shifts
    arrivals: Floats | None  # the beta law of the share that is dead on arrival
    cautions: tuple[str, ...]

    def families_of(self, keys: Keys) -> Indices:
        """The last is that of a family which was not seen."""
        if self.families is None:
            return np.zeros(keys.size, np.intp)
        own, index = keys_of("by", keys.columns[0])
        return self.families.find(own)[index] % len(self.shifts.mean)


class Pool(NamedTuple):
    """The pooled lives of some groups. These are `Lives`."""

    model: Model
    prior: Prior
    posterior: Posterior
    family: Indices
    arrivals: Floats | None  # each group's beta law

    def take(self, groups: Any) -> "Pool":
        arrivals = None if self.arrivals is None else self.arrivals[:, groups]
        posterior = self.posterior.changed(lambda x: x[:, groups])
        return Pool(self.model, self.prior, posterior, self.family[groups], arrivals)

    def with_new(self, keys: Keys) -> "Pool":
        """With further groups, which have no rows and so only the prior."""
        prior, family = self.prior, self.prior.families_of(keys)
        empty = Terms.empty(self.model.dist.family.standard, keys.size)
        fitted = Fleet(empty, prior.shifts.cavity()[family], 1).under(prior.law)
        pairs = zip(self.posterior, Posterior.of(fitted, prior.reference), strict=True)
        arrivals = self.arrivals
        if arrivals is not None and prior.arrivals is not None:
            arrivals = np.hstack([arrivals, np.tile(prior.arrivals[:, None], keys.size)])
        posterior = Posterior(*map(np.hstack, pairs))
        return Pool(self.model, prior, posterior, np.append(self.family, family), arrivals)

    def estimate(self) -> tuple[list[Floats], Floats]:
        """The linked parameters, and a root of their covariance."""
        *linked, root = self.posterior.estimate()
        size = len(self.model.dist.family.parameters)
        linked, root = linked[:size], root[:size, :size]
        if self.arrivals is not None:
            dead, alive = self.arrivals
            root = np.pad(root, [(0, 1), (0, 1), *[(0, 0)] * dead.ndim])
            root[-1, -1] = (dead + alive) / np.sqrt(dead * alive * (dead + alive + 1))
            linked.append(np.log(dead / alive))
        return linked, root

    @property
    def working(self) -> Dist:
        return get_dist(self.model.dist.name)

    def dead_on_arrival(self) -> Floats | None:
        return None if self.arrivals is None else self.arrivals[0] / self.arrivals.sum(axis=0)

    def _rows(self) -> tuple[Indices, Indices]:
        """The group and the kind of each row of scenarios."""
        group, kind = np.nonzero(self.posterior.share.T)
        return np.ascontiguousarray(group), kind

    def layout(self) -> Layout:
        group, kind = self._rows()
        return Layout(group, self.posterior.share[kind, group], _MASSES)

    def scenarios(self) -> list[Floats]:
        group, kind = self._rows()
        linked = self.posterior.changed(lambda x: x[kind, group]).linked(SCORES[:, None], SCORES)
        return [x.reshape(-1, len(_MASSES)) for x in linked[: len(self.working.parameters)]]

    def shared_variance(self, totals: Floats) -> float:
        """A shift of a group's prior moves its expectation by the prior's precision, times the
        posterior covariance of that expectation with (a, b)."""
        (group, kind), prior, size = self._rows(), self.prior, len(self.family)
        own, family = self.posterior.changed(lambda x: x[kind, group]), self.family[group]
        u, v = (totals @ (_MASSES * x) for x in (SCORES.repeat(len(SCORES)), np.tile(SCORES, 5)))
        mean = totals @ _MASSES
        excess = mean - sum_by(group, own.share * mean, size)[group]
        rise = np.exp(own.b) * (prior.reference - own.pivot)
        centre_a, centre_b, aa, ab, bb = (
            prior.law.priors[kind, 0] + prior.shifts.cavity()[family]
        ).T
        a = (
            (own.lean + rise * own.b_spread) * u
            + own.z_spread * v
            + excess * (own.z + rise - centre_a)
        )
        b = (own.b_spread * u + excess * (own.b - centre_b)) * (not prior.law.is_held)
        moves = np.array([bb * a - ab * b, aa * b - ab * a]) * own.share / (aa * bb - ab * ab)
        pulls = np.array([sum_by(family, move, len(prior.shifts.mean)) for move in moves]).T
        shared = np.einsum("fi,fij->j", pulls, prior.shifts.shared)
        return float(shared @ shared + np.einsum("fi,fij,fj->", pulls, prior.shifts.own, pulls))

    def limits(self, linked: Sequence[Any], ndim: int) -> CredibleLimits:
        return CredibleLimits(self.model.dist, linked, self.posterior, self.arrivals, ndim)

    @property
    def cautions(self) -> list[str]:
        return list(self.prior.cautions)

    def described(self) -> str:
        law, families = self.prior.law, self.prior.families
        kinds = "one normal law" if len(law.kinds) == 1 else f"{len(law.kinds)} kinds of group"
        within = f", shifted for each {families.names[0]}" if families else ""
        return f"Each group borrows from the fleet, whose lives follow {kinds}{within}."


def check_poolable(model: Model) -> None:
    dist = model.dist
    if not (dist.family.standard and dist.log_axis):
        takers = ", ".join(name for name, own in DISTS.items() if own.standard and own.log_axis)
        raise DataError(
            f"dist is {dist.name!r}, but pooling needs a straight line on log age: use one of "
            f"{takers}, or give pool=False"
        )
    if model.line or set(dist.wrappers) - {"dead_on_arrival"}:
        raise DataError(
            "pooling takes maximum likelihood, with no threshold, defective fraction or mixture: "
            "leave that out, or give pool=False"
        )
    if set(model.fixed) - {"shape", "sigma"}:
        raise DataError("pooling can hold only the shape or sigma: leave the rest out of fixed")


def check_within(pool: object, names: Sequence[str]) -> bool:
    """Whether the option `pool` asks to pool within the first of these keys."""
    if isinstance(pool, bool | np.bool_):
        return False
    if len(names) > 1 and isinstance(pool, str) and pool == names[0]:
        return True
    named = f", or {names[0]!r} to pool within that first key" if len(names) > 1 else ""
    raise DataError(f"pool is {pool!r}: give True or False{named or '; only several keys nest'}")


def _cautions(failures: Floats) -> tuple[str, ...]:
    if (total := failures.sum()) < _FEW:
        assumed = "so its law rests partly on the assumption of a usual shape"
        return (f"The whole fleet has {counted(total, 'failure')}, {assumed}.",)
    return ()


def _fitted(fleet: Fleet, law: FleetLaw, family: Indices | None) -> tuple[Fitted, Shifts]:
    """From this start: the law with one kind, then the families' shifts, then further kinds."""
    fitted = settled(fleet, law)
    for _ in range(0 if family is None else _TURNS):
        cavity = shifts_of(fitted, fleet.cavity, family)[1]
        if fleet.cavity is not None:
            moves = (cavity - fleet.cavity)[:, :2]  # One that all share is the law's to take up.
            if (abs(moves - moves.mean(axis=0)) < _SETTLED).all():
                break
        fleet = fleet._replace(cavity=cavity)
        fitted = settled(fleet, fitted.law)
    fitted = with_kinds(fleet, fitted)
    shifts, cavity = shifts_of(fitted, fleet.cavity, family)
    if family is None:
        if (cavity[:, [2, 4]] <= _SLIGHT * fitted.law.priors[:, 0, [2, 4]].min(axis=0)).all():
            return fitted, shifts
        # Where the law's mean is in doubt, its prior is tilted by exp(a / 2 - b): Jeffreys's half a
        # failure, and a flat mu. Without that a few groups have lower bounds that are too hopeful.
        cavity[:, :2] += cavity[:, 2:4] / 2 - cavity[:, 3:]
    return fleet._replace(cavity=cavity).under(fitted.law), shifts


@np.errstate(all="ignore")
def pooled(
    model: Model, evidence: Evidence, within: Keys | None, workers: Workers, first: float = 0.0
) -> Pool:
    """`within` has the groups' keys, if those that share the first are a family. Failures before
    the age `first` were recorded at age zero, as they are by whole days."""
    failed, (_, failures, dead, new) = evidence.failed, evidence.tally
    if not len(failed.x):
        raise NoEstimateError(
            "no estimate: no group has a failure after age zero, so there is nothing to pool. A "
            "Weibull with a fixed shape gives lower bounds, through life.fit_many"
        )
    reference = float(np.average(failed.x, weights=failed.weight))
    bare = get_dist(model.dist.name)
    held = [-p.linked(model.fixed[p.name]) for p in bare.parameters[1:] if p.name in model.fixed]
    law = first_law(0.0 if len(bare.parameters) == 1 else held[0] if held else None)
    # An executor's round trips would take longer than the many short steps of the search.
    threads = None if isinstance(workers, Executor) else workers
    fleet = Fleet(evidence.terms(bare.standard, reference, first), None, threads)
    families, family = None, None
    if within is not None:
        families, family = keys_of("by", {within.names[0]: within.columns[0]})
        families, family = (families, family) if families.size > 1 else (None, None)
    fitted, shifts = _fitted(fleet, law, family)
    posterior = Posterior.of(fitted, reference)
    if not np.isfinite(posterior).all():
        raise NoEstimateError("no estimate: the ages span too wide a range to pool. Check them")
    cautions = _cautions(failures - dead)
    if first:  # Some of those at age zero are the life's own.
        linked = posterior.estimate()[: len(bare.parameters)]
        early = (new - dead) * np.expm1(-bare.evaluate(Function.AFTER, first, linked))
        dead = np.maximum(dead - early, 0)
    beta = arrival_law(dead, new) if model.dist.dead_on_arrival else None
    prior = Prior(reference, fitted.law, families, shifts, beta, cautions)
    family = np.zeros(len(dead), np.intp) if family is None else family
    arrivals = None if beta is None else beta[:, None] + [dead, new - dead]
    return Pool(model, prior, posterior, family, arrivals)
