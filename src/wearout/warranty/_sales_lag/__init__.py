"""Lifetimes when the dates of sale are unknown."""

from wearout.warranty._sales_lag._saved import KINDS

__all__ = ["KINDS"]
