"""Parametric regression of life on stress."""

from wearout.alt._regression._fits import Lives, fit_sets
from wearout.alt._regression._plan import planned
from wearout.alt._regression._problem import Problem
from wearout.alt._regression._saved import KINDS

__all__ = ["KINDS", "Lives", "Problem", "fit_sets", "planned"]
