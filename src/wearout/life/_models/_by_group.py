"""A batch's functions with `group=`: a value for each label, in place of the outer product."""

from collections.abc import Iterator, Mapping
from typing import Any

from numpy.typing import ArrayLike

from wearout._core._batch import pairs_of, positions_of
from wearout._core._checks import plain
from wearout._core._data._keys import Keys
from wearout._core._result import Summary, counted
from wearout._core._types import Floats, Indices, Side, Values
from wearout.life._families._distribution import against
from wearout.life._families._remaining import Remaining
from wearout.life._inference._estimated import Estimated
from wearout.life._inference._limits import Limits
from wearout.life._models._data_sets import PairedProfiles, Profiles


class _Gathered:
    """The rows of a table at some of its columns, copied only as they are needed."""

    def __init__(self, table: Floats, places: Indices) -> None:
        self._table, self._places = table, places

    def __getitem__(self, rows: Any) -> Floats:
        return self._table[rows][..., self._places]

    def __iter__(self) -> Iterator[Floats]:
        return map(self.__getitem__, range(len(self._table)))


class _Paired(Estimated[Floats]):
    """The laws at some places of a batch. An argument's first axis goes with those places."""

    __slots__ = ("_batch", "_places")

    def __init__(self, batch: "ByGroup", places: Indices) -> None:
        self._model, self._numbers = batch._model, _Gathered(batch._numbers, places)
        self._batch, self._places = batch, places

    def _linked(self, ndim: int = 0) -> list[Values]:
        return super()._linked(max(ndim - 1, 0))

    def _limits(self, method: str, ndim: int) -> Limits:
        return self._batch._limits_at(self._places, self._linked(ndim), method, max(ndim - 1, 0))

    def _for_curves(self, limits: Limits, score: float, level: float, ndim: int) -> Values:
        return super()._for_curves(limits, score, level, max(ndim - 1, 0))

    def _refusal(self, method: str) -> str:
        return self._batch._refusal(method)

    @property
    def _curve_method(self) -> str:
        return self._batch._curve_method

    def _cautions(self, method: str) -> list[str]:
        return self._batch._cautions(method)

    def _contents(self) -> Mapping[str, Any]:
        return {"dist": self.dist}

    def _summary(self) -> Summary:
        return Summary(f"The lives of {counted(len(self._places), 'unit')}")


class ByGroup(Estimated[Floats]):
    """The base of a batch. With ``group=``, a function takes a label for each value of its
    argument, and gives one value for each."""

    __slots__ = ()

    @property
    def _keys(self) -> Keys:
        raise NotImplementedError

    def _profile(self, adjusted: bool = False, ndim: int = 0) -> Profiles:
        raise NotImplementedError

    def _limits_at(self, places: Indices, linked: list[Values], method: str, ndim: int) -> Limits:
        """`_limits` of the laws at these places, whose linked parameters are given."""
        root, profile = against(self._root[..., places], ndim), None
        if method != "wald":
            profile = PairedProfiles(self._profile(method == "adjusted"), places, ndim)
        return Limits(self._model.dist, linked, root, profile)

    def _each(self, function: str, name: str, given: ArrayLike, group: Any, **options: Any) -> Any:
        if group is None:
            return getattr(Estimated, function)(self, given, **options)
        places, values = pairs_of(self._keys, name, given, group, self._unit)
        found = getattr(_Paired(self, places.ravel()), function)(values.ravel(), **options)
        if isinstance(found, tuple):
            return tuple(plain(end.reshape(values.shape)) for end in found)
        return plain(found.reshape(values.shape))

    def _chosen(self, values: Floats, group: Any) -> Floats:
        return values if group is None else plain(values[positions_of(self._keys, group)])

    def sf(self, t: ArrayLike, *, group: Any = None) -> Floats:  # type: ignore[override]
        """The reliability: the probability of surviving past age `t`."""
        return self._each("sf", "t", t, group)

    def cdf(self, t: ArrayLike, *, group: Any = None) -> Floats:  # type: ignore[override]
        """The probability of failing by age `t`."""
        return self._each("cdf", "t", t, group)

    def pdf(self, t: ArrayLike, *, group: Any = None) -> Floats:  # type: ignore[override]
        """The probability density at age `t`."""
        return self._each("pdf", "t", t, group)

    def hazard(self, t: ArrayLike, *, group: Any = None) -> Floats:  # type: ignore[override]
        """The failure rate at age `t` among the units that reach it."""
        return self._each("hazard", "t", t, group)

    def cumulative_hazard(self, t: ArrayLike, *, group: Any = None) -> Floats:  # type: ignore[override]
        """Minus the log of the reliability; accurate where that itself underflows."""
        return self._each("cumulative_hazard", "t", t, group)

    def quantile(self, p: ArrayLike, *, group: Any = None) -> Floats:  # type: ignore[override]
        """The age by which the fraction `p` has failed; inf if so many never fail."""
        return self._each("quantile", "p", p, group)

    def mean(self, *, group: Any = None) -> Floats:
        """The mean life; inf if some units never fail, or if the tail is too long to have one."""
        return self._chosen(super().mean(), group)

    def given(self, age: ArrayLike, *, group: Any = None) -> Remaining[Floats]:
        """The remaining life of a unit that has survived to this age, or to each of several.

        Examples
        --------
        >>> import wearout as wo
        >>> fits = wo.life.fit_many([12, 30, 41, 55, 70, 90], by=list("aaabbb"))
        >>> fits.given([20, 20, 60], group=["a", "b", "b"]).cdf(10).round(3).tolist()
        [0.442, 0.004, 0.277]
        """
        if group is None:
            return Remaining(self, age)
        places, ages = pairs_of(self._keys, "age", age, group, self._unit)
        return Remaining(_Paired(self, places.ravel()), ages.ravel())

    def sf_interval(  # type: ignore[override]
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
        group: Any = None,
    ) -> tuple[Floats, Floats]:
        """A confidence interval for the reliability `sf(t)`, with the options of `interval`."""
        options = {"method": method, "side": side, "confidence_level": confidence_level}
        return self._each("sf_interval", "t", t, group, **options)

    def quantile_interval(  # type: ignore[override]
        self,
        p: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
        group: Any = None,
    ) -> tuple[Floats, Floats]:
        """A confidence interval (low, high) for `quantile(p)`, with the options of `interval`."""
        options = {"method": method, "side": side, "confidence_level": confidence_level}
        return self._each("quantile_interval", "p", p, group, **options)

    def mean_interval(
        self,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
        group: Any = None,
    ) -> tuple[Floats, Floats]:
        """A confidence interval for `mean()`, the MTTF; ``"adjusted"`` wherever that exists."""
        low, high = super().mean_interval(
            method=method, side=side, confidence_level=confidence_level
        )
        return self._chosen(low, group), self._chosen(high, group)
