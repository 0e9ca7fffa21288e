"""A process for each system, or for each group of systems."""

from wearout.repairable._batch._saved import KINDS

__all__ = ["KINDS"]
