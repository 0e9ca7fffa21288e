"""Units that fail once."""

from wearout.life._distribution import Distribution, distribution
from wearout.life._fit import Fit, fit
from wearout.life._fit_many import Fits, fit_many
from wearout.life._kaplan_meier import KaplanMeier, kaplan_meier

__all__ = [
    "Distribution",
    "Fit",
    "Fits",
    "KaplanMeier",
    "distribution",
    "fit",
    "fit_many",
    "kaplan_meier",
]
