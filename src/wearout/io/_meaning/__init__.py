"""From a `Table` to data: what each column means, by its heading and by its content."""

from wearout.io._meaning._chart import read_chart
from wearout.io._meaning._columns import CAUTION, Roles
from wearout.io._meaning._dated import END_DATE, FAILURE_DATE, IN_SERVICE
from wearout.io._meaning._decode import Codes
from wearout.io._meaning._labels import SPELLINGS, read_labels, respelt
from wearout.io._meaning._leftovers import read_counts
from wearout.io._meaning._lifetimes import interpret
from wearout.io._meaning._signs import STATUS_WORDS
from wearout.io._meaning._status import read_status

__all__ = [
    "CAUTION",
    "END_DATE",
    "FAILURE_DATE",
    "IN_SERVICE",
    "SPELLINGS",
    "STATUS_WORDS",
    "Codes",
    "Roles",
    "interpret",
    "read_chart",
    "read_counts",
    "read_labels",
    "read_status",
    "respelt",
]
