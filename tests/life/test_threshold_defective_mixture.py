"""Threshold, defective-fraction and mixture fits, against a likelihood written with SciPy."""

import json
import pickle

import numpy as np
import pytest
from reference_data import expected, lifetimes, table
from scipy import optimize, special, stats

import wearout as wo

life = wo.life
FITS = {
    "threshold": lambda data, dist="weibull": life.fit(data, dist, threshold=True),
    "defective": lambda data, dist="weibull": life.fit(data, dist, defective=True),
    "mixture": life.fit_mixture,
}
TRUTH = {
    "threshold": {"shape": 2.5, "scale": 100, "threshold": 50},
    "defective": {"shape": 2.5, "scale": 100, "fraction": 0.4},
    "mixture": {"shape_1": 2, "scale_1": 30, "shape_2": 4, "scale_2": 200, "fraction": 0.3},
}
LAWS = {
    "weibull": lambda shape, scale: (stats.weibull_min, (shape, 0, scale)),
    "loglogistic": lambda shape, scale: (stats.fisk, (shape, 0, scale)),
    "lognormal": lambda mu, sigma: (stats.lognorm, (sigma, 0, np.exp(mu))),
    "exponential": lambda scale: (stats.expon, (0, scale)),
    "normal": lambda mu, sigma: (stats.norm, (mu, sigma)),
    "gumbel": lambda mu, sigma: (stats.gumbel_l, (mu, sigma)),
}
each_model = pytest.mark.parametrize("model", FITS)


