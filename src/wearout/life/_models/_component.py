"""Life distributions that are parts of a larger fitted model."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wearout._core._curve import One
from wearout._core._result import Summary, Table, counted
from wearout._core._types import Floats, Values
from wearout.life._families._distribution import against
from wearout.life._families._model import Model
from wearout.life._inference._estimated import Estimated, EstimatedDistribution
from wearout.life._inference._limits import Slice, Slices

PROFILED = ("likelihood_ratio", "adjusted")


class Whole(NamedTuple):
    """What a part takes from its model."""

    loglik: Values
    n_units: Values
    n_failures: Values
    n_parameters: int
    method: str = "mle"


class _Part(Estimated[One]):
    __slots__ = ()
    _whole: Whole
    _methods: tuple[str, ...]

    def _refusal(self, method: str) -> str:
        if method in (methods := ("wald", *self._methods)):
            return ""
        return f"this model has only {' and '.join(map(repr, methods))} intervals"

    @property
    def _tally(self) -> Sequence[Values]:
        return self._whole

    @property
    def _n_parameters(self) -> int:
        return self._whole.n_parameters

    @property
    def method(self) -> str:
        return self._whole.method


class Component(_Part[float], EstimatedDistribution):
    """A life distribution taken from a larger model, such as a regression at one stress.

    It has a fit's functions and intervals, which allow for the model's other parameters.
    `loglik`, `aic` and `bic` are those of the whole model.
    """

    __slots__ = ("_errors", "_methods", "_profiled", "_whole")

    def __init__(
        self,
        model: Model,
        params: Sequence[float],
        root: Floats,
        whole: Whole,
        profile: Callable[[bool], Slice],
        methods: tuple[str, ...] = PROFILED,
    ) -> None:
        """The root has a column for each of the model's errors, which its parts thus share.
        `profile` serves these `methods`, and is told whether to adjust."""
        super().__init__(model, tuple(map(float, params)))
        self._errors, self._whole, self._profiled = root, whole, profile
        self._methods = methods

    @property
    def _root(self) -> Floats:
        return self._errors

    def _profile(self, adjusted: bool = False, ndim: int = 0) -> Slice:
        return self._profiled(adjusted)


class Components(_Part[Floats]):
    """Many life distributions from one model, such as a regression at many conditions.

    The numbers and curves of one are arrays here, with the condition as the first axis. As in
    `life.Fits`, intervals are Wald's by default, but for the mean's; any other method takes a
    search for each condition. `loglik`, `aic` and `bic` are those of the whole model.
    """

    __slots__ = ("_errors", "_methods", "_profiled", "_whole")

    def __init__(
        self,
        model: Model,
        params: Floats,
        root: Callable[[], Floats],
        whole: Whole,
        profile: Callable[[bool], Slice],
        methods: tuple[str, ...],
    ) -> None:
        """The root is worked out only for those who ask for errors. The slice has a row of weights
        for each condition."""
        params.flags.writeable = False
        super().__init__(model, params)
        self._errors, self._whole, self._profiled, self._methods = root, whole, profile, methods

    @property
    def _root(self) -> Floats:
        return self._errors()

    @property
    def _parameter_method(self) -> str:
        return "wald"

    def _profile(self, adjusted: bool = False, ndim: int = 0) -> Slices:
        profile, conditions, _ = self._profiled(adjusted)
        return Slices(profile, np.asarray(conditions), against(np.zeros(len(self)), ndim))

    @property
    def cautions(self) -> list[str]:
        return self._cautions("wald")

    def __len__(self) -> int:
        return len(self._numbers[0])

    def to_columns(self) -> Table:
        """A row for each condition: its parameters and their standard errors."""
        return {**self.params, **{f"{name}_std_error": e for name, e in self.std_errors.items()}}

    def _summary(self) -> Summary:
        title = f"{self._model.dist.title} distributions at {counted(len(self), 'condition')}"
        return Summary(title, self.params)
