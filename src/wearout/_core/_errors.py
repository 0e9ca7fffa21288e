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


def missing_extra(purpose: str, module: str, extra: str) -> ImportError:
    return ImportError(
        f"{purpose} need {module.replace('_', '-')}, which comes with the '{extra}' extra: "
        f'in a clone of wearout, run pip install ".[{extra}]"',
        name=module,
    )
