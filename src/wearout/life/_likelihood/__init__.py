"""Rows as terms, the one log-likelihood, whether it has a maximum, and the search for that."""

from wearout.life._likelihood._joint import Joint
from wearout.life._likelihood._loglik import Likelihood
from wearout.life._likelihood._search import Search
from wearout.life._likelihood._status import (
    CODES,
    STATUSES,
    error_for,
    explained,
    names_of,
    no_peak,
)

__all__ = [
    "CODES",
    "STATUSES",
    "Joint",
    "Likelihood",
    "Search",
    "error_for",
    "explained",
    "names_of",
    "no_peak",
]
