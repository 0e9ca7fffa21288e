"""Labels of systems, groups and modes, which people spell in more than one way."""

import re
import unicodedata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._checks import check_choice
from wearout._core._result import clipped
from wearout.io._cells._table import Table
from wearout.io._cells._text import settle

SPELLINGS = ("same", "different")


def _key(label: str) -> str:
    """Without case, a number's leading zeros, or the gaps that do not part two numbers."""
    text = unicodedata.normalize("NFKC", label).casefold()
    if text.isdecimal():
        return text.lstrip("0")
    return re.sub(
        r"(?<=[^\W\d_])[\s_-]+(?=[^\W_])|(?<=\d)[\s_-]+(?=[^\W\d_])", "", " ".join(text.split())
    )


def respelt(table: Table, heading: str, cells: list[str], spellings: str | None) -> list[str]:
    """The cells, in the first spelling of each if `spellings` are the same. By default, refuse.

    They are those of one column, or of several end to end.
    """
    if spellings is not None:
        check_choice("spellings", spellings, SPELLINGS)
    if spellings == "different":
        return cells
    first: dict[str, str] = {}
    spelling = {cell: first.setdefault(_key(cell), cell) for cell in dict.fromkeys(cells)}
    other = next((cell for cell, usual in spelling.items() if cell != usual), None)
    if other is None:
        return cells
    if spellings is None:
        raise table._error(
            cells.index(other) % len(table),
            f"{heading} is {clipped(other)!r} here and {clipped(spelling[other])!r} elsewhere: "
            f"give {settle('spellings', 'same')} if they are one, or "
            + settle("spellings", "different"),
        )
    return [spelling[cell] for cell in cells]


def read_labels(table: Table, heading: str, spellings: str | None) -> NDArray[Any]:
    labels = table.labels(heading)
    if labels.dtype.kind == "i" and spellings is None:
        return labels
    cells = labels.tolist() if labels.dtype.kind != "i" else []
    same = respelt(table, heading, cells, spellings)
    return labels if same is cells else np.array(same, labels.dtype)
