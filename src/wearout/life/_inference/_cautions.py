"""Why a life fit deserves less trust than it seems to."""

from wearout.life._families._model import Model

# From one failure the spread is set by where the survivors happen to lie, and from two by one gap.
FEWEST_FAILURES = 3


def spread_name(model: Model) -> str | None:
    """The parameter that sets the spread, if it was estimated."""
    names = [p.name for p in model.dist.family.parameters[1:2] if p.name not in model.fixed]
    return names[0] if names else None


def few_failures(model: Model, failures: int) -> list[str]:
    if not (0 < failures < FEWEST_FAILURES and model.free):
        return []
    few = ("one failure", "two failures")[failures - 1]
    if (name := spread_name(model)) is None:
        return [
            f"With {few}, a lower bound on life is more hopeful than its confidence level says."
        ]
    return [
        f"The {name} rests on {few}, so it and whatever "
        "follows from it can be far off, even beyond their intervals. If experience gives the "
        f"{name}, hold it fixed."
    ]
