"""The regressions of a batch."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wearout._core._batch import Batch
from wearout._core._checks import interval_method, read_only
from wearout._core._confidence import lower_root
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._data._runs import rows_of_runs
from wearout._core._data._sets import Codes, DataSets
from wearout._core._errors import WearoutError
from wearout._core._result import Summary, Table, counted, listed
from wearout._core._types import Flags, Floats, Indices, Values, Workers
from wearout.alt._regression._fit import Fit
from wearout.alt._regression._problem import Problem, Solution, solve
from wearout.alt._regression._regressed import Regressed
from wearout.life._families import against
from wearout.life._inference import enough_failures, too_hopeful
from wearout.life._likelihood import CODES, error_for, explained, names_of
from wearout.life._models import ByGroup, Component, Profiles, Whole, records_of


def _few_failures(whole: Whole, method: str, has_adjusted: bool) -> list[str]:
    enough = enough_failures(method, whole.n_parameters)
    number = int(np.sum(np.isfinite(whole.loglik) & (whole.n_failures < enough)))
    reason = too_hopeful(method, "method='adjusted'" * has_adjusted)
    sentence = f"In {counted(number, 'data set')}, with under {enough} failures, {reason}"
    return [sentence] * bool(number)


class Lives(Batch[Component], ByGroup):
    """The life at one condition, by each regression of a batch.

    It has the functions, intervals and ``group=`` of `life.Fits`. `loglik`, `aic` and `bic` are
    those of the whole regressions.
    """

    __slots__ = ("_design", "_fits", "_given", "_own", "_weights")

    @np.errstate(all="ignore")
    def __init__(self, fits: "Fits", design: Floats) -> None:
        self._fits, self._design, self._given = fits, design, fits._given
        self._weights = fits._problem.weights(design[None, 1:])[0]
        model, each = fits._model, fits._by_parameter(self._weights)
        self._own = each @ fits._solution.linked  # finite even where a scale would overflow
        params = [
            model.fixed[about.name] + 0 * row if about.name in model.fixed else about.natural(row)
            for about, row in zip(model.dist.parameters, self._own, strict=True)
        ]
        root = lower_root(np.tensordot(each, fits._solution.root, 1))
        super().__init__(model, read_only(np.vstack([params, *root, *fits._whole[:3]])))

    def __reduce__(self) -> tuple[Any, ...]:
        return Lives, (self._fits, self._design)

    @property
    def ok(self) -> Flags:
        """Whether each data set has an estimate."""
        return self._fits.ok

    def _linked(self, ndim: int = 0) -> list[Values]:
        return [against(row, ndim) for row in self._own]

    @property
    def _n_parameters(self) -> int:
        return self._fits._whole.n_parameters

    @property
    def _parameter_method(self) -> str:
        return "wald"

    def _refusal(self, method: str) -> str:
        methods = ("wald", *self._fits._methods)
        return "" if method in methods else f"this model has only {listed(methods)} intervals"

    def _profile(self, adjusted: bool = False, ndim: int = 0) -> Profiles:
        return self._fits._profile(self._weights, adjusted, ndim)

    @property
    def cautions(self) -> list[str]:
        return self._cautions("wald")

    def _cautions(self, method: str) -> list[str]:
        return _few_failures(
            self._fits._whole, self._method(None, method), bool(self._fits._methods)
        )

    def _one(self, i: int) -> Component:
        return self._fits[i]._at(self._design)

    def _some(self, places: Indices) -> Self:
        return type(self)(self._fits._some(places), self._design)

    def to_columns(self) -> Table:
        """A row for each data set: its parameters and their standard errors."""
        errors = {f"{name}_std_error": error for name, error in self.std_errors.items()}
        return self._keys.to_columns() | self.params | errors

    def _summary(self) -> Summary:
        title = f"{self._model.dist.title} distributions, from {counted(len(self), 'data set')}"
        return Summary(title, self.to_columns())


class Fits(Batch[Fit], Regressed[Floats]):
    """Many life-stress models, from `alt.fit` with ``by=`` or a 2-D batch.

    The numbers of `Fit` are arrays here, with the data set as the first axis and NaN where there is
    no estimate. ``fits[i]`` is the `Fit` of the i-th data set, or raises the error that says why
    there is none; a slice, a mask or a list gives those `Fits`. Intervals are Wald's by default.
    """

    __slots__ = ("_codes", "_counts", "_given", "_workers")

    def __init__(
        self,
        solution: Solution,
        counts: Floats,
        codes: Codes,
        sets: DataSets,
        workers: int | None = None,
    ) -> None:
        """The problem's stresses have a row for each row of `sets`, or those of one data set.
        `counts` has a row of the units and one of the failures."""
        values, loglik = list(map(read_only, solution.values)), read_only(solution.loglik)
        self._solution = solution._replace(values=values, loglik=loglik)
        self._counts, self._codes = counts, codes
        self._given, self._workers = sets, workers

    def __reduce__(self) -> tuple[Any, ...]:
        return Fits, (self._solution, self._counts, self._codes, self._given, self._workers)

    @property
    def _whole(self) -> Whole:
        units, failures = self._counts
        return Whole(self._solution.loglik, units, failures, len(self._problem.free()))

    @property
    def ok(self) -> Flags:
        """Whether each data set has an estimate."""
        return np.equal(self._codes, 0)

    @property
    def status(self) -> NDArray[np.str_]:
        """``"ok"``, or a word for why there is no estimate. It is ``"collinear"`` where too few
        levels have failures."""
        return names_of(self._codes)

    @property
    def n_units(self) -> NDArray[np.int64]:
        """The number of units."""
        return np.array(self._counts[0], np.int64)

    @property
    def n_failures(self) -> NDArray[np.int64]:
        """The number of units known to have failed."""
        return np.array(self._counts[1], np.int64)

    @property
    def cautions(self) -> list[str]:
        few = _few_failures(self._whole, "wald", bool(self._methods))
        return self._problem.stresses.cautions + few

    def _method(self, method: str | None) -> str:
        return interval_method(method, ("wald", *self._methods))

    def _profile(self, weights: Floats, adjusted: bool = False, ndim: int = 0) -> Profiles:
        solution, problem = self._solution, self._problem
        records = np.vstack([solution.linked, *solution.root, solution.loglik])
        given = problem.model, self._given, records, adjusted, ndim, self._workers
        return Profiles(*given, problem.regression(), np.ascontiguousarray(weights))

    def at(self, stress: Any) -> Lives:
        """The life distribution at one condition by each data set, with the intervals of a batch.

        Examples
        --------
        >>> import wearout as wo
        >>> hours = [[910, 1300, 2100, 120, 260, 310], [700, 1500, 1800, 90, 150, 330]]
        >>> fits = wo.alt.fit(hours, [100, 100, 100, 140, 140, 140], relation="arrhenius")
        >>> fits.at(80).quantile(0.5).round(-2).tolist()
        [4300.0, 3700.0]
        """
        return Lives(self, self._problem.stresses.one_condition(stress))

    def _rows(self, places: Indices) -> tuple[Problem, DataSets]:
        problem, sets = self._problem, self._given.take(places)
        if len(problem.stresses.x) == self._given.starts[-1]:
            rows = rows_of_runs(places, self._given.starts)[0]
            problem = problem._replace(stresses=problem.stresses.rows(rows))
        return problem._replace(data=Lifetimes._of(sets.columns, self._unit)), sets

    def _one(self, i: int) -> Fit:
        problem = self._rows(np.array([i]))[0]
        problem = problem._replace(model=problem.model._replace(single=False))
        try:
            fit = Fit(solve(problem, self._solution.sandwich))
        except WearoutError as error:
            raise type(error)(f"group {self.groups[i]}: {error}") from None
        # The batch shares the caller's arrays, which may have been refilled since.
        if not math.isclose(fit.loglik, self.loglik[i], rel_tol=1e-6, abs_tol=1e-6):
            raise error_for(CODES["invalid"])
        return fit

    def _some(self, places: Indices) -> Self:
        (problem, sets), (_, values, root, loglik, sandwich) = self._rows(places), self._solution
        own = (
            [row[places] for row in values],
            root[..., places],
            loglik[places],
        )
        solution = Solution(problem, *own, sandwich)
        return type(self)(
            solution, self._counts[:, places], self._codes[places], sets, self._workers
        )

    def to_columns(self) -> Table:
        """A row for each data set: its counts, status, parameters and standard errors."""
        own = {name: getattr(self, name) for name in ("n_units", "n_failures", "status")}
        errors = {f"{name}_std_error": error for name, error in self.std_errors.items()}
        return self._keys.to_columns() | own | self.params | errors | {"loglik": self.loglik}

    def _contents(self) -> Mapping[str, Any]:
        own = {name: getattr(self, name) for name in ("groups", "status", "ok")}
        return {**super()._contents(), **own}

    def _summary(self) -> Summary:
        return Summary(
            f"{self._problem.model.dist.title} regressions: {counted(len(self), 'data set')}, "
            f"{self.ok.sum():,} with an estimate",
            self.to_columns(),
            [f"Relations: {self._problem.stresses.described()}", *explained(self._codes)],
        )


@np.errstate(all="ignore")
def fit_sets(
    problem: Problem, sets: DataSets, sandwich: bool, workers: Workers, progress: bool = False
) -> Fits:
    problem = problem._replace(data=Lifetimes._of(sets.columns, problem.model.unit))
    table, codes = records_of(problem.model, sets, workers, progress, problem.regression(sandwich))
    if CODES["invalid"] in codes:
        raise error_for(CODES["invalid"])
    size = len(problem.coefficients)
    values = [
        c.about.natural(x) if math.isnan(c.fixed) else c.fixed + 0 * x
        for c, x in zip(problem.coefficients, table, strict=False)
    ]
    root = table[size:-3].reshape(size, size, -1)
    solution = Solution(problem, values, root, table[-3], sandwich)
    return Fits(
        solution, table[-2:], codes, sets, None if isinstance(workers, Executor) else workers
    )
