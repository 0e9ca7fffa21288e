"""Any estimator behind one call, and its errors, intervals, bootstrap and test of fit."""

from wearout.life._inference._cautions import few_failures
from wearout.life._inference._estimated import draw_together
from wearout.life._inference._estimator import Estimator
from wearout.life._inference._limits import INTERVAL_METHODS, Limits, Slice
from wearout.life._inference._profile_kernel import Profile
from wearout.life._inference._replicates import replicate

__all__ = [
    "INTERVAL_METHODS",
    "Estimator",
    "Limits",
    "Profile",
    "Slice",
    "draw_together",
    "few_failures",
    "replicate",
]
