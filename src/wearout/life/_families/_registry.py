"""The families of csrc/families/, and the laws that wrappers make of them."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.special import expit

from wearout._core._checks import as_number, check_choice
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._types import Floats, Values
from wearout.life._families import _kernel as kernel

# These four are the enums of csrc/wearout_laws.h.
SAME, LOG, MINUS_LOG, LOG_ODDS = range(4)
NUMBER, AGE, LOG_AGE, RATE = range(4)
EXTREME, NORMAL, LOGISTIC = range(1, 4)


class Function(IntEnum):
    PARAMETER = -1  # for a profile alone
    DENSITY = 0
    BY = 1
    AFTER = 3
    ODDS = 5
    HAZARD = 6
    SPENT = 7
    QUANTILE = 8
    MEAN = 9


@np.errstate(divide="ignore", invalid="ignore")
def logit(fraction: Values) -> Values:
    """Several times as fast as SciPy's, whose relative accuracy near a half nothing here needs."""
    return np.log(np.divide(fraction, 1 - fraction))


# Each link, its inverse, and the derivative of that inverse as a function of the parameter.
_LINKS: tuple[tuple[Callable[[Values], Values], ...], ...] = (
    (lambda value: value, lambda x: x, lambda value: 1 + 0 * value),
    (np.log, np.exp, lambda value: value),
    (lambda value: -np.log(value), lambda x: np.exp(-x), lambda value: -value),
    (logit, expit, lambda value: value * (1 - value)),
)
Documented = TypeVar("Documented")
WRAPPERS = ("threshold", "mixture", "defective", "dead_on_arrival")
# Values that one call of the kernel takes, since Ctrl-C takes effect between calls.
_CHUNK = 8192


class Parameter(NamedTuple):
    name: str
    link: int
    measure: int = NUMBER
    falling: str = ""  # the simpler law at each end of its range, if there is one
    rising: str = ""

    def linked(self, value: Values) -> Values:
        return _LINKS[self.link][0](value)

    def natural(self, linked: Values) -> Values:
        return _LINKS[self.link][1](linked)

    def slope(self, value: Values) -> Values:
        """The derivative of the parameter in its linked form."""
        return _LINKS[self.link][2](value)

    def checked(self, value: object, unit: Unit | None) -> float:
        positive = self.link in (LOG, MINUS_LOG)
        number = as_number(
            self.name, value, positive=positive, unit=unit if self.measure == AGE else None
        )
        if self.link == MINUS_LOG and number < 1e-300:
            raise DataError(f"{self.name} is {number:g}: give a number above 1e-300")
        empty = 1 if self.name == "dead_on_arrival" else 0
        if self.link == LOG_ODDS and (not 0 <= number <= 1 or number == empty):
            raise DataError(f"{self.name} is {number:g}: give a fraction between 0 and 1")
        return number


class Family(NamedTuple):
    """`wo_family` of csrc/wearout_laws.h, and its place in the registry."""

    place: int
    name: str
    title: str
    listed: str
    formula: str
    hazard: str
    scipy: str
    parameters: tuple[Parameter, ...]
    log_axis: bool
    standard: int


