"""Censored samples from any life, ready to be fitted."""

import numpy as np

from wearout._core._data._columns import plain_columns
from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.life._families._distribution import Distribution
from wearout.life._families._life import Life
from wearout.life._families._model import Model, get_model
from wearout.life._families._registry import on_plain_axis
from wearout.life._simulation._censoring import Censoring, Ends
from wearout.life._simulation._plan import plan_for
from wearout.life._simulation._simulator import Given, Simulator, Source

# That of _simulator.pyx.
_OFFSET = 256.0
_LEAST = 5e-324


def begins_early(life: Life, model: Model) -> bool:
    """Whether over a millionth of the lives end at ages that no data have."""
    return bool(life.cdf(-_LEAST if model.dist.dead_on_arrival else 0) > 1e-6)


class Sampler:
    """Samples of n units, to be fitted by `model`.

    A location-scale law that is fitted by its own family is drawn by a kernel, on its standard
    axis. `life` and `model` are then those of that axis, and `restored` undoes the change.
    """

    def __init__(self, life: Life, model: Model, n: int, censoring: Censoring | None) -> None:
        self.life, self.model, self._n = life, model, n
        self._plan = None
        if isinstance(life, Distribution) and life._model.dist == model.dist:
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
        if begins_early(life, model):
            raise DataError(f"{life.cdf(0):.2g} of the lives end by age zero, and cannot be fitted")
        self._ends = Ends.of(censoring, life, n)

    @property
    def stretch(self) -> float:
        """What a difference of positions on the sampler's axis is to be multiplied by."""
        return self._own.sigma if self._plan else 1.0

    def source(self, generator: np.random.Generator, size: int) -> Source:
        if self._plan:
            return Simulator(self.model.dist.standard, self._n, self._plan)
        lives = np.asarray(self.life.quantile(generator.random((size, self._n))))
        ends = np.maximum(self._ends.draw(generator, lives), 0.0)
        time, failed = np.minimum(lives, ends), (lives <= ends) & (lives < np.inf)
        # A unit that never fails, and is never removed, is followed as long as any other.
        last = time.max(axis=1, keepdims=True, where=time < np.inf, initial=_LEAST)
        least = np.where(failed, 0.0 if self.model.dist.dead_on_arrival else _LEAST, 0.0)
        return Given(plain_columns(time.clip(least, last).ravel(), failed.ravel()), self._n)

    def restored(self, linked: Floats) -> Floats:
        """Linked parameters, along the first axis, as those of the caller's model."""
        if not self._plan:
            return linked
        own = self._own
        both = [own.mu + own.sigma * (linked[0] - _OFFSET), np.log(own.sigma) + linked[1]]
        return np.array(both[: len(own._model.dist.parameters)])
