"""Bayesian posteriors of competing processes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import betaincinv

from wearout._core._checks import (
    as_count,
    as_generator,
    as_number,
    check_choice,
    check_size,
    read_only,
)
from wearout._core._confidence import tail_levels
from wearout._core._errors import NoEstimateError
from wearout._core._percentiles import percentile_interval
from wearout._core._replication import check_memory
from wearout._core._result import Record, Summary, Table
from wearout._core._types import Floats, Seed, Side, Values
from wearout.repairable._process._process import Model
from wearout.repairable._process._region import known_counts


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Record):
    """Independent draws from a posterior, from `ModeFits.posterior`."""

    _draws: Table
    _quantiles: dict[str, Callable[[Values], Values]]

    @property
    def draws(self) -> Table:
        """The draws by parameter. With equal shapes they include each ``"share[label]"``."""
        return {name: read_only(draws) for name, draws in self._draws.items()}

    @property
    def params(self) -> dict[str, float]:
        """The medians of the draws."""
        return {name: float(np.median(draws)) for name, draws in self._draws.items()}

    def interval(
        self, name: str, *, side: Side = "two-sided", confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """An equal-tailed credible interval. That of a rate is read from the draws."""
        check_choice("name", name, self._draws)
        if name not in self._quantiles:
            return percentile_interval(
                self._draws[name], None, (0, np.inf), "percentile", side, confidence_level
            )
        low, high = self._quantiles[name](np.array(tail_levels(side, confidence_level)))
        return float(low), float(high)

    def to_columns(self) -> Table:
        """A row for each draw."""
        return self.draws

    def _contents(self) -> Mapping[str, Any]:
        return {"params": self.params, "draws": self.draws}

    def _summary(self) -> Summary:
        params = self.params
        low, high = zip(*map(self.interval, params), strict=True)
        table: dict[str, Any] = {
            "parameter": list(params),
            "median": list(params.values()),
            "low": low,
            "high": high,
        }
        return Summary("Posterior", table, ["low, high: 95% credible interval."])


def draw_posterior(
    model: Model, n_draws: int, epsilon: float, alpha: float, rng: Seed | None
) -> Posterior:
    size, generator = as_count("n_draws", n_draws, least=100), as_generator(rng)
    epsilon, alpha = as_number("epsilon", epsilon), as_number("alpha", alpha, positive=True)
    check_size("epsilon", epsilon, least=0)
    check_size("alpha", alpha, least=0)
    solution, labels = model._solution, model._modes.labels
    check_memory(32 * size * len(labels), f"{size:,} draws", "ask for fewer")
    draws: Table = {}
    quantiles: dict[str, Any] = {}

    def draw_process(j: int, name: str) -> Floats:
        law = model._shape_law(j, epsilon, "the posterior")
        if len(law.nodes) > 1 and law.weights[0] > 0.03 * law.weights.max():
            raise NoEstimateError(
                f"the posterior of {name} is improper, since too few failures came after the first "
                "period: give a smaller epsilon"
            )
        shape = draws[name] = law.quantile(generator.random(size))
        quantiles[name] = law.quantile
        expected = generator.standard_gamma(law.failures, size) / law.exposure_at(shape)
        with np.errstate(over="ignore"):
            return np.exp(np.log(expected) - shape * np.log(solution.reference))

    if not solution.equal_shape:
        for j, label in enumerate(labels):
            draws[f"rate[{label}]"] = draw_process(j, f"shape[{label}]")
        return Posterior(draws, quantiles)
    total, terms = draw_process(0, "shape"), known_counts(model, "the posterior") + alpha
    for label, term, share in zip(labels, terms, generator.dirichlet(terms, size).T, strict=True):
        draws[f"rate[{label}]"], draws[f"share[{label}]"] = total * share, share
        if len(labels) > 1:
            quantiles[f"share[{label}]"] = partial(betaincinv, term, terms.sum() - term)
    return Posterior(draws, quantiles)
