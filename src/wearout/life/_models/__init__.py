"""The fits that users call: one data set, many, wrappers, modes and rankings."""

from wearout.life._models._component import PROFILED, Component, Components, Whole
from wearout.life._models._saved import KINDS

__all__ = ["KINDS", "PROFILED", "Component", "Components", "Whole"]
