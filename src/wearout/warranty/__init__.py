"""Warranty claims and decisions."""

from wearout.warranty._batch import Forecasts
from wearout.warranty._charts._nevada import from_nevada
from wearout.warranty._field import forecast
from wearout.warranty._forecast import Forecast
from wearout.warranty._sales_lag._fit_sales_lag import fit_sales_lag
from wearout.warranty._sales_lag._sales_lag import SalesLagFit
from wearout.warranty._screening import ScreeningRule, screening_rule

__all__ = [
    "Forecast",
    "Forecasts",
    "SalesLagFit",
    "ScreeningRule",
    "fit_sales_lag",
    "forecast",
    "from_nevada",
    "screening_rule",
]
