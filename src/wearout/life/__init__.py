"""Units that fail once."""

from wearout.life._bootstrap import Bootstrap
from wearout.life._compare import Comparison, compare
from wearout.life._demonstration import DemonstrationPlan, demonstration_plan
from wearout.life._distribution import Distribution, distribution
from wearout.life._efficiency import Efficiency, efficiency
from wearout.life._fit import Fit, fit
from wearout.life._fit_many import Fits, fit_many
from wearout.life._kaplan_meier import KaplanMeier, kaplan_meier
from wearout.life._modes import ModeFits, fit_modes
from wearout.life._replacement import Replacement, replacement_age
from wearout.life._turnbull import Turnbull, turnbull

__all__ = [
    "Bootstrap",
    "Comparison",
    "DemonstrationPlan",
    "Distribution",
    "Efficiency",
    "Fit",
    "Fits",
    "KaplanMeier",
    "ModeFits",
    "Replacement",
    "Turnbull",
    "compare",
    "demonstration_plan",
    "distribution",
    "efficiency",
    "fit",
    "fit_many",
    "fit_modes",
    "kaplan_meier",
    "replacement_age",
    "turnbull",
]
