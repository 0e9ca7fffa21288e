"""A column that says which units failed: flags, words, or codes that the caller names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._checks import as_array, require
from wearout._core._door._codes import FATES, Fate, plain_code
from wearout._core._door._frames import distinct_values
from wearout._core._errors import DataError
from wearout._core._result import listed

Status = NDArray[np.int8]

FLAGS = dict.fromkeys(("1", "true", "yes", "y"), 1) | dict.fromkeys(("0", "false", "no", "n"), 0)
_WORDS = FLAGS | {
    word: int(fate is Fate.FAILED) for word, fate in FATES.items() if fate <= Fate.RUNNING
}


def is_blank(cell: Any) -> bool:
    return cell is None or type(cell).__name__ == "NAType" or cell != cell or not str(cell).strip()


def as_status(name: str, column: Any, codes: Sequence[Any] = ()) -> tuple[Status, set[str]]:
    """1 for a failure, 0 for none and -1 for a null; and with `codes`, the codes that were met.

    Those codes mean a failure, whatever their case and spaces, and any other means none.
    """
    values, index = distinct_values(column) or (column, None)
    array = np.asarray(values, object) if isinstance(values, list) else as_array(name, values)
    if array.dtype.kind in "biuf" and not codes and index is None:
        if array.dtype == bool:
            return array.astype(np.int8), set()
        remedy = "use 1 or True for a failure and 0 or False otherwise, or give failure_code"
        require((array == 0) | (array == 1) | (array != array), name, array, remedy)
        return np.asarray((array == 1).astype(np.int8) - (array != array)), set()
    if index is None and array.dtype.kind in "biuf":
        array, index = np.unique(array, return_inverse=True)
    cells = array.ravel().tolist()
    words = {cell: plain_code(cell) for cell in set(cells) if not is_blank(cell)}
    meaning = _WORDS
    if codes:
        wanted = set(map(plain_code, codes))
        meaning = {word: int(word in wanted) for word in words.values()}
    elif unknown := sorted(str(cell) for cell, word in words.items() if word not in meaning):
        raise DataError(
            f"{name} holds {listed(unknown)}, which may or may not be failures: give failure_code, "
            "with the codes that are"
        )
    known = {cell: meaning[word] for cell, word in words.items()}
    status = np.fromiter((known.get(cell, -1) for cell in cells), np.int8, len(cells))
    status = status.reshape(array.shape) if index is None else np.append(status, np.int8(-1))[index]
    return status, set(words.values()) if codes else set()