@dataclass(frozen=True)
class Dist:
    """A family with any wrappers. Its functions take linked parameters, which broadcast."""

    family: Family
    threshold: bool = False
    mixture: bool = False
    defective: bool = False
    dead_on_arrival: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        return get_dist, (self.name, *self.wrappers)

    @property
    def name(self) -> str:
        return self.family.name

    @property
    def title(self) -> str:
        """As it begins a sentence."""
        return self.family.title[0].upper() + self.family.title[1:]

    @property
    def kind(self) -> str:
        """Its wrappers, as they stand before the word "fit"."""
        words = {"defective": "defective-fraction", "dead_on_arrival": "dead-on-arrival"}
        return ", ".join(words.get(name, name) for name in self.wrappers)

    @property
    def heading(self) -> str:
        return f"{self.title} {self.kind}".rstrip()

    @property
    def log_axis(self) -> bool:
        return self.family.log_axis

    @property
    def moves_log_life(self) -> bool:
        """Whether the first linked parameter is the log of an age."""
        return self.log_axis and self.parameters[0].measure != RATE

    @property
    def scales_ages(self) -> bool:
        """Whether a change in the first linked parameter alone multiplies every age."""
        return self.moves_log_life and all(p.measure == NUMBER for p in self.parameters[1:])

    @cached_property
    def wrappers(self) -> tuple[str, ...]:
        return tuple(name for name in WRAPPERS if getattr(self, name))

    @cached_property
    def code(self) -> tuple[int, ...]:
        """As the kernels take it."""
        return self.family.place, *(getattr(self, name) for name in WRAPPERS)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """In the kernels' order."""
        ends = ("_1", "_2") if self.mixture else ("",)
        return (
            *(p._replace(name=p.name + end) for end in ends for p in self.family.parameters),
            *[Parameter("threshold", SAME, AGE)] * self.threshold,
            *[Parameter("fraction", LOG_ODDS)] * (self.mixture or self.defective),
            *[Parameter("dead_on_arrival", LOG_ODDS)] * self.dead_on_arrival,
        )

    @cached_property
    def names(self) -> dict[str, int]:
        """In the order in which users see them, each with its place among `parameters`."""
        ends = ("_1", "_2") if self.mixture else ("",)
        first = [name + end for end in ends for name in self.family.listed.split()]
        places = {p.name: k for k, p in enumerate(self.parameters)}
        return {name: places[name] for name in first} | places

    @cached_property
    def has_sigma(self) -> bool:
        """Whether the first two linked parameters are mu and log sigma, or the one is mu."""
        spread = self.family.parameters[1:2]
        own = any(p.link == MINUS_LOG or p.name == "sigma" for p in spread)
        return not self.mixture and bool(own or self.family.standard)

    @cached_property
    def is_location_scale(self) -> bool:
        """Whether its position is mu + sigma z, for one law of z."""
        return self.has_sigma and len(self.parameters) == len(self.family.parameters) < 3

    @cached_property
    def quantities(self) -> dict[str, tuple[int, Parameter]]:
        """What has an interval: the parameters, and mu and sigma, each with its place."""
        named = {name: (k, self.parameters[k]) for name, k in self.names.items()}
        if self.has_sigma:
            named.setdefault("mu", (0, Parameter("mu", SAME)))
            if len(self.family.parameters) > 1:
                named.setdefault("sigma", (1, Parameter("sigma", LOG)))
        return named

    @property
    def described_by(self) -> tuple[str, ...]:
        """What a fit's `cov` is of."""
        two = self.has_sigma and len(self.family.parameters) < 3
        return ("mu", "sigma") if two else tuple(self.names)

    @property
    def standard(self) -> int:
        """The code of the law of z, if this is a bare family with kernels of its own; else 0."""
        return 0 if self.wrappers else self.family.standard

    @property
    def by_age(self) -> bool:
        """Whether its positions are ages, and not their logs."""
        return self.threshold or not self.log_axis

    def position(self, time: Values) -> Values:
        """A time's place on the axis. Ages below zero lie at minus infinity on the log axis."""
        return time if self.by_age else np.log(np.maximum(time, 0.0))

    def time(self, position: Values) -> Values:
        return position if self.by_age else np.exp(position)

    def linked(self, records: Sequence[Values] | Floats) -> Floats:
        """The parameters that begin these records, in their linked form."""
        return np.array([p.linked(row) for p, row in zip(self.parameters, records, strict=False)])

    @np.errstate(all="ignore")
    def evaluate(
        self,
        function: Function,
        argument: Values,
        linked: Sequence[Values],
        order: int = 0,
        width: Values = None,
    ) -> Values:
        """A `wo_function`. With an order of 1, a first axis has it and then its derivatives."""
        constants = [None if getattr(x, "ndim", 0) else float(x) for x in linked]
        arrays = [argument, *(x for x, own in zip(linked, constants, strict=True) if own is None)]
        arrays += [] if width is None else [width]
        if (
            len(arrays) > 1
            and function == Function.QUANTILE
            and self.is_location_scale
            and not order
        ):
            z = self.evaluate(function, argument, [0.0] * len(linked))
            return linked[0] + z * (np.exp(linked[1]) if len(linked) > 1 else 1.0)
        if len(arrays) == 1 and getattr(argument, "size", 1) <= _CHUNK:
            only = np.array(argument, float, order="C")
            shape, chunks = only.shape, [only.ravel()]
        else:
            shape, chunks = np.broadcast(*arrays).shape, in_chunks(arrays)
        out = np.empty((1 + order * len(linked), *shape))
        kernel.evaluate(self.code, function, chunks, constants, out.reshape(len(out), -1))
        return out if order else out[0]

    def early(self, linked: Sequence[Values]) -> tuple[Values, Values]:
        """Two positions among the first of its ages, by the law without its fractions."""
        own, core = len(self.family.parameters) + self.threshold, Dist(self.family, self.threshold)
        return tuple(core.evaluate(Function.QUANTILE, x, linked[:own]) for x in (-8.0, -7.0))

    def mean(self, linked: Sequence[Values]) -> Values:
        bare, own = get_dist(self.name), len(self.family.parameters)
        mean = bare.evaluate(Function.MEAN, 0.0, linked[:own])
        if self.threshold:
            mean = mean + linked[own]
        if self.mixture:
            second, odds = bare.evaluate(Function.MEAN, 0.0, linked[own : 2 * own]), linked[2 * own]
            mean = np.where(odds == np.inf, mean, expit(odds) * mean + expit(-odds) * second)
        if self.defective:
            mean = np.where(linked[own + self.threshold] < np.inf, np.inf, mean)
        return mean * expit(-linked[-1]) if self.dead_on_arrival else mean

    def check(
        self, argument: str, params: Mapping[str, float], unit: Unit | None
    ) -> dict[str, float]:
        """Some or all of this law's parameters."""
        if not isinstance(params, Mapping):
            raise DataError(f"{argument} is {params!r}: give a dict such as {{'shape': 2}}")
        for name in params:
            check_choice(f"a parameter of {self.name} in {argument}", name, self.names)
        return {k: self.parameters[self.names[k]].checked(v, unit) for k, v in params.items()}


