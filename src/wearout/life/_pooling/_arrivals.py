"""The share of each group that is dead on arrival, pooled through a beta law."""

import numpy as np
from scipy.special import betaln, digamma, expit, logit

from wearout._core._types import Floats


def arrival_law(dead: Floats, units: Floats) -> Floats:
    """The two parameters of the beta law from which the groups' shares are drawn."""
    # Loaded here because it takes longer to import than all the rest of wearout.
    from scipy.optimize import minimize

    pairs, times = np.unique(dead + 1j * (units - dead), return_counts=True)
    counts = np.array([pairs.real, pairs.imag])

    def depth(x: Floats) -> tuple[float, Floats]:
        """In the logit of the mean, and the log of the parameters' sum."""
        law = np.exp(x[1]) * expit([x[0], -x[0]])
        after = law[:, None] + counts
        slopes = digamma(after) - digamma(after.sum(axis=0))
        slopes = law * ((slopes - (digamma(law) - digamma(law.sum()))[:, None]) @ times)
        # As with the lives, a weak prior keeps the spread of the shares from zero and from no end.
        spread = 1 / law.min()
        value = (betaln(*after) - betaln(*law)) @ times + np.log(spread) / 2 - spread / 8
        slopes[law.argmin()] += spread / 8 - 0.5
        return -value, -np.array([slopes @ [expit(-x[0]), -expit(x[0])], slopes.sum()])

    start = logit(share := (dead.sum() + 0.5) / (units.sum() + 1))
    bounds = (start - 8, start + 8), (-2, 10 - np.log(min(share, 1 - share)))
    x = minimize(depth, [start, -np.log(share)], jac=True, method="L-BFGS-B", bounds=bounds).x
    return np.asarray(np.exp(x[1]) * expit([x[0], -x[0]]))
