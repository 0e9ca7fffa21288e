"""Units that fail once."""

from wearout.life._bootstrap import Bootstrap
from wearout.life._compare import Comparison, compare
from wearout.life._defective import DefectiveFit
from wearout.life._demonstration import DemonstrationPlan, demonstration_plan
from wearout.life._distribution import Distribution, distribution
from wearout.life._efficiency import Efficiency, efficiency
from wearout.life._extended import ExtendedFit
from wearout.life._fit import Fit, fit
from wearout.life._fit_many import Fits, fit_many
from wearout.life._kaplan_meier import KaplanMeier, kaplan_meier
from wearout.life._mixture import MixtureFit, fit_mixture
from wearout.life._modes import ModeFits, fit_modes
from wearout.life._replacement import Replacement, replacement_age
from wearout.life._threshold import ThresholdFit
from wearout.life._turnbull import Turnbull, turnbull

__all__ = [
    "Bootstrap",
    "Comparison",
    "DefectiveFit",
    "DemonstrationPlan",
    "Distribution",
    "Efficiency",
    "ExtendedFit",
    "Fit",
    "Fits",
    "KaplanMeier",
    "MixtureFit",
    "ModeFits",
    "Replacement",
    "ThresholdFit",
    "Turnbull",
    "compare",
    "demonstration_plan",
    "distribution",
    "efficiency",
    "fit",
    "fit_many",
    "fit_mixture",
    "fit_modes",
    "kaplan_meier",
    "replacement_age",
    "turnbull",
]
