"""A one-sided bound for each data set of a batch, as a multiple of the time to fit them."""

import pytest
from life_peers import half_censored

import wearout as wo

METHODS = {"likelihood_ratio": 8, "adjusted": 12}
BOUNDS = {
    "B10": lambda fits, **options: fits.quantile_interval(0.1, **options),
    "the mean": lambda fits, **options: fits.mean_interval(**options),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("dist", "n", "of"),
    [
        ("weibull", 100, "B10"),
        ("weibull", 20, "B10"),
        ("weibull", 100, "the mean"),
        ("lognormal", 100, "B10"),
    ],
)
def test_bound(compare, method, dist, n, of):
    time, failed = half_censored(dist, 20_000, n)

    def fit():
        return wo.life.fit_many(wo.Lifetimes(time, failed=failed), dist, workers=1)

    fits = fit()
    compare(
        f"`fit_many`, {dist}, 20,000 x {n}, and `{method}` for {of}",
        fit,
        (
            METHODS[method] if dist == "weibull" else None,
            {"the lower bound": lambda: BOUNDS[of](fits, method=method, side="lower")},
        ),
        at_most=True,
        table="bounds",
    )
