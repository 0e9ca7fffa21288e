"""The regressions of a batch are those that each data set has on its own."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wearout as wo

CELSIUS, VOLTS = np.tile([[80.0, 100, 120, 140], [5, 9, 5, 9]], 8)
STRESS = {"celsius": CELSIUS, "volts": VOLTS}
BOTH = {"relation": ["arrhenius", "log"]}


def batch(kind="plain", sets=40, end=400):
    rng = np.random.default_rng(len(kind))
    life = 2000 * np.exp((80 - CELSIUS) / 25) * 5 / VOLTS * rng.weibull(2, (sets, 32))
    lower, failed, others = np.minimum(life, end), life <= end, {}
    upper = np.where(failed, lower, np.inf)
    if "intervals" in kind:
        lower, upper = lower // 40 * 40, np.ceil(upper / 40) * 40
    if "counts" in kind:
        others["count"] = rng.integers(0, 4, life.shape)
    if "late" in kind:
        others["entry"] = lower * rng.random(life.shape) / 2
    if "weights" in kind:
        others["weight"] = rng.exponential(size=life.shape)
    return wo.Lifetimes.from_intervals(lower, upper, **others)


def check(fits, each, tolerance=1e-6):
    """`each` makes one data set's fit."""
    for i in range(len(fits)):
        if not fits.ok[i]:
            assert np.isnan([own[i] for own in fits.params.values()]).all()
            with pytest.raises(wo.WearoutError):
                each(i)
            continue
        one = each(i)
        errors = np.array([error or 1 for error in one.std_errors.values()])
        moves = [fits.params[name][i] - value for name, value in one.params.items()]
        assert_allclose(moves / errors, 0, atol=tolerance)
        assert_allclose((fits.cov[i] - one.cov) / errors / errors[:, None], 0, atol=10 * tolerance)
        for name in ("loglik", "aic", "bic", "n_units", "n_failures"):
            assert getattr(fits, name)[i] == pytest.approx(getattr(one, name), rel=1e-9)
    assert fits.ok.mean() > 0.3


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("kind", ["plain", "intervals", "intervals counts", "late", "weights"])
@pytest.mark.parametrize(
    "dist", ["weibull", "lognormal", "loglogistic", "exponential", "normal", "gumbel", "gamma"]
)
def test_every_family_and_kind_of_row(dist, kind):
    data = batch(kind)
    fits = wo.alt.fit(data, STRESS, dist, **BOTH)
    check(fits, lambda i: wo.alt.fit(data[i], STRESS, dist, **BOTH))


@pytest.mark.parametrize(
    "options",
    [
        {"fixed": {"activation_energy": 0.5}},
        {"fixed": {"shape": 2}},
        {"fixed": {"intercept": -8, "sigma": 0.6}},
        {"fixed": {"intercept": -8}},
        {"relation": ["eyring", "linear"]},
        {"relation": ["arrhenius", "factor"], "interactions": [("celsius", "volts")]},
        {"sigma": ["volts"]},
        {"covariance": "sandwich"},
    ],
    ids=str,
)
def test_every_option(options):
    data = batch(end=1500)
    fits = wo.alt.fit(data, STRESS, **BOTH | options)
    check(fits, lambda i: wo.alt.fit(data[i], STRESS, **BOTH | options))
    check(wo.alt.fit(data, STRESS, precision="single", **BOTH | options), fits.__getitem__, 1e-3)


def test_a_data_set_with_no_estimate_leaves_the_others_alone():
    data = batch(end=150)
    fits = wo.alt.fit(data, STRESS, **BOTH)
    check(fits, lambda i: wo.alt.fit(data[i], STRESS, **BOTH))
    assert set(fits.status) == {"ok", "collinear"}
    assert "collinear (" in repr(fits) and "too hopeful" in fits.cautions[0]
    assert_array_equal(np.isnan(fits.interval("sigma", method="adjusted")[0]), ~fits.ok)
    with pytest.raises(wo.NoEstimateError, match=r"group \d+: no estimate"):
        fits[int(fits.ok.argmin())]


def table():
    rng = np.random.default_rng(3)
    part = rng.choice([f"part {k}" for k in range(6)], 400)
    celsius = np.where(part == "part 0", rng.uniform(80, 140, 400), rng.choice([80, 110, 140], 400))
    life = 2000 * np.exp((80 - celsius) / 25) * rng.weibull(2, 400)
    return pd.DataFrame(
        {"part": part, "celsius": celsius, "time": life.clip(max=1500), "failed": life < 1500}
    )


def fit_table(rows, **options):
    data = wo.Lifetimes(rows.time, failed=rows.failed)
    return wo.alt.fit(data, rows.celsius, relation="arrhenius", **options)


