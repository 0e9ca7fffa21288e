"""Units that fail once."""

from wearout.life._bootstrap import Bootstrap
from wearout.life._distribution import Distribution, distribution
from wearout.life._efficiency import Efficiency, efficiency
from wearout.life._fit import Fit, fit
from wearout.life._fit_many import Fits, fit_many
from wearout.life._kaplan_meier import KaplanMeier, kaplan_meier

__all__ = [
    "Bootstrap",
    "Distribution",
    "Efficiency",
    "Fit",
    "Fits",
    "KaplanMeier",
    "distribution",
    "efficiency",
    "fit",
    "fit_many",
    "kaplan_meier",
]
