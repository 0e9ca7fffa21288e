"""Accelerated life tests."""

from wearout.alt._degradation import DegradationFit, fit_degradation
from wearout.alt._fit import Fit, fit
from wearout.alt._fit_percentile import fit_percentile
from wearout.alt._percentile import PercentileFit

__all__ = ["DegradationFit", "Fit", "PercentileFit", "fit", "fit_degradation", "fit_percentile"]
