"""Running the imputation chain."""

from typing import NamedTuple

import numpy as np

from wearout._core._checks import as_count, as_generator, as_number, check_choice
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._replication import check_memory
from wearout._core._types import Floats, Seed
from wearout.life._inference import Estimator
from wearout.warranty._sales_lag._imputation_kernel import Chain
from wearout.warranty._sales_lag._lag_kernel import SalesLag
from wearout.warranty._sales_lag._lag_search import Problem


class Trace(NamedTuple):
    rows: Floats  # the parameters of the lag, those of the life, and the number imputed
    burn_in: int

    def columns(self, problem: Problem) -> dict[str, Floats]:
        return {
            f"{part}_{name}": self.rows[:, :-1][:, own][:, k]
            for part, (model, own) in problem.parts.items()
            for name, k in model.dist.names.items()
        }


def _trace(problem: Problem, states: Floats, burn_in: int) -> Trace:
    own = [p.natural(x) for p, x in zip(problem.parameters, states.T, strict=False)]
    return Trace(np.column_stack([*own, states[:, -1]]), burn_in)


def run_chain(
    problem: Problem,
    likelihood: SalesLag,
    start: Floats,
    *,
    n_rounds: int = 1000,
    burn_in: int | None = None,
    imputed: str = "expected",
    tolerance: float | None = None,
    spacing: int = 5,
    rng: Seed | None,
) -> Trace:
    rounds, spacing, data = (
        as_count("n_rounds", n_rounds),
        as_count("spacing", spacing),
        problem.returns,
    )
    burn_in = rounds // 10 if burn_in is None else as_count("burn_in", burn_in, least=0)
    if burn_in >= rounds:
        raise DataError(f"burn_in is {burn_in}: give fewer than the {rounds} rounds")
    check_choice("imputed", imputed, ("expected", "conditional"))
    if tolerance is not None:
        tolerance = as_number("tolerance", tolerance, positive=True)
    size = int(data.shipped[0])
    check_memory(40 * rounds + 120 * size, "this imputation", "use method='exact'")
    chain = Chain(
        likelihood,
        Estimator(problem.lag.specification, in_full=False),
        Estimator(problem.life.specification, in_full=False),
        np.sort(data.installed),
        data.life,
        size,
        data.window[0],
        imputed == "conditional",
    )
    generator, rows = (
        np.random.default_rng(as_generator(rng).integers(2**32, size=4)),
        np.empty((rounds, len(start))),
    )
    # In slices, so that Ctrl-C and the stopping rule get their turn.
    for first in range(0, rounds, step := max(1, (1 << 18) // (size * problem.lag.cost))):
        part = rows[first : first + step]
        if chain.run(generator, rows[first - 1] if first else start, part) < len(part):
            raise NoEstimateError("a round of imputation had no estimate: use method='exact'")
        if tolerance is not None:
            since = max(first - spacing, burn_in)
            params = _trace(problem, rows[since : first + len(part)], 0).rows[:, :-1].T
            later, earlier = params[:, spacing:], params[:, :-spacing]
            met = np.flatnonzero((np.abs(later - earlier) < tolerance * np.abs(later)).all(axis=0))
            if len(met):
                return _trace(problem, rows[: since + spacing + met[0] + 1], burn_in)
    return _trace(problem, rows, burn_in)
