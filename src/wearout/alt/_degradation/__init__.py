"""Lives from paths of degradation."""

from wearout.alt._degradation._saved import KINDS

__all__ = ["KINDS"]
