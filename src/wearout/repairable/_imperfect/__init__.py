"""Repairs that make a system younger: Kijima's virtual age."""

from wearout.repairable._imperfect._saved import KINDS

__all__ = ["KINDS"]
