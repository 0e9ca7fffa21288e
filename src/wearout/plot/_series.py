"""One thing to plot or several, and how the legend names a life distribution."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

from wearout._core._errors import DataError, NoEstimateError
from wearout.life import Distribution, ExtendedFit, Fit, Fits
from wearout.life._families import is_location
from wearout.plot._text import literal, number

Item = TypeVar("Item")
Several: TypeAlias = Item | Iterable[Item] | Mapping[Any, Item]


def as_series(given: object, kinds: tuple[type, ...], wanted: str) -> list[tuple[Any, Any]]:
    """Pairs of a label, or None, and an instance of one of `kinds`.

    The data sets of a batch that have no estimate are left out.
    """
    pairs: Iterable[tuple[Any, Any]]
    if isinstance(given, Fits):
        if not given.ok.any():
            raise NoEstimateError("no data set has an estimate: see the fits' status")
        pairs = ((given.groups[i], given[i]) for i in given.ok.nonzero()[0])
    elif isinstance(given, Mapping):
        pairs = given.items()
    elif isinstance(given, Iterable) and not isinstance(given, str):
        pairs = ((None, item) for item in given)
    else:
        pairs = [(None, given)]
    series = []
    for label, item in pairs:
        if not isinstance(item, kinds):
            raise DataError(
                f"fit has type {type(item).__name__}: give {wanted}, or a list or dict of them"
            )
        series.append((label, item))
    if not series:
        raise DataError(f"fit is empty: give {wanted}")
    return series


def named(label: object, text: str) -> str:
    return text if label is None else f"{literal(label)}: {text}"


def describe(label: object, law: Distribution | ExtendedFit, note: str = "") -> str:
    """The distribution and its method, then its parameters, then any note."""
    if isinstance(law, ExtendedFit):
        title = f"{law.dist.capitalize()} {law._NAME} fit{', on its boundary' * law.on_boundary}"
        terms = [f"{key} {number(value, 4)}" for key, value in law.params.items()]
        lines = [", ".join(terms[k : k + 2]) for k in range(0, len(terms), 2)]
        return "\n".join(filter(None, (named(label, title), *lines, note)))
    name, held, bound = law.dist.capitalize(), {}, False
    if isinstance(law, Fit):
        held, bound = law.fixed, law.is_bound
        name = "Weibayes 63.2% lower bound on life" if bound else f"{name}, {law.method.upper()}"
    # A narrow distribution needs more digits to say where it lies.
    spread = law.sigma if "scale" in law.params else law.sigma / (abs(law.mu) or law.sigma)
    digits = 4 + sum(spread < 10.0**-k for k in range(2, 10))
    values = {k: number(v, digits if is_location(k) else 4) for k, v in law.params.items()}
    params = ", ".join(
        f"{key} {text} (fixed)" if key in held else f"{key} {'≥ ' * bound}{text}"
        for key, text in values.items()
    )
    return "\n".join(filter(None, (named(label, name), params, note)))
