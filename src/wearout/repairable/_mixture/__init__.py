"""Fleets with lemons among them."""

from wearout.repairable._mixture._mixture import NAMES, MixtureFit
from wearout.repairable._mixture._saved import KINDS

__all__ = ["KINDS", "NAMES", "MixtureFit"]
