"""The fits of a batch."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._batch import Batch
from wearout._core._checks import read_only
from wearout._core._data._columns import widened
from wearout._core._data._lifetimes import (
    Lifetimes,
)
from wearout._core._data._sets import Codes, DataSets
from wearout._core._errors import WearoutError
from wearout._core._result import Summary, Table, counted
from wearout._core._types import Flags, Floats, Indices, Values
from wearout.life._families._model import METHODS, Model
from wearout.life._future import Lives, Separate
from wearout.life._inference._cautions import (
    FEWEST_FAILURES,
    enough_failures,
    spread_name,
    too_hopeful,
)
from wearout.life._inference._exact import ExactLimits
from wearout.life._inference._limits import Limits
from wearout.life._likelihood._status import CODES, error_for, explained, names_of
from wearout.life._models._by_group import ByGroup
from wearout.life._models._data_sets import Profiles, records_of
from wearout.life._models._fit import fit_model
from wearout.life._models._fitted import Fit, why_refused


class Fits(Batch[Fit], ByGroup):
    """Many fits, from `life.fit_many`.

    The numbers and curves of `Fit` are arrays here, with the data set as the first axis
    and NaN where there is no estimate. ``fits[i]`` is the `Fit` of the i-th data set, or raises
    the error that says why there is none; a slice, a mask or a list gives those `Fits`.

    With ``group=``, a function takes a label for each value of its argument, and gives one value
    for each, in place of one for every data set.

    Intervals take every method of `Fit`. Those of the parameters, the quantiles and the reliability
    are Wald's by default. ``"exact"`` also gives bounds for the data sets with no failures.
    """

    __slots__ = ("_codes", "_given", "_workers")

    def __init__(
        self,
        model: Model,
        numbers: Floats,
        codes: Codes,
        sets: DataSets,
        workers: int | None = None,
    ) -> None:
        self._model = model
        self._numbers = read_only(numbers)
        self._codes = codes
        self._given = sets
        self._workers = workers

    def __reduce__(self) -> tuple[Any, ...]:
        return Fits, (self._model, self._numbers, self._codes, self._given, self._workers)

    @property
    def _sets(self) -> DataSets:
        """With ages that are doubles."""
        if self._given.columns[0].dtype != float:
            self._given = self._given._replace(columns=widened(self._given.columns))
        return self._given

    @property
    def _parameter_method(self) -> str:
        return "wald"

    def _refusal(self, method: str) -> str:
        return why_refused(
            method, self._model, (self._sets if method == "exact" else self._given).columns
        )

    def _profile(self, adjusted: bool = False, ndim: int = 0) -> Profiles:
        model, records = self._model._replace(single=False), self._numbers
        if self._model.single:  # A profile is measured from its very peak.
            records = records_of(model, self._sets, self._workers)[0]
        return Profiles(model, self._sets, records, adjusted, ndim, self._workers)

    def _limits(self, method: str, ndim: int) -> Limits:
        if method == "exact":
            return ExactLimits(self._model, self._sets.columns, self._sets.starts, ndim)
        return super()._limits(method, ndim)

    def _limits_at(self, places: Indices, linked: list[Values], method: str, ndim: int) -> Limits:
        if method == "exact":
            return ExactLimits(self._model, self._sets.columns, self._sets.starts, ndim, places)
        return super()._limits_at(places, linked, method, ndim)

    def _lives(self) -> Lives:
        return Separate(self._model.dist, np.array(self._linked()), self._root)

    @property
    def ok(self) -> Flags:
        """Whether each data set has an estimate."""
        return np.equal(self._codes, 0)

    @property
    def status(self) -> NDArray[np.str_]:
        """``"ok"``, or a word for why there is no estimate, such as ``"no_failures"``."""
        return names_of(self._codes)

    @property
    def caution(self) -> NDArray[np.str_]:
        """For each data set with an estimate, a word for the gravest reason to distrust it, or "".

        ``"weak_shape"``: the shape rests on one failure or two. ``"on_boundary"``: a parameter is
        at the end of its range. ``"few_failures"``: too few for the default, Wald intervals.
        """
        grounds = self._grounds("wald")
        return np.select(list(grounds.values()), list(grounds), "")

    def _grounds(self, method: str) -> dict[str, Flags]:
        ok, failures, model = self.ok, self._tally[2], self._model
        return {
            "weak_shape": ok & (failures < FEWEST_FAILURES) & bool(spread_name(model)),
            "on_boundary": ok & (self._at_ends().any(axis=0) if model.dist.wrappers else False),
            "few_failures": ok & (failures < enough_failures(method, model.free)),
        }

    @property
    def cautions(self) -> list[str]:
        return self._cautions("wald")

    def _cautions(self, method: str) -> list[str]:
        method, model = self._method(None, method), self._model
        remedy = "bootstrap() of each" if model.line else "method='adjusted'"
        sentences = {
            "weak_shape": f"the {spread_name(model)} rests on one failure or two.",
            "on_boundary": "a parameter is on its boundary, and has no standard error.",
            "few_failures": f"with under {enough_failures(method, model.free)} failures, "
            + too_hopeful(method, remedy),
        }
        numbers = {code: int(own.sum()) for code, own in self._grounds(method).items()}
        return [f"In {counted(n, 'data set')}, {sentences[k]}" for k, n in numbers.items() if n]

    def _some(self, places: Indices) -> "Fits":
        own = self._numbers[:, places], self._codes[places], self._sets.take(places)
        return Fits(self._model, *own, self._workers)

    def _one(self, i: int) -> Fit:
        own, model = self._sets.part(i, i + 1, copy=True), self._model._replace(single=False)
        try:
            fit = fit_model(model, Lifetimes._of(own.columns, self._unit), own.weights)
        except WearoutError as error:
            raise type(error)(f"group {self.groups[i]}: {error}") from None
        # The batch shares the caller's arrays, which may have been refilled since.
        if fit.is_bound:
            return fit
        own_numbers, size = self._numbers[:, i], len(self._model.dist.names)
        fields = [*range(size), *range(size * (size + 1), len(own_numbers))]
        bounds: tuple[float, Any] = 1e-6, 1e-12
        if self._model.single:
            errors = [fit.std_errors[p.name] for p in model.dist.parameters]
            fields, bounds = fields[:size], (1e-6, 2e-3 * np.nan_to_num(errors))
        if not np.allclose(np.take(fit._numbers, fields), own_numbers[fields], *bounds):
            raise error_for(CODES["invalid"])
        if self._model.single:
            return fit
        return type(fit)(model, tuple(own_numbers.tolist()), fit.data, own.weights)

    def to_columns(self) -> Table:
        """A row for each data set: its counts, status, parameters, standard errors and caution."""
        return {
            **self._keys.to_columns(),
            "n_units": self.n_units,
            "n_failures": self.n_failures,
            "status": self.status,
            **self.params,
            **{f"{name}_std_error": error for name, error in self.std_errors.items()},
            "loglik": self.loglik,
            **({"correlation": self.correlation} if self._model.line else {}),
            "caution": self.caution,
        }

    def _contents(self) -> Mapping[str, Any]:
        own = {name: getattr(self, name) for name in ("groups", "status", "ok", "caution")}
        return {**super()._contents(), **own}

    def _summary(self) -> Summary:
        return Summary(
            f"{self._model.dist.heading} fits by {METHODS[self.method]}: "
            f"{counted(len(self), 'data set')}, {self.ok.sum():,} with an estimate",
            {name: column for name, column in self.to_columns().items() if name != "caution"},
            explained(self._codes),
        )
