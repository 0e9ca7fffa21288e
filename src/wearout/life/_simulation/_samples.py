"""Censored samples from any life, ready to be fitted."""

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._data._columns import map_columns
from wearout._core._types import Floats
from wearout.life._families._distribution import Distribution
from wearout.life._families._life import Life
from wearout.life._families._model import Model, get_model
from wearout.life._families._registry import on_plain_axis
from wearout.life._simulation._censoring import Censoring
from wearout.life._simulation._plan import plan_for
from wearout.life._simulation._simulator import Given, Simulator, Source
from wearout.life._simulation._watch import Watch

# That of _simulator.pyx.
_OFFSET = 256.0


class Sampler:
    """Samples of n units, to be fitted by `model`.

    Exact and right-censored rows of a location-scale law that is fitted by its own family are
    drawn on its standard axis. `life` and `model` are then those of that axis, and `restored`
    undoes the change.
    """

    def __init__(
        self,
        life: Life,
        model: Model,
        n: int,
        censoring: Censoring | None,
        inspections: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> None:
        self.life, self.model, self._n = life, model, n
        self._plan = None
        simple = inspections is entry is None
        if simple and isinstance(life, Distribution) and life._model.dist == model.dist:
            self._plan, self._own = plan_for(censoring, life, n), life
        if self._plan:
            # A value that is held is the true one.
            places = [k for k, p in enumerate(model.dist.parameters) if p.name not in model.fixed]
            held = {
                n: x
                for k, (n, x) in enumerate([("mu", _OFFSET), ("sigma", 1.0)])
                if k not in places
            }
            self.model = get_model(on_plain_axis(model.dist.standard).name, held)
            self.life = Distribution(self.model, (_OFFSET, 1.0))
            return
        self._watch = Watch.of(life, model, n, censoring, inspections, entry)

    @property
    def stretch(self) -> float:
        """What a difference of positions on the sampler's axis is to be multiplied by."""
        return self._own.sigma if self._plan else 1.0

    def source(self, generator: np.random.Generator, size: int) -> Source:
        if self._plan:
            return Simulator(self.model.dist.standard, self._n, self._plan)
        return Given(map_columns(np.ravel, self._watch.draw(generator, size)), self._n)

    def restored(self, linked: Floats) -> Floats:
        """Linked parameters, along the first axis, as those of the caller's model."""
        if not self._plan:
            return linked
        own = self._own
        both = [own.mu + own.sigma * (linked[0] - _OFFSET), np.log(own.sigma) + linked[1]]
        return np.array(both[: len(own._model.dist.parameters)])
