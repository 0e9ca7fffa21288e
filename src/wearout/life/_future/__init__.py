"""The failures to come in each group of a batch: risks, counts and replacements."""

from wearout.life._future._counts import Counts, counts_of, summed
from wearout.life._future._renewals import SHARES, renewed
from wearout.life._future._scenarios import Lives, Separate, failing

__all__ = ["SHARES", "Counts", "Lives", "Separate", "counts_of", "failing", "renewed", "summed"]
