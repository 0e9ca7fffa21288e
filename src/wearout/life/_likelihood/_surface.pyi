from collections.abc import Collection, Sequence

from wearout._core._types import Floats

class Surface:
    size: int
    def maximize(
        self, start: Floats | Sequence[float], held: Collection[int] = ()
    ) -> tuple[bool, float, Floats, Floats, float]: ...
    def loglik(self, linked: Floats | Sequence[float]) -> float: ...
    def logliks(self, linked: Floats) -> Floats: ...
