"""Systems that fail and are repaired."""

from wearout.repairable._batch._fit_many import Fits, fit_many
from wearout.repairable._cumulative._curve import MeanCumulative
from wearout.repairable._cumulative._mean_cumulative import MeanCumulatives, mean_cumulative
from wearout.repairable._fit import fit
from wearout.repairable._growth import GrowthProjection, growth_projection
from wearout.repairable._imperfect._fitted import ImperfectFit
from wearout.repairable._mixture._mixture import MixtureFit, fit_mixture
from wearout.repairable._process._fit import Fit
from wearout.repairable._process._mode_fits import ModeFits, fit_modes
from wearout.repairable._simulate import simulate
from wearout.repairable._tests._compare import (
    equal_rate_test,
    equal_shape_test,
    mixture_test,
    trend_test,
)
from wearout.repairable._tests._goodness import goodness_of_fit

__all__ = [
    "Fit",
    "Fits",
    "GrowthProjection",
    "ImperfectFit",
    "MeanCumulative",
    "MeanCumulatives",
    "MixtureFit",
    "ModeFits",
    "equal_rate_test",
    "equal_shape_test",
    "fit",
    "fit_many",
    "fit_mixture",
    "fit_modes",
    "goodness_of_fit",
    "growth_projection",
    "mean_cumulative",
    "mixture_test",
    "simulate",
    "trend_test",
]
