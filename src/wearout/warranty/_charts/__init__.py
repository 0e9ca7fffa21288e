"""Charts of returns by period of shipment."""

from wearout.warranty._charts._nevada import RETURNED, Chart, check_columns, still_in_field
from wearout.warranty._charts._periods import PERIOD, Calendar, names_a_period, read_calendar

__all__ = [
    "PERIOD",
    "RETURNED",
    "Calendar",
    "Chart",
    "check_columns",
    "names_a_period",
    "read_calendar",
    "still_in_field",
]
