"""One thing to plot or several, and how the legend names a life distribution."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

from wearout._core._data._lifetimes import Lifetimes
from wearout._core._errors import DataError, NoEstimateError
from wearout.life import (
    Curves,
    Distribution,
    ExtendedFit,
    Fit,
    Fits,
    KaplanMeier,
    ModeFits,
    PooledFit,
    Remaining,
    Turnbull,
)
from wearout.life._families import Life, as_life, title_of
from wearout.plot._canvas._text import literal, number

Item = TypeVar("Item")
Several: TypeAlias = Item | Iterable[Item] | Mapping[Any, Item]


def as_series(given: object, kinds: tuple[type, ...], wanted: str) -> list[tuple[Any, Any]]:
    """Pairs of a label, or None, and an instance of one of `kinds`.

    The data sets of a batch that have no estimate are left out.
    """
    pairs: Iterable[tuple[Any, Any]]
    if isinstance(given, Fits | Curves):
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


def as_lives(given: object) -> list[tuple[Any, Life]]:
    wanted = "a life fit, curve or distribution"
    series = as_series(given, (object,), wanted)
    for _, item in series:
        if not hasattr(item, "cdf"):
            raise DataError(
                f"fit has type {type(item).__name__}: give {wanted}, or a list or dict of them"
            )
    return [(label, as_life("fit", item)) for label, item in series]


def data_of(life: Life) -> Lifetimes | None:
    data = getattr(life, "data", None)
    return data if isinstance(data, Lifetimes) else None


def is_bound(life: Life) -> bool:
    return bool(getattr(life, "is_bound", False))


def named(label: object, text: str) -> str:
    return text if label is None else f"{literal(label)}: {text}"


def describe(label: object, life: Life, note: str = "") -> str:
    """The distribution and its method, then its parameters, then any note."""
    params = getattr(life, "params", {})
    terms = [f"{literal(key)} {number(value, 4)}" for key, value in params.items()]
    if isinstance(life, ExtendedFit):
        title = f"{life._model.dist.heading} fit{', on its boundary' * life.on_boundary}"
    elif isinstance(life, Distribution):
        title, terms = life._model.dist.heading, _terms(life)
        if isinstance(life, Fit) and not isinstance(life, PooledFit):
            title = (
                "Weibayes 63.2% lower bound on life"
                if life.is_bound
                else f"{title}, {life.method.upper()}"
            )
    elif isinstance(life, Remaining):
        title = f"Remaining life at age {number(life.age, 4)}"
    elif isinstance(life, KaplanMeier):
        title = life._title
    else:
        titles = {Turnbull: "Turnbull", ModeFits: "All modes together"}
        title, terms = (
            next((t for kind, t in titles.items() if isinstance(life, kind)), title_of(life)),
            [],
        )
    width = 3 if len(terms) == 3 and not isinstance(life, ExtendedFit) else 2
    lines = [", ".join(terms[k : k + width]) for k in range(0, len(terms), width)]
    return "\n".join(filter(None, (named(label, title), *lines, note)))


def _terms(law: Distribution) -> list[str]:
    dist, held, digits = law._model.dist, getattr(law, "fixed", {}), 4
    if dist.has_sigma:  # A narrow distribution needs more digits to say where it lies.
        spread = law.sigma if "scale" in law.params else law.sigma / (abs(law.mu) or law.sigma)
        digits += sum(spread < 10.0**-k for k in range(2, 10))
    values = {k: number(v, 4 if dist.names[k] else digits) for k, v in law.params.items()}
    return [
        f"{key} {text} (fixed)" if key in held else f"{key} {'≥ ' * is_bound(law)}{text}"
        for key, text in values.items()
    ]
