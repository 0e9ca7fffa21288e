"""The fits of laws with wrappers, which differ from a plain fit only in what they show."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wearout.life._families._distribution import Distribution
from wearout.life._families._life import Draws
from wearout.life._families._registry import Dist
from wearout.life._inference._estimated import draw_together
from wearout.life._models._fitted import Fit

_BOUNDARIES = {
    "threshold": "The threshold is on a boundary: the first failure, or an inspection.",
    "fraction": "The fraction is on its boundary, 1: the data show no units that never fail.",
    "dead_on_arrival": "dead_on_arrival is on its boundary, 0: the data show no such units.",
    "mixture": "The fit is on its boundary, one component: no proper maximum with two is higher.",
}


class ExtendedFit(Fit):
    """A fit with a threshold, a defective fraction, units dead on arrival or two subpopulations.

    Its functions describe all of the units. `mu` and `sigma` are those of the life past any
    threshold, among the units that work at first and can fail.

    The default interval of a quantile or a reliability is Wald's. That takes a fraction on its
    boundary as known, and with a threshold it is too narrow in the lower tail with under 100
    failures. With a threshold on its boundary it is NaN, and the default is the likelihood ratio.
    """

    __slots__ = ()

    @property
    def on_boundary(self) -> bool:
        """True if a parameter is best at the end of its range, such as a fraction of 1."""
        return bool(self._at_ends().any())

    def _draws(self, generator: np.random.Generator, size: int) -> Draws:
        (laws,), _ = draw_together(generator, [self], size)
        if self._is_irregular():
            # Below its corner the log-likelihood falls in a straight line, by a half at this limit.
            place = self._model.dist.names["threshold"]
            reach = self._numbers[place] - self._limits("likelihood_ratio", 0).parameter(place, -1)
            laws._numbers[place] -= 2 * reach * generator.standard_exponential(size)
        return laws.spent

    def _notes(self) -> list[str]:
        dist, notes = self._model.dist, super()._notes()
        if dist.threshold and self.params["threshold"] < 0:
            notes.append(
                f"The threshold is negative: the model has {self.cdf(0):.3g} failed at age 0."
            )
        if self.on_boundary:
            remedy = "life.fit gives those of one distribution"
            if not (dist.mixture and self.params["fraction"] == 1):
                remedy = "interval() gives likelihood-ratio limits"
            notes.append(f"There are no standard errors on a boundary; {remedy}.")
        return notes

    def _cautions(self, method: str) -> list[str]:
        dist = self._model.dist
        ends = [p.name for p, end in zip(dist.parameters, self._at_ends(), strict=True) if end]
        if dist.mixture and "fraction" in ends:
            ends = ["mixture"]
        return [_BOUNDARIES[name] for name in ends if name in _BOUNDARIES] + super()._cautions(
            method
        )

    def _contents(self) -> Mapping[str, Any]:
        return {
            "model": self._model.dist.kind,
            **super()._contents(),
            "on_boundary": self.on_boundary,
        }


class ThresholdFit(ExtendedFit):
    """A fit in which no unit fails before the age `threshold`, from `life.fit`."""

    __slots__ = ()


class DefectiveFit(ExtendedFit):
    """A fit in which only `fraction` of the units can fail, from `life.fit`.

    The functions describe all units, and `defectives` those that can fail.
    """

    __slots__ = ()

    @property
    def defectives(self) -> Distribution:
        """The life distribution of the units that can fail, counted from any threshold."""
        return self._part()


class MixtureFit(ExtendedFit):
    """Two subpopulations, from `life.fit_mixture`.

    The first has the shorter median life, and `fraction` of the units.
    """

    __slots__ = ()

    @property
    def components(self) -> tuple[Distribution, Distribution]:
        """The subpopulations' life distributions; the same one twice on the boundary."""
        return self._part(), self._part(len(self._model.dist.family.parameters))

    @property
    def n_components(self) -> int:
        """2, or 1 if no mixture fits better than one distribution."""
        return 1 if self.params["fraction"] == 1 else 2


def class_of(dist: Dist) -> type[Fit]:
    if not dist.wrappers:
        return Fit
    if dist.mixture or dist.defective:
        return MixtureFit if dist.mixture else DefectiveFit
    return ThresholdFit if dist.threshold else ExtendedFit
