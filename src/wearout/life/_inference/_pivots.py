"""Draws of a plain fit's law from its likelihood itself.

The weight is flat in the linked parameters. For a location and a scale, draws of that kind are
those of the pivots given the sample's configuration, so their quantiles are exact bounds unless a
test was stopped at an age (Lawless, "Statistical Models and Methods for Lifetime Data").
"""

import numpy as np

from wearout._core._confidence import lower_root
from wearout._core._types import Floats
from wearout.life._families import Drawn, Model
from wearout.life._likelihood import Likelihood

# Of the Student's t that proposes. Its tails must be no lighter than the likelihood's.
_FREEDOM, _PROPOSALS = 3, 3


@np.errstate(all="ignore")
def pivotal_draws(
    generator: np.random.Generator,
    size: int,
    model: Model,
    likelihood: Likelihood,
    centre: Floats,
    root: Floats,
) -> Drawn:
    """By weighting and resampling proposals about the estimate."""
    free, n = np.flatnonzero(root.any(axis=1)), _PROPOSALS * size
    normals = generator.standard_normal((len(free), n))
    normals *= np.sqrt(_FREEDOM / generator.chisquare(_FREEDOM, n))
    moves = np.zeros((len(centre), n))
    moves[free] = lower_root(root[free]) @ normals
    logs = (_FREEDOM + len(free)) / 2 * np.log1p((normals**2).sum(axis=0) / _FREEDOM)
    linked = centre[:, None] + moves
    if model.dist.standard and len(free) == 2:
        # With few failures, mu and log sigma lie along a curved ridge. It is straight in z at the
        # age that is best determined, and mu moves by sigma times as much as that z.
        pivot = -(root[0] @ root[1]) / (root[1] @ root[1])
        linked[0] = centre[0] + pivot + np.exp(moves[1]) * (moves[0] + pivot * (moves[1] - 1))
        logs += moves[1]
    logs = np.nan_to_num(logs + likelihood.logliks(linked.T.copy()), nan=-np.inf, posinf=-np.inf)
    total = np.cumsum(np.exp(logs - logs.max()))
    chosen = total.searchsorted((np.arange(size) + generator.random()) / size * total[-1])
    return Drawn(model, list(linked[:, generator.permutation(chosen)]))
