"""Models as JSON files."""

from wearout.io._saving._saved import load, save

__all__ = ["load", "save"]
