from wearout._core._types import Flags, Floats

def observe(
    lives: Floats, ends: Floats, entry: Floats, inspections: Floats | None, least: float
) -> tuple[Flags, Floats | None]: ...