def curve(model, dist, values, name, t):
    """The model's "cdf", "pdf" or "sf" (less those that never fail), from its parameters."""
    *own, last = values

    def part(numbers, t):
        law, arguments = LAWS[dist](*numbers)
        return getattr(law, name)(t, *arguments)

    if model == "threshold":
        return part(own, t - last)
    if model == "defective":
        return last * part(own, t)
    return last * part(own[: len(own) // 2], t) + (1 - last) * part(own[len(own) // 2 :], t)


def loglik(model, dist, values, data):
    with np.errstate(all="ignore"):
        density = curve(model, dist, values, "pdf", data.lower)
        ends = np.array([np.where(data.lower > 0, data.lower, -np.inf), data.upper])
        low, high = curve(model, dist, values, "sf", ends)
        chance = low - high + ~data.failed * (1 - values[-1]) * (model == "defective")
        total = data.count @ np.log(np.where(data.lower == data.upper, density, chance))
    return total if np.isfinite(total) else -1e300


def simulate(model, n=300, seed=0, inspected=False):
    rng = np.random.default_rng(seed)
    lives, chance = 100 * rng.weibull(2.5, n), rng.random(n)
    if model == "threshold":
        lives += 50
    elif model == "defective":
        lives[chance > 0.4] = np.inf
    else:
        lives = np.where(chance < 0.3, 30 * rng.weibull(2, n), 200 * rng.weibull(4, n))
    ends = rng.uniform(100, 400, n)
    failed, time = lives <= ends, np.minimum(lives, ends)
    if not inspected:
        return wo.Lifetimes(time, failed=failed)
    kind = rng.integers(5, size=n)
    lower = np.select([~failed, kind == 0, kind == 1], [time, 0, time // 20 * 20], time)
    upper = np.select([~failed, kind == 0, kind == 1], [np.inf, ends, lower + 20], time)
    return wo.Lifetimes.from_intervals(lower, upper, count=rng.integers(1, 4, n))


def check_maximum(model, dist, data):
    """SciPy's likelihood has the same value, no slope, and the same curvature."""
    fit = FITS[model](data, dist)
    values, errors = (np.array(list(d.values())) for d in (fit.params, fit.std_errors))
    step = 3e-4
    axes = np.diag(step * errors)

    def at(move):
        return loglik(model, dist, values + move, data)

    assert at(0) == pytest.approx(fit.loglik, rel=1e-10)
    assert max(abs(at(a / 100) - at(-a / 100)) for a in axes) / (2 * step / 100) < 1e-4
    hessian = np.zeros(axes.shape)
    for i, j in zip(*np.triu_indices(len(axes)), strict=True):
        a, b = axes[i], axes[j]
        hessian[i, j] = hessian[j, i] = at(a + b) - at(a - b) - at(b - a) + at(-a - b)
    assert np.linalg.inv(-hessian / (2 * step) ** 2).diagonal() == pytest.approx(1, rel=5e-3)


@each_model
@pytest.mark.parametrize("dist", ["weibull", "lognormal", "loglogistic"])
def test_every_kind_of_row_gives_the_maximum_and_its_errors(model, dist):
    check_maximum(model, dist, simulate(model, inspected=True))


@pytest.mark.parametrize(
    ("model", "dist", "file"),
    [
        ("threshold", "weibull", "ball_bearing"),
        ("threshold", "lognormal", "ball_bearing"),
        ("threshold", "lognormal", "circuit_board"),
        ("defective", "lognormal", "generator_fan"),
        ("defective", "exponential", "ic_lfp1370"),
        ("defective", "normal", "circuit_board"),
        ("defective", "weibull", "heat_exchanger"),
        ("mixture", "weibull", "circuit_board"),
        ("mixture", "exponential", "circuit_board"),
        ("mixture", "lognormal", "device_g"),
        ("mixture", "gumbel", "ball_bearing"),
    ],
)
def test_real_data_give_the_maximum_and_its_errors(model, dist, file):
    check_maximum(model, dist, lifetimes(table(f"{file}.csv")))


def test_integrated_circuits_match_meeker():
    fit = life.fit(wo.datasets.ic_lfp1370(), defective=True)
    assert fit.params["fraction"] == pytest.approx(0.00674445, abs=5e-9)
    assert fit.params["scale"] == pytest.approx(28.367, abs=5e-4)
    assert fit.params["shape"] == pytest.approx(0.49598, abs=5e-6)
    assert fit.mean() == fit.quantile(0.01) == np.inf


@pytest.mark.parametrize("model", ["threshold", "defective"])
def test_likelihood_ratio_limits_have_the_stated_deviance(model):
    data = simulate(model, 120)
    fit = FITS[model](data)
    *start, estimate = fit.params.values()
    low, high = fit.interval(list(fit.params)[-1])
    assert low < estimate < high
    for end in low, high:
        best = optimize.minimize(
            lambda x, end=end: -loglik(model, "weibull", [*(start * np.exp(x)), end], data), [0, 0]
        )
        assert 2 * (fit.loglik + best.fun) == pytest.approx(special.chdtri(1, 0.05), abs=1e-4)


@each_model
def test_counts_and_the_unit_of_time_change_nothing(model):
    data = simulate(model, inspected=True)
    count = data.count.astype(int)
    other = wo.Lifetimes.from_intervals(*(1e6 * x.repeat(count) for x in (data.lower, data.upper)))
    fit, scaled = FITS[model](data), FITS[model](other)
    for name in fit.params:
        unit = 1e6 if name.startswith(("scale", "threshold")) else 1
        assert scaled.params[name] == pytest.approx(unit * fit.params[name], rel=1e-7)
        assert scaled.interval(name) == pytest.approx(unit * np.array(fit.interval(name)), rel=1e-6)


@each_model
def test_the_functions_agree_with_each_other(model):
    fit = pickle.loads(pickle.dumps(FITS[model](simulate(model))))
    p = np.array([1e-3, 0.1, 0.3])
    t, values = fit.quantile(p), list(fit.params.values())
    assert fit.cdf(t) == pytest.approx(p, rel=1e-9)
    assert curve(model, "weibull", values, "cdf", t) == pytest.approx(p, rel=1e-9)
    assert fit.hazard(t) * fit.sf(t) == pytest.approx(curve(model, "weibull", values, "pdf", t))
    assert fit.pdf(t) == pytest.approx(curve(model, "weibull", values, "pdf", t))
    lives = fit.sample(100_000, rng=0)
    assert (lives < t[2]).mean() == pytest.approx(0.3, abs=0.005)
    assert lives.mean() == pytest.approx(fit.mean(), rel=0.01)
    low, high = fit.quantile_interval(p[:2])
    assert fit.sf_interval(low)[0] == pytest.approx(1 - p[:2])
    assert fit.sf_interval(high)[1] == pytest.approx(1 - p[:2])
    assert fit.sf_interval(t[1], side="lower")[1] == 1
    assert json.loads(json.dumps(fit.to_dict()))["params"] == fit.params
    with pytest.raises(AttributeError):
        fit.loglik = 0


@each_model
@pytest.mark.parametrize("plot", ["probability", "survival", "hazard"])
def test_each_plot_has_the_curve_and_a_band(model, plot):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    fit = FITS[model](simulate(model, 100))
    ax = getattr(wo.plot, plot)(fit, figure.add_subplot())
    (line,) = (line for line in ax.lines if model in line.get_label())
    function = {"probability": fit.cdf, "survival": fit.sf, "hazard": fit.hazard}[plot]
    assert line.get_ydata() == pytest.approx(function(line.get_xdata()))
    assert any("band" in (item.get_gid() or "") for item in ax.collections)


def test_a_threshold_without_a_local_maximum_is_refused():
    p = (np.arange(40) + 0.5) / 40
    with pytest.raises(wo.NoEstimateError, match="nears the first failure"):
        life.fit(10 + stats.weibull_min.ppf(p, 0.7), threshold=True)
    with pytest.raises(wo.NoEstimateError, match="dist='normal'"):
        life.fit(100 + stats.gumbel_l.ppf(p), "lognormal", threshold=True)


def test_a_threshold_that_the_data_do_not_bound_leaves_the_shape_open():
    fit = life.fit(lifetimes(table("shock_absorber.csv")), threshold=True)
    assert fit.interval("threshold")[0] == -np.inf
    assert fit.interval("shape")[1] == np.inf


def test_a_fraction_of_one_has_limits_but_no_standard_error():
    data = wo.datasets.ball_bearing()
    fit = life.fit(data, defective=True)
    assert fit.on_boundary
    assert "boundary" in repr(fit)
    assert fit.params == pytest.approx(life.fit(data).params | {"fraction": 1})
    assert np.isnan([*fit.std_errors.values(), *fit.interval("fraction", method="wald")]).all()
    # With every unit failed, the likelihood has the factor fraction^n.
    assert fit.interval("fraction") == pytest.approx([np.exp(-special.chdtri(1, 0.05) / 46), 1])


@pytest.mark.parametrize("times", [[3, 5, 9, 14], [5] * 10 + [9] * 10])
def test_a_mixture_that_could_only_collapse_has_one_component(times):
    fit = life.fit_mixture(times)
    assert fit.n_components == 1
    assert "boundary" in repr(fit)
    assert fit.loglik == life.fit(times).loglik
    assert np.isnan(list(fit.std_errors.values())).all()
    assert fit.interval("fraction") == (0, 1)


def test_ties_do_not_capture_a_component():
    data = simulate("mixture")
    fit = life.fit_mixture(wo.Lifetimes(np.ceil(data.time / 10) * 10 - 5, failed=data.failed))
    assert fit.params == pytest.approx(life.fit_mixture(data).params, rel=0.15)


def test_a_mixture_whose_second_part_never_fails_names_the_remedy():
    with pytest.raises(wo.NoEstimateError, match="defective=True"):
        life.fit_mixture(wo.datasets.ic_lfp1370())


@each_model
def test_data_without_failures_are_refused(model):
    with pytest.raises(wo.NoEstimateError):
        FITS[model](wo.Lifetimes([3, 5, 9], failed=False))


@pytest.mark.parametrize(
    "options",
    [
        {"threshold": 5.0},
        {"threshold": True, "dist": "normal"},
        {"defective": True, "method": "ols"},
        {"defective": True, "fixed": {"fraction": 0}},
    ],
)
def test_unsupported_options_are_refused(options):
    with pytest.raises(wo.DataError):
        life.fit([3, 5, 9, 14], **options)


@pytest.mark.study
@each_model
def test_intervals_cover(model):
    truth, hits = TRUTH[model], []
    failed = curve(model, "weibull", list(truth.values()), "cdf", 90)
    for seed in range(300):
        fit = FITS[model](simulate(model, seed=seed))
        limits = [*map(fit.interval, truth), fit.sf_interval(90)]
        values = [*truth.values(), 1 - failed]
        hits.append([low <= x <= high for x, (low, high) in zip(values, limits, strict=True)])
    # Three standard errors of the simulation.
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=0.038)


@pytest.mark.parametrize(
    ("option", "data"),
    [("threshold", wo.datasets.ball_bearing()), ("defective", wo.datasets.ic_lfp1370())],
)
def test_mu_sigma_and_cov_restate_the_parameters_and_their_errors(option, data):
    fit = life.fit(data, **{option: True})
    (shape, scale, _), errors = fit.params.values(), fit.std_errors
    assert (fit.mu, fit.sigma) == pytest.approx((np.log(scale), 1 / shape))
    expected = errors["scale"] / scale, errors["shape"] / shape**2
    assert np.sqrt(fit.cov.diagonal()) == pytest.approx(expected)


@pytest.mark.parametrize(("name", "answers"), expected("limited_failure_population"))
def test_a_defective_fraction_agrees_with_r(name, answers):
    for dist, r in answers.items():
        fit = wo.life.fit(lifetimes(table(f"{name}.csv")), dist, defective=True)
        found = [fit.mu, fit.sigma, fit.params["fraction"]]
        assert found == pytest.approx([r["mu"], r["sigma"], r["p"]], rel=1e-4)
        assert fit.loglik == pytest.approx(r["loglik"], abs=1e-7)
