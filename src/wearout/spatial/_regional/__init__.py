"""Demand by region."""

from wearout.spatial._regional._saved import KINDS

__all__ = ["KINDS"]
