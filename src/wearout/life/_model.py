"""A distribution together with the parameters that are held."""

from collections.abc import Mapping
from typing import NamedTuple

from wearout.life._families import DISTS, Dist, Specification, get_dist


class Model(NamedTuple):
    dist: Dist
    fixed: dict[str, float]
    specification: Specification

    @property
    def free(self) -> int:
        """The number of parameters to estimate."""
        return len(self.dist.names) - len(self.fixed)


_PLAIN = {name: Model(dist, {}, dist.specify({})) for name, dist in DISTS.items()}


def get_model(name: str, fixed: Mapping[str, float] | None, argument: str = "fixed") -> Model:
    if fixed is None and type(name) is str and name in _PLAIN:
        return _PLAIN[name]
    dist = get_dist(name)
    held = dist.check(argument, {} if fixed is None else fixed)
    return Model(dist, held, dist.specify(held))
