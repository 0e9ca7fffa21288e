"""Accelerated life tests."""

from wearout.alt._degradation._degradation import DegradationFit, fit_degradation
from wearout.alt._percentile._fit_percentile import fit_percentile
from wearout.alt._percentile._percentile import PercentileFit
from wearout.alt._regression._fit import Fit
from wearout.alt._regression._fits import Fits
from wearout.alt._regression._fitting import fit
from wearout.alt._regression._test_plan import Plan, plan

__all__ = [
    "DegradationFit",
    "Fit",
    "Fits",
    "PercentileFit",
    "Plan",
    "fit",
    "fit_degradation",
    "fit_percentile",
    "plan",
]
