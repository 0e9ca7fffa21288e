"""Why a life fit deserves less trust than it seems to."""

from wearout._core._result import counted
from wearout.life._families._model import Model

# From one failure the spread is set by where the survivors happen to lie, and from two by one gap.
FEWEST_FAILURES = 3
# The failures for each parameter, below which a method's 97.5% bound on a low quantile is too
# hopeful about twice as often as it says. Adjusted bounds have been shown to hold from five in all.
_ENOUGH = {"wald": 10, "likelihood_ratio": 5}
_NAMES = {"wald": "Wald", "likelihood_ratio": "likelihood-ratio", "adjusted": "adjusted"}


def enough_failures(method: str, parameters: int) -> int:
    return _ENOUGH[method] * parameters if method in _ENOUGH else 5 * bool(parameters)


def spread_name(model: Model) -> str | None:
    """The parameter that sets the spread, if it was estimated."""
    names = [p.name for p in model.dist.family.parameters[1:2] if p.name not in model.fixed]
    return names[0] if names else None


def too_hopeful(method: str, remedy: str) -> str:
    """It ends a sentence that begins with how few the failures are."""
    if method == "adjusted":
        return "even the adjusted intervals are only approximate."
    return (
        f"the {_NAMES[method]} intervals are too hopeful: a bound is wrong more often than its "
        "confidence level says." + f" For bounds that hold, use {remedy}." * bool(remedy)
    )


def cautions_of(
    model: Model, failures: int, parameters: int, method: str, remedy: str
) -> list[str]:
    """For a fit of so many free parameters, whose intervals are by this method."""
    if not 0 < failures < enough_failures(method, parameters):
        return []
    cautions = [f"With {counted(failures, 'failure')}, {too_hopeful(method, remedy)}"]
    if failures < FEWEST_FAILURES and (name := spread_name(model)):
        cautions.insert(
            0,
            f"The {name} rests on {('one failure', 'two failures')[failures - 1]}, so it and "
            "whatever follows from it can be far off, even beyond their intervals. If experience "
            f"gives the {name}, hold it fixed.",
        )
    return cautions
