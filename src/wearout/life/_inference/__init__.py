"""Any estimator behind one call, and its errors, intervals, bootstrap and test of fit."""

from wearout.life._inference._cautions import cautions_of, enough_failures, too_hopeful
from wearout.life._inference._estimated import draw_together
from wearout.life._inference._estimator import Estimator
from wearout.life._inference._limits import INTERVAL_METHODS, Limits, Profiled, Slice
from wearout.life._inference._profile_kernel import Profile
from wearout.life._inference._replicates import Judge, replicate

__all__ = [
    "INTERVAL_METHODS",
    "Estimator",
    "Judge",
    "Limits",
    "Profile",
    "Profiled",
    "Slice",
    "cautions_of",
    "draw_together",
    "enough_failures",
    "replicate",
    "too_hopeful",
]
