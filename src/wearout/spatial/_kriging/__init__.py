"""Covariances, variograms and kriging."""

from wearout.spatial._kriging._saved import KINDS

__all__ = ["KINDS"]
