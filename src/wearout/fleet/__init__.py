"""From a table of units to the life, the failures to come and the spares of every part."""

from wearout.fleet._backtest import Backtest
from wearout.fleet._job import outlook
from wearout.fleet._outlook import Outlook
from wearout.fleet._saved import KINDS as KINDS

__all__ = ["Backtest", "Outlook", "outlook"]
