"""The likelihood of all the competing modes at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearout._core._data._groups import sum_by
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._numeric._quadrature import tanh_sinh
from wearout._core._types import Floats, Indices
from wearout.life._families._model import Model
from wearout.life._inference._limits import Slice
from wearout.life._inference._profile_kernel import Profile
from wearout.life._likelihood._joint import Modes
from wearout.life._likelihood._loglik import Likelihood


def modes_surface(models: Sequence[Model], data: Lifetimes, index: Indices, density: int) -> Modes:
    found = (index >= 0) & (data.lower < data.upper)
    lower = np.maximum(data.lower, data.entry)
    kinds = np.c_[index, lower, data.upper, data.entry][found]
    rows, same = np.unique(kinds, axis=0, return_inverse=True)
    # The other rows give each mode a term of its own.
    count, entry = np.where(found, 0.0, data.count), data._columns[4]
    parts = [
        Likelihood(
            model.specification, (lower, (index == k) & ~found, None, count, entry, None, None)
        )
        for k, model in enumerate(models)
    ]
    failures = np.c_[rows, sum_by(same.ravel(), data.count[found])]
    surface = Modes(parts, np.ascontiguousarray(failures))
    surface.use_rule(tanh_sinh(density))
    return surface


class Together(NamedTuple):
    """What modes that were fitted together keep of their data."""

    data: Lifetimes
    mode: Indices  # each row's place among the modes, or -1
    density: int  # of the quadrature
    size: int  # the number of their parameters

    def profile(
        self,
        models: list[Model],
        params: Sequence[float],
        root: Floats,
        place: int | None,
        adjusted: bool,
    ) -> Slice:
        """For the quantities of the mode at one place, or with None for those of the unit."""
        surface = modes_surface(models, self.data, self.mode, self.density)
        every = [p for model in models for p in model.dist.parameters]
        linked = [p.linked(value) for p, value in zip(every, params, strict=True)]
        parts = surface.parts if place is None else [surface.parts[place]]
        first = sum(model.free for model in models[: place or 0])
        return Slice(Profile(surface, parts, first, linked, root, (), adjusted))
