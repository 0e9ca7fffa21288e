from collections.abc import Iterable, Sequence
from typing import Any

from wearout._core._types import Floats

def describe() -> list[Any]: ...
def evaluate(
    code: tuple[int, ...],
    function: int,
    chunks: Iterable[Any],
    linked: Sequence[float | None],
    out: Floats,
) -> None: ...
def of_one(
    code: tuple[int, ...], function: int, parameters: object, given: object
) -> float | None: ...
