"""Units that fail once."""

from wearout.life._comparing._equality import equality_test
from wearout.life._comparing._logrank import LogRankTest, logrank_test
from wearout.life._comparing._stress_strength import StressStrength, stress_strength
from wearout.life._cox._fit_cox import fit_cox
from wearout.life._cox._fitted import CoxFit
from wearout.life._families._distribution import Distribution, distribution
from wearout.life._families._remaining import Remaining
from wearout.life._inference._bootstrap import Bootstrap
from wearout.life._models._compare import Comparison, compare
from wearout.life._models._extended import DefectiveFit, ExtendedFit, MixtureFit, ThresholdFit
from wearout.life._models._fit import fit, fit_mixture
from wearout.life._models._fit_many import fit_many
from wearout.life._models._fit_modes import fit_modes
from wearout.life._models._fits import Fits
from wearout.life._models._fitted import Fit
from wearout.life._models._modes import ModeFits
from wearout.life._models._pooled import PooledFit, PooledFits
from wearout.life._nonparametric._curves import Curves
from wearout.life._nonparametric._kaplan_meier import KaplanMeier, kaplan_meier
from wearout.life._nonparametric._turnbull import Turnbull, turnbull
from wearout.life._planning._demonstration import DemonstrationPlan, demonstration_plan
from wearout.life._planning._mtbf import MtbfPlan
from wearout.life._planning._precision import PrecisionPlan, precision_plan
from wearout.life._planning._replacement import Replacement, replacement_age
from wearout.life._rank_regression._efficiency import Efficiency, efficiency

__all__ = [
    "Bootstrap",
    "Comparison",
    "CoxFit",
    "Curves",
    "DefectiveFit",
    "DemonstrationPlan",
    "Distribution",
    "Efficiency",
    "ExtendedFit",
    "Fit",
    "Fits",
    "KaplanMeier",
    "LogRankTest",
    "MixtureFit",
    "ModeFits",
    "MtbfPlan",
    "PooledFit",
    "PooledFits",
    "PrecisionPlan",
    "Remaining",
    "Replacement",
    "StressStrength",
    "ThresholdFit",
    "Turnbull",
    "compare",
    "demonstration_plan",
    "distribution",
    "efficiency",
    "equality_test",
    "fit",
    "fit_cox",
    "fit_many",
    "fit_mixture",
    "fit_modes",
    "kaplan_meier",
    "logrank_test",
    "precision_plan",
    "replacement_age",
    "stress_strength",
    "turnbull",
]
