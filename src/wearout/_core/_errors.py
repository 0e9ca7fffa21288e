"""The errors that wearout raises."""


class WearoutError(Exception):
    """The base of every error that wearout raises."""

    __module__ = "wearout"


class DataError(WearoutError, ValueError):
    """An argument is not valid. The message names it, its first bad row and the remedy."""

    __module__ = "wearout"


class NoEstimateError(WearoutError):
    """The data are valid but admit no finite estimate. The message says why."""

    __module__ = "wearout"


class ConvergenceError(WearoutError):
    """A search ended without an answer that can be trusted."""

    __module__ = "wearout"
