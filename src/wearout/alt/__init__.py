"""Accelerated life tests."""

from wearout.alt._degradation._degradation import DegradationFit, fit_degradation
from wearout.alt._percentile._fit_percentile import fit_percentile
from wearout.alt._percentile._percentile import PercentileFit
from wearout.alt._regression._fit import Fit
from wearout.alt._regression._fits import Fits
from wearout.alt._regression._fitting import fit

__all__ = [
    "DegradationFit",
    "Fit",
    "Fits",
    "PercentileFit",
    "fit",
    "fit_degradation",
    "fit_percentile",
]
