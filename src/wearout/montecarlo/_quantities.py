"""What a study watches, and whether each replicate's interval holds it."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logit

from wearout._core._confidence import normal_scores
from wearout._core._errors import DataError
from wearout._core._types import Floats, Indices, Side
from wearout.life._families import MINUS_LOG, Dist, Distribution, Function, Model, Parameter, Recipe
from wearout.life._inference import Estimator, Judge, replicate
from wearout.life._simulation import Sampler


def studied(dist: Dist) -> dict[str, tuple[int, Parameter]]:
    """The parameters by which a study knows a law: mu and sigma, where it has them."""
    first = [name for name in ("mu", "sigma") if dist.has_sigma and name in dist.quantities]
    others = [name for name, place in dist.names.items() if place >= len(first)]
    return {name: dist.quantities[name] for name in (*first, *others)}


class Quantities:
    """The parameters, if the model is the truth's own, and then the positions of some quantiles.

    All are on the sampler's axis.
    """

    def __init__(self, sampler: Sampler, model: Model, fractions: Floats) -> None:
        self.single = model.single
        self.sampler, self.dist, self.odds = sampler, sampler.model.dist, logit(fractions)
        life, self.parameters = sampler.life, {}
        self.linked: list[float] = []
        if isinstance(life, Distribution) and life._model.dist == self.dist:
            self.parameters, self.linked = studied(model.dist), life._linked()
        with np.errstate(divide="ignore"):
            self.positions = self.dist.position(np.asarray(life.quantile(fractions)))
        if not np.isfinite(self.positions).all():
            lost = fractions[~np.isfinite(self.positions)][0]
            raise DataError(
                f"quantiles has {lost:g}, whose true value is at no finite, positive age"
            )
        self.names = (*self.parameters, *(f"quantile_{p}" for p in fractions.tolist()))

    def errors(self, linked: Floats) -> Floats:
        """By method, quantity and replicate, from the estimates by method and parameter."""
        each = list(linked.swapaxes(0, 1))
        own = [p.natural(each[k]) - p.natural(self.linked[k]) for k, p in self.parameters.values()]
        for odds, position in zip(self.odds, self.positions, strict=True):
            own.append(self.dist.evaluate(Function.QUANTILE, odds, each) - position)
        return np.stack(own, axis=1) if own else linked[:, :0]

    def run(
        self,
        generator: np.random.Generator,
        size: int,
        recipes: Sequence[Recipe | None],
        interval: str,
        side: Side,
        level: float,
    ) -> tuple[Floats, Indices]:
        """Linked estimates by method, parameter and replicate; and for each method and quantity,
        how often the interval held the truth."""
        low, high = normal_scores(side, level)
        truths = [(Function.PARAMETER, k, 0.0, self.linked[k]) for k, _ in self.parameters.values()]
        truths += [
            (Function.QUANTILE, 0, x, y) for x, y in zip(self.odds, self.positions, strict=True)
        ]
        single = self.single and interval == "wald"  # A profile is measured from its very peak.
        estimators = [
            Estimator(self.sampler.model.specification, recipe, recipe is None, single)
            for recipe in recipes
        ]
        source = self.sampler.source(generator, size)
        law = np.array(self.linked) if self.linked else None
        judge = Judge(truths, min(-low, high), level, interval, law)
        linked, scores = replicate(generator, size, source, estimators, None, judge)
        for k, (_, parameter) in enumerate(self.parameters.values()):
            if parameter.link == MINUS_LOG:
                scores[:, k] *= -1
        return linked, np.count_nonzero((low <= scores) & (scores <= high), axis=2)
