"""A life distribution that is part of a larger fitted model."""

from collections.abc import Callable

from wearout._core._checks import interval_method
from wearout.life._estimated import EstimatedDistribution, Limits
from wearout.life._model import Model
from wearout.life._profile import INTERVAL_METHODS, Deviances, ProfileLimits


class Component(EstimatedDistribution):
    """A life distribution taken from a larger model, such as a regression at one stress.

    It has a fit's functions and intervals, which allow for the model's other parameters.
    `loglik` and `aic` are those of the whole model.
    """

    __slots__ = ("_method", "_parameters", "_profile")

    def __init__(
        self,
        model: Model,
        numbers: tuple[float, ...],
        parameters: int,
        profile: Callable[[], Deviances] | None,
        method: str = "mle",
    ) -> None:
        super().__init__(model, numbers)
        self._parameters = parameters
        self._profile = profile
        self._method = method

    @property
    def method(self) -> str:
        return self._method

    @property
    def aic(self) -> float:
        return 2 * self._parameters - 2 * self.loglik

    def _limits(self, method: str | None) -> Limits:
        interval_method(method, INTERVAL_METHODS if self._profile else ["wald"])
        if method == "wald" or self._profile is None:
            return Limits(self)
        return ProfileLimits(self, self._profile())
