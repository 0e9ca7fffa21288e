from wearout._core._types import Floats
from wearout.life._likelihood._loglik import Likelihood
from wearout.life._likelihood._surface import Surface

class Joint(Surface):
    parts: list[Likelihood]
    def use_rule(self, rule: Floats) -> None: ...

class Modes(Joint):
    def __init__(self, parts: list[Likelihood], found: Floats) -> None: ...
