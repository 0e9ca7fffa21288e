"""From a `Table` to data: what each column means, by its heading and by its content."""

from wearout.io._meaning._chart import read_chart
from wearout.io._meaning._columns import CAUTION, Roles
from wearout.io._meaning._decode import Codes
from wearout.io._meaning._labels import SPELLINGS, read_labels, respelt
from wearout.io._meaning._leftovers import read_counts
from wearout.io._meaning._lifetimes import interpret
from wearout.io._meaning._status import read_status

__all__ = [
    "CAUTION",
    "SPELLINGS",
    "Codes",
    "Roles",
    "interpret",
    "read_chart",
    "read_counts",
    "read_labels",
    "read_status",
    "respelt",
]
