"""Systems that fail and are repaired."""

from wearout.repairable._mean_cumulative import MeanCumulative, mean_cumulative
from wearout.repairable._mixture._mixture import MixtureFit, fit_mixture
from wearout.repairable._process._fit import Fit, fit
from wearout.repairable._process._fit_many import Fits, fit_many
from wearout.repairable._process._mode_fits import ModeFits, fit_modes
from wearout.repairable._simulate import simulate
from wearout.repairable._tests import (
    equal_rate_test,
    equal_shape_test,
    goodness_of_fit,
    mixture_test,
    trend_test,
)

__all__ = [
    "Fit",
    "Fits",
    "MeanCumulative",
    "MixtureFit",
    "ModeFits",
    "equal_rate_test",
    "equal_shape_test",
    "fit",
    "fit_many",
    "fit_mixture",
    "fit_modes",
    "goodness_of_fit",
    "mean_cumulative",
    "mixture_test",
    "simulate",
    "trend_test",
]
