"""The mean cumulative function (MCF), with no model."""

from wearout.repairable._cumulative._curve import Difference

__all__ = ["Difference"]
