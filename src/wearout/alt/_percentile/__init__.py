"""Regression of a percentile on stress, by empirical likelihood."""

from wearout.alt._percentile._saved import KINDS

__all__ = ["KINDS"]
