"""Plans of tests, and replacement."""

from wearout.life._planning._information import information, quantile_slopes, variance
from wearout.life._planning._precision import PrecisionPlan, factor_of, sized

__all__ = ["PrecisionPlan", "factor_of", "information", "quantile_slopes", "sized", "variance"]
