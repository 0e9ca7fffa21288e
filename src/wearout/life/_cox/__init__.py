"""Cox's proportional hazards regression."""

from wearout.life._cox._saved import KINDS

__all__ = ["KINDS"]