def in_chunks(arrays: list[Values], size: int = _CHUNK) -> Any:
    """Contiguous runs of these arrays, as they broadcast."""
    flags: Any = ["external_loop", "buffered", "zerosize_ok"]
    each: Any = [["readonly", "contig", "aligned"]] * len(arrays)
    return np.nditer(arrays, flags, each, [float] * len(arrays), "C", buffersize=size)


def _family(place: int, fields: Sequence[Any]) -> Family:
    family = Family(place, *fields)
    return family._replace(parameters=tuple(Parameter(*p) for p in family.parameters))


DISTS = {fields[0]: Dist(_family(place, fields)) for place, fields in enumerate(kernel.describe())}


def naming_families(function: Documented) -> Documented:
    """Fills in a docstring's list of the families and their parameters."""
    each = (f'``"{name}"`` ({", ".join(dist.names)})' for name, dist in DISTS.items())
    if function.__doc__:
        before, _, after = function.__doc__.partition("{families}")
        line = before.rpartition("\n")[2]
        indent = "\n" + line[: len(line) - len(line.lstrip())]
        listed = indent + indent.join(textwrap.wrap(", ".join(each), 88))
        function.__doc__ = before.rstrip() + listed + after
    return function


def get_dist(name: str, *wrappers: str) -> Dist:
    check_choice("dist", name, DISTS)
    return _wrapped(name, wrappers) if wrappers else DISTS[name]


@cache
def _wrapped(name: str, wrappers: tuple[str, ...]) -> Dist:
    if "threshold" in wrappers and not DISTS[name].log_axis:
        raise DataError(
            f"dist is {name!r}, whose mu already shifts it: a threshold needs a distribution of "
            "positive ages, such as weibull"
        )
    if "mixture" in wrappers and {"threshold", "defective"} & set(wrappers):
        raise DataError("a mixture takes no threshold and no defective fraction: choose one")
    return replace(DISTS[name], **dict.fromkeys(wrappers, True))  # type: ignore[arg-type]


@cache
def on_plain_axis(standard: int) -> Dist:
    """The family whose age is mu + sigma z, for this law of z."""
    return next(d for d in DISTS.values() if d.standard == standard and not d.log_axis)


def of_z(standard: int, function: Function, argument: Values) -> Floats:
    """A function of a standard law."""
    values: Floats = on_plain_axis(standard).evaluate(function, argument, (0.0, 0.0))
    return values
