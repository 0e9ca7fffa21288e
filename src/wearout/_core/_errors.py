"""The errors that wearout raises, and its one warning."""

import re
import sys
import warnings
from types import FrameType

_LONGEST = 600


def brief(message: str) -> str:
    """A message that quotes the input stays short, however long the input. The remedy is last."""
    if len(message) > _LONGEST:
        message = re.sub(r"(\S{60})\S{60,}(\S{20})", r"\1...\2", message)
    if len(message) > _LONGEST:
        message = f"{message[: _LONGEST // 2]} ... {message[5 - _LONGEST // 2 :]}"
    return message


class WearoutError(Exception):
    """The base of every error that wearout raises."""

    __module__ = "wearout"

    def __str__(self) -> str:
        return brief(super().__str__())


class DataError(WearoutError, ValueError):
    """An argument is not valid. The message names it, its first bad row and the remedy."""

    __module__ = "wearout"


class NoEstimateError(WearoutError):
    """The data are valid but admit no finite estimate. The message says why."""

    __module__ = "wearout"


class ConvergenceError(WearoutError):
    """A search ended without an answer that can be trusted."""

    __module__ = "wearout"


class DataWarning(UserWarning):
    """The call was answered as it stands, but its input suggests that it may be a mistake."""

    __module__ = "wearout"


def warn(message: str) -> None:
    """Issue a `DataWarning` against the line that called wearout."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("wearout."):
        frame, level = frame.f_back, level + 1
    warnings.warn(brief(message), DataWarning, stacklevel=level)


def missing_extra(purpose: str, module: str, extra: str) -> ImportError:
    return ImportError(
        f"{purpose} need {module.replace('_', '-')}, which comes with the '{extra}' extra: "
        f'in a clone of wearout, run pip install ".[{extra}]"',
        name=module,
    )