@pytest.mark.parametrize("method", ["wald", "likelihood_ratio", "adjusted"])
def test_groups_have_their_own_stresses_and_every_interval(method):
    rows = table()
    fits, each = fit_table(rows, by=rows.part), [fit_table(own) for _, own in rows.groupby("part")]
    check(fits, each.__getitem__)
    for ask in [
        lambda fit: fit.interval("celsius", method=method),
        lambda fit: fit.interval("sigma", method=method, side="upper"),
        lambda fit: fit.acceleration_factor_interval(140, 50, method=method),
        lambda fit: fit.at(50).quantile_interval([0.1, 0.5], method=method),
        lambda fit: fit.at(50).sf_interval(3000, method=method),
        lambda fit: fit.at(50).mean_interval(method=method),
        lambda fit: fit.at(50).interval("shape", method=method),
        lambda fit: (fit.acceleration_factor([100, 120], 50), fit.coef),
        lambda fit: (fit.activation_energy, fit.sigma),
    ]:
        assert_allclose(np.swapaxes(ask(fits), 0, 1), [ask(one) for one in each], rtol=2e-5)


@pytest.mark.parametrize("grouped", [False, True])
def test_it_is_sliced_pickled_and_saved(grouped):
    rows = table()
    fits = fit_table(rows, by=rows.part) if grouped else wo.alt.fit(batch(end=150), STRESS, **BOTH)
    wo.save(fits, file := io.BytesIO())
    place = int(np.flatnonzero(fits.ok)[-1])
    for own in (fits[:], pickle.loads(pickle.dumps(fits)), wo.load(io.BytesIO(file.getvalue()))):
        assert own.to_dict() == fits.to_dict()
        assert own[[place, 0]][0].params == fits.group(fits.groups[place]).params
        assert_array_equal(*(x.interval("sigma", method="adjusted") for x in (own, fits)))
    assert pd.DataFrame(fits.to_columns()).shape[0] == len(fits)


def test_results_do_not_depend_on_chunks_or_workers():
    data = batch(sets=6000)
    rows = wo.Lifetimes(data.time.ravel(), failed=data.failed.ravel())
    one = wo.alt.fit(data, CELSIUS, relation="arrhenius", workers=1)
    by = np.arange(6000).repeat(32)
    two = wo.alt.fit(rows, np.tile(CELSIUS, 6000), relation="arrhenius", by=by, workers=2)
    assert_array_equal(one.cov, two.cov)


def test_bad_rows_are_named():
    time = batch().time.copy()
    with pytest.raises(wo.DataError, match="a row for each of the 32 rows"):
        wo.alt.fit(time, np.ones(time.shape))
    with pytest.raises(wo.DataError, match="stress x0 is nan in row 3"):
        wo.alt.fit(time, np.where(np.arange(32) == 3, np.nan, CELSIUS))
    time[5, 2] = 0
    with pytest.raises(wo.DataError, match="row 2 of data set 5"):
        wo.alt.fit(time, CELSIUS)


@pytest.mark.parametrize("method", ["wald", "adjusted"])
def test_the_lives_at_a_condition_keep_their_groups(method):
    rows = table()
    lives, asked = fit_table(rows, by=rows.part).at(50), ["part 4", "part 1", "part 4"]
    found = lives.sf_interval([900, 2000, 3000], group=asked, method=method)
    each = [
        lives.group(k).sf_interval(t, method=method)
        for k, t in zip(asked, [900, 2000, 3000], strict=True)
    ]
    assert_allclose(np.transpose(found), each, rtol=1e-5)
    assert lives[2:4].to_columns()["group"].tolist() == ["part 2", "part 3"]


def test_a_group_that_lacks_a_level_says_so():
    fits = wo.alt.fit([3, 5, 8, 9, 2, 4, 7, 6], list("AABBAACC"), by=[0] * 4 + [1] * 4)
    with pytest.raises(wo.NoEstimateError, match="no unit was tested with x0 at 'C'"):
        fits[0]


def test_a_row_that_is_fitted_exactly_leaves_no_round_off_in_an_adjusted_interval():
    lower = np.array([0, 82, 0, 0, 122, 0, 73, 471, 117, 9, 135, 199])
    upper = np.array([495, 163, 121, 190, 136, 501, 81, 524, 130, 18, 270, 199])
    heat = [80, 110, 110, 110, 110, 80, 110, 80, 110, 140, 80, 110]
    stress = np.c_[heat, np.log([2, 2, 5, 1, 5, 2, 2, 2, 2, 2, 5, 5])]
    found = []
    for rows in (slice(None), slice(None, None, -1)):
        data = wo.Lifetimes.from_intervals(lower[rows], upper[rows])
        fit = wo.alt.fit(data, stress[rows], "normal", interactions=[("x0", "x1")])
        found.append(fit.interval("intercept", method="adjusted"))
    assert_allclose(*found, rtol=1e-4)
