"""Parametric regression of life on stress."""

from wearout.alt._regression._fits import fit_sets
from wearout.alt._regression._plan import Planned, planned
from wearout.alt._regression._problem import Problem
from wearout.alt._regression._saved import KINDS

__all__ = ["KINDS", "Planned", "Problem", "fit_sets", "planned"]
