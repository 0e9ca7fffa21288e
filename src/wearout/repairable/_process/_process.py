"""A view of a solved model: all its modes, or one of them."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from wearout._core._checks import (
    as_count,
    as_floats,
    check_choice,
    check_size,
    interval_method,
    is_word,
    plain,
    require,
)
from wearout._core._confidence import normal_scores, profile_limit, tail_levels, wald_interval
from wearout._core._data._histories import Histories
from wearout._core._data._modes import Modes
from wearout._core._door._frames import columns_of, index_of
from wearout._core._door._units import Unit
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Summary, counted, parameter_table, schwarz
from wearout._core._types import Flags, Floats, Side, Values
from wearout.repairable._process._adjusted import Adjusted
from wearout.repairable._process._ages import free_counts, gaps, log_age, log_ages, rate_of
from wearout.repairable._process._competing import Solution, checked, variance_deviance
from wearout.repairable._process._curves import Curves, as_times
from wearout.repairable._process._prediction import next_failure
from wearout.repairable._process._shape_law import ShapeLaw
from wearout.repairable._process._shape_profile import (
    DISAGREEMENT,
    log_count_limit,
    pivot_holds,
    pivot_limits,
)

# Beyond either, the pivot's integral is slow, or no better than Wald's interval.
_PIVOT_FAILURES, _PIVOT_SYSTEMS = 1000, 10_000


def system_place(fleet: Histories, system: Any) -> int:
    labels = fleet.systems.tolist()
    if np.ndim(system) or (system not in labels and (system is not None or len(labels) > 1)):
        raise DataError(f"system is {system!r}: name one of the fleet, such as {labels[0]!r}")
    return 0 if system is None else labels.index(system)


class Model(Curves[float]):
    """What a fit of one process, a fit of several modes, and one mode of that have in common."""

    __slots__ = ("_chosen", "_modes", "_solution")

    def __init__(self, solution: Solution, modes: Modes, chosen: tuple[int, ...]) -> None:
        self._solution = solution
        self._modes = modes
        self._chosen = chosen

    @property
    def _unit(self) -> Unit | None:
        return self.data._unit

    def _places(self) -> dict[str, int]:
        """Each parameter's place in the solution's vector."""
        solution, places = self._solution, {}
        names = ("rate", "shape", *solution.covariates.names)
        for j in self._chosen:
            for k, name in enumerate(names):
                shared = len(self._chosen) == 1 or (k == 1 and solution.equal_shape)
                places[name if shared else f"{name}[{self._modes.labels[j]}]"] = j * len(names) + k
        return places | ({"frailty_variance": solution.theta.size} if solution.frailty else {})

    def _natural(self) -> tuple[Floats, Floats, Floats]:
        """The parameters; their covariance with logarithms for the rates; and each one's unit."""
        solution, width = self._solution, self._solution.theta.shape[1]
        values, change = np.append(solution.theta, solution.variance), np.eye(len(solution.cov))
        rates, unit = np.arange(0, solution.theta.size, width), np.ones(len(values))
        unit[rates] = values[rates] = rate_of(values[rates], values[rates + 1], solution.reference)
        change[rates, rates + 1] = -math.log(solution.reference)
        cov = change @ solution.cov @ change.T
        if solution.variance == 0:
            cov[-1] = cov[:, -1] = np.nan
        if not len(self.data._time):
            cov[0] = cov[:, 0] = np.nan
        places = list(self._places().values())
        return values[places], cov[np.ix_(places, places)], unit[places]

    @property
    def data(self) -> Histories:
        """The fleet that was fitted."""
        return self._solution.fleet

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name. A system expects ``rate * t**shape`` failures by age t."""
        return dict(zip(self._places(), self._natural()[0].tolist(), strict=True))

    @property
    def std_errors(self) -> dict[str, float]:
        """From the observed information. A held shape has zero, and an estimate of zero has NaN."""
        _, cov, unit = self._natural()
        return dict(zip(self._places(), (np.sqrt(cov.diagonal()) * unit).tolist(), strict=True))

    @property
    def cov(self) -> Floats:
        """The covariance of `params`, in their order."""
        _, cov, unit = self._natural()
        with np.errstate(all="ignore"):
            return unit[:, None] * cov * unit

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were held."""
        return {"shape": held} if (held := self._solution.held) else {}

    @property
    def frailty_variance(self) -> float:
        """The variance between systems of a multiplier of mean one; zero without frailty."""
        return self._solution.variance

    def at(self, covariates: ArrayLike | Mapping[str, float]) -> "Curves[float]":
        """The curves of a system with these covariates, in place of zeros."""
        solution, names = self._solution, self._solution.covariates.names
        if index_of(covariates) is not None:  # One row of a table, or a table of one row.
            named = columns_of("covariates", covariates) or dict(covariates)  # type: ignore[arg-type]
            covariates = named if set(named) & set(names) else covariates
        else:
            covariates = columns_of("covariates", covariates) or covariates
        if isinstance(covariates, Mapping) and set(covariates) == set(names):
            covariates = np.concatenate([as_floats(n, covariates[n]).ravel() for n in names])
        x = np.empty(0) if isinstance(covariates, Mapping) else as_floats("covariates", covariates)
        if not names or x.size != len(names) or not np.isfinite(x).all():
            raise DataError(f"covariates must give a number for each of {list(names)}")
        check_size("covariates", x, least=0)
        block = np.eye(solution.theta.shape[1])
        block[0, 2:] = x.ravel()
        change = np.eye(len(solution.cov))
        change[:-1, :-1] = np.kron(np.eye(len(solution.theta)), block)
        moved = solution.covariates._replace(values=solution.covariates.values - x.ravel())
        shifted = solution._replace(
            theta=solution.theta @ block.T, cov=change @ solution.cov @ change.T, covariates=moved
        )
        return type(self)(checked(shifted), self._modes, self._chosen)

    def _terms(self) -> tuple[Floats, Floats, float]:
        solution, chosen = self._solution, np.array(self._chosen)
        places = (chosen[:, None] * solution.theta.shape[1] + [0, 1]).ravel()
        return solution.theta[chosen, :2], solution.cov[np.ix_(places, places)], solution.reference

    def _rows(self, j: int) -> Flags | None:
        """The failure rows that tell of mode j's shape; None if masking blurs that."""
        modes = self._modes
        if self._solution.equal_shape:
            return np.ones(len(modes.code), bool)
        blurred = modes.sets[len(modes.labels) :, j].any()
        return None if blurred else np.equal(modes.code, j)

    def _pivot(self, j: int) -> tuple[float, float]:
        """K and s, where 2 s shape is chi-square on 2 K; zeros if there is no such pivot."""
        rows, fleet = self._rows(j), self.data
        if rows is None or fleet._windows or self._solution.held:
            return 0.0, 0.0
        total = float(np.sum(fleet._count * gaps(fleet), where=rows))
        return (float(free_counts(fleet).sum(where=rows)), total) if total > 0 else (0.0, 0.0)

    def _own_failures(self) -> float | None:
        """Those of the chosen modes; None if masking blurs that."""
        inside, sets = self._modes.sets[:, self._chosen].sum(axis=1), self._modes.sets.sum(axis=1)
        if ((inside > 0) & (inside < sets)).any():
            return None
        return float(self.data._count @ (inside > 0)[self._modes.code])

    def _curve_methods(self) -> list[str]:
        """The kinds of interval that hold for the curves, the default first."""
        solution, fleet, rows = self._solution, self.data, self._rows(self._chosen[0])
        if solution.held:
            if self._own_failures() is None or solution.frailty or solution.covariates.names:
                return ["wald", "adjusted"]
            return ["exact", "wald", "adjusted"] if len(fleet._time) else ["exact"]
        one_process = len(self._chosen) == (len(solution.theta) if solution.equal_shape else 1)
        if rows is None or not one_process or solution.frailty or solution.covariates.names:
            return ["wald", "adjusted"]
        failures = fleet._count.sum(where=rows)
        if failures < 2 and not free_counts(fleet).sum(where=rows):
            return ["wald", "adjusted"]
        spans = fleet._periods or fleet._windows
        few = failures <= _PIVOT_FAILURES and len(spans.lower if spans else fleet) <= _PIVOT_SYSTEMS
        return ["pivot", "wald", "adjusted"] if few else ["wald", "pivot", "adjusted"]

    def _limits(
        self, t: ArrayLike, slope: bool, power: int, method: str | None, side: Side, level: float
    ) -> tuple[Values, Values]:
        if (method := interval_method(method, self._curve_methods())) == "wald":
            return super()._limits(t, slope, power, "wald", side, level)
        time, reference = as_times(t, self._unit), self._solution.reference
        # At age zero every limit is zero or infinite, and there is no profile to climb.
        new = (time == 0) & (method == "adjusted")
        y, unit = log_age(np.where(new, reference, time), reference), slope * math.log(reference)
        limits = [np.vectorize(limit, otypes=[float]) for limit in self._log_limits(method)]
        with np.errstate(all="ignore"):
            ends = [
                np.exp(power * (limit(y, slope, p if power > 0 else 1 - p) - unit))
                for limit, p in zip(limits[::power], tail_levels(side, level), strict=True)
            ]
        at_zero = super()._limits(0.0, slope, power, "wald", side, level) if new.any() else ends
        low, high = (plain(np.where(new, *pair)) for pair in zip(at_zero, ends, strict=True))
        return low, high

    def _log_limits(self, method: str) -> list[Callable[[float, bool, float], float]]:
        """What gives the lower and the upper limit of the log of a curve at a log age, with a
        probability below it."""
        if method == "pivot":
            return [self._shape_law(self._chosen[0], None, "a pivot").log_curve] * 2
        if method == "adjusted":
            return [Adjusted(self._solution, self._modes, self._chosen).log_curve] * 2
        shape, fleet, own = self._solution.theta[0, 1:2], self.data, self._own_failures() or 0.0
        exposure = log_ages(fleet).fleets.at(shape)[0]
        stopped = bool(fleet._stopped[fleet._seen].all()) and own == fleet._failures.sum()

        def exact(upper: bool, y: float, slope: bool, below: float) -> float:
            level = log_count_limit(own, stopped, below, upper) - exposure
            return float((level + (shape - slope) * y + slope * np.log(shape))[0])

        return [partial(exact, False), partial(exact, True)]

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval (low, high) for a parameter.

        By default the best that holds: ``"exact"`` for a shape (chi-square, given the counts and
        ends) unless masking blurs it or it would exclude the estimate; then, as for the frailty
        variance, ``"likelihood_ratio"``, which a shape has without frailty or covariates;
        ``"pivot"`` or ``"exact"`` for a rate, where `mtbf_interval` has it; and otherwise
        ``"wald"``, on the log scale for a rate or shape. Every parameter also has ``"adjusted"``,
        the modified likelihood root, which is the one to use in place of Wald's, and for the
        frailty variance.
        """
        places = self._places()
        check_choice("name", name, places)
        j, kind = divmod(places[name], self._solution.theta.shape[1])
        if name in self.fixed:
            tail_levels(side, confidence_level)
            return self.fixed[name], self.fixed[name]
        if kind == 0 and name.startswith("rate[") and self._solution.held:
            own_mode = Model(self._solution, self._modes, (j,))
            return own_mode.interval(
                "rate", method=method, side=side, confidence_level=confidence_level
            )
        free, total = self._pivot(j) if kind == 1 else (0.0, 0.0)
        plain_rates = not (self._solution.frailty or self._solution.covariates.names)
        profiled = kind == 1 and plain_rates and self._rows(j) is not None
        methods = ["likelihood_ratio"] * profiled + ["wald"]
        if free > 0:
            holds = pivot_holds(self.params[name], free, total, side, confidence_level)
            methods.insert(0 if holds else len(methods), "exact")
        elif not self.data._windows:
            methods.reverse()
        if name == "frailty_variance":
            methods = ["likelihood_ratio"]
        elif name == "rate":
            methods = self._curve_methods()
        method = methods[0] if method is None else method
        if is_word(method, "exact") and kind == 1:
            self.data._require_whole("the shape's exact interval", "use 'likelihood_ratio'")
        methods += ["adjusted"] * bool(len(self.data._time))
        check_choice(f"method for {name}", method, dict.fromkeys(methods))
        if method == "adjusted":
            own = self._chosen if name == "frailty_variance" else [j]
            limit = partial(Adjusted(self._solution, self._modes, own).parameter, places[name])
            low, high = map(limit, normal_scores(side, confidence_level))
            return min(low, self.params[name]), max(high, self.params[name])
        if method == "likelihood_ratio" and profiled:
            return self._shape_interval(j, side, confidence_level)
        if method == "likelihood_ratio":
            return self._variance_interval(side, confidence_level)
        if name == "rate" and method != "wald":
            return self._limits(1.0, False, 1, method, side, confidence_level)
        if method == "exact":
            low, high = pivot_limits(free, total, side, confidence_level)
            return float(low), float(high)
        scale = "log" if kind < 2 else "plain"
        return wald_interval(
            self.params[name], self.std_errors[name], scale, side, confidence_level
        )

    def _shape_interval(self, j: int, side: Side, level: float) -> tuple[float, float]:
        rows: Any = self._rows(j)
        fleets = log_ages(self.data, self.data._count * rows).fleets
        shape = self._solution.theta[j, 1:2]
        low, high = (fleets.limits(shape, score).item() for score in normal_scores(side, level))
        return low, high

    @property
    def cautions(self) -> list[str]:
        theta, cautions = self._solution.theta, []
        if not len(self.data._time):
            cautions.append("With no failures the rate is zero, and only its bounds are of use.")
        for name, place in self._places().items():
            j, kind = divmod(place, theta.shape[1])
            free, total = self._pivot(j) if kind == 1 else (0.0, 0.0)
            if free > 0 and not pivot_holds(theta[j, 1], free, total):
                cautions.append(
                    f"The {name} is {theta[j, 1]:.3g}, but {free / total:.3g} by the failures' "
                    f"ages alone, on which its 'exact' interval rests: {DISAGREEMENT}."
                )
        return cautions

    def _variance_interval(self, side: Side, confidence_level: float) -> tuple[float, float]:
        deviance, estimate = variance_deviance(self._solution, self._modes), self.frailty_variance
        low, high = (
            profile_limit(lambda move: deviance(max(estimate + move, 0)), score, 0.1, reach)
            for score in normal_scores(side, confidence_level)
            for reach in [1e6 if score > 0 else max(estimate, 1e-12)]
        )
        return max(estimate + low, 0.0), max(estimate + high, 0.0)

    def count_band(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """Pointwise limits on one system's count of failures by age `t`.

        The count is Poisson, or negative binomial with frailty. By default (``"fitted"``) the
        estimates are taken as true. ``"adjusted"`` widens the law by their errors, and is the one
        to use for a new system after fitting under about 20.
        """
        from scipy import stats

        mean, variance = np.maximum(self.expected_failures(t), 1e-300), self.frailty_variance
        require(
            np.asarray(mean < 1e9), "t", self._ages(t), "over 1e9 failures are expected by then"
        )
        levels = tail_levels(side, confidence_level)
        if not len(self.data._time):
            raise NoEstimateError("with no failures, a count has no fitted law: use the bounds")
        if interval_method(method, ("fitted", "adjusted")) == "adjusted":
            adjusted = Adjusted(self._solution, self._modes, self._chosen)
            low, high = adjusted.count_limits(mean, self._log_curve(t, False)[1], levels)
            return plain(low), plain(high)
        law = stats.poisson(mean)
        if variance > 0:
            law = stats.nbinom(1 / variance, 1 / (1 + variance * mean))
        low, high = (np.maximum(law.ppf(p), 0) for p in levels)
        return plain(low), plain(high)

    def _shape_law(self, j: int, epsilon: float | None, purpose: str) -> ShapeLaw:
        """By default epsilon is 1 if a failure ended observation, which makes predictions exact."""
        solution, fleet, rows = self._solution, self.data, self._rows(j)
        if rows is None:
            raise DataError(f"with masked failures, {purpose} needs equal_shape=True")
        if solution.frailty or solution.covariates.names:
            raise DataError(f"{purpose} needs a model without frailty or covariates")
        ages = log_ages(fleet, fleet._count * rows)
        failures = ages.failures
        if epsilon is None:
            epsilon = float(free_counts(fleet).sum(where=rows) < failures and not solution.held)
        if failures <= epsilon:
            raise NoEstimateError(f"{purpose} needs over {epsilon:g} failures, of each mode")
        return ShapeLaw(ages, solution.theta[j, 1], epsilon, bool(solution.held))

    def next_failure(
        self,
        k: int = 1,
        *,
        system: Any = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """Prediction limits (low, high) on the age at a system's `k`-th next failure.

        They allow for the parameters' uncertainty, and are exact for one system stopped at a
        failure. With covariates they are for the system's own, and with frailty its own record
        tells how frail it is. Those limits, and those of masked modes or of several shapes, rest on
        the large-sample errors. Otherwise a mode's share of a common shape is taken as known.
        `system` is a label, and is needed if there are several.
        """
        solution, fleet, k = self._solution, self.data, as_count("k", k)
        place, levels = system_place(fleet, system), tail_levels(side, confidence_level)
        several = len(self._chosen) > 1 and not solution.equal_shape
        blurred = several or self._rows(self._chosen[0]) is None
        if blurred or solution.frailty or solution.covariates.names:
            ends = next_failure(solution, self._chosen, place, k, levels)
        else:
            law = self._shape_law(self._chosen[0], None, "a prediction limit")
            shares = special.softmax(solution.theta[:, 0])
            share = shares[list(self._chosen)].sum() if solution.equal_shape else 1.0
            end = max(log_ages(fleet).ends[place], -700)
            ends = [law.next_failure(end, k, share, p) for p in levels]
        with np.errstate(over="ignore"):
            low, high = (float(solution.reference * np.exp(y)) for y in ends)
        return low, high

    def _table(self) -> dict[str, list[Any]]:
        return parameter_table(self.params, self.std_errors | dict.fromkeys(self.fixed, "fixed"))

    def _contents(self) -> Mapping[str, Any]:
        return {name: getattr(self, name) for name in ("params", "std_errors", "cov")}

    def _summary(self) -> Summary:
        title = f"Power-law process of mode {self._modes.labels[self._chosen[0]]}"
        return Summary(title, self._table())


class WholeModel(Model):
    """A model of all the fleet's failures, which therefore has a likelihood."""

    __slots__ = ()

    @property
    def loglik(self) -> float:
        """The log-likelihood, for ages in the caller's unit."""
        return self._solution.loglik

    @property
    def aic(self) -> float:
        """Akaike's criterion."""
        return 2 * (len(self._places()) - len(self.fixed)) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's criterion, whose sample size is the number of failures."""
        return schwarz(self.aic, self.loglik, self.n_failures)

    @property
    def n_systems(self) -> int:
        """The number of systems."""
        return len(self.data)

    @property
    def n_failures(self) -> int:
        """The number of failures."""
        return int(self.data._failures.sum())

    def _contents(self) -> Mapping[str, Any]:
        names = ("loglik", "aic", "bic", "n_systems", "n_failures")
        return {**super()._contents(), **{name: getattr(self, name) for name in names}}

    def _described(self, title: str, *notes: str) -> Summary:
        if self._solution.frailty and self.frailty_variance == 0:
            notes = (
                *notes,
                "The systems differ no more than chance allows: the best frailty is none.",
            )
        return Summary(
            f"{title}: {counted(self.n_systems, 'system')}, {counted(self.n_failures, 'failure')}",
            self._table(),
            [f"log-likelihood {self.loglik:.6g}, AIC {self.aic:.6g}", *notes],
        )
