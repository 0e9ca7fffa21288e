"""Parametric regression of life on stress."""

from wearout.alt._regression._saved import KINDS

__all__ = ["KINDS"]
