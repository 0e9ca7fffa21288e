"""Files as a whole: their limits, and replacing one safely."""

from wearout.io._files._replace import replace_file

__all__ = ["replace_file"]
