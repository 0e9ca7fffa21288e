"""Each awkward call gives a sound answer or a wearout error, and no warning.

Refusing everything would not pass: the ordinary call must be answered, and so must those of its
awkward versions that are valid.

By default a seeded share of the cases runs. The study runs all of them, with several seeds.
"""

import importlib
import inspect
import pkgutil
import re

import numpy as np
import pytest
from safety.answers import attempt, cpu_limit, faults, is_ours, parts
from safety.awkward import SWEEPS, WORK, some_spoiled, spoiled
from safety.entries import ENTRIES, questions
from safety.outputs import PLOTS

import wearout as wo

POOLED = {"bootstrap", "quantile_ratio", "quantile_ratio_interval"}
# The methods that need something which an entry's result has not, such as covariates or a grid.
NOT_FOR_THIS_RESULT = {
    # The remaining life of a known law has no intervals.
    **{
        f"life.distribution{which}": {"sf_interval", "quantile_interval", "mean_interval"}
        for which in ("", ", lognormal", ", gumbel")
    },
    **{name: POOLED for name in ("life.fit_many, pooled", "fleet.outlook", "fleet.outlook, group")},
    "fleet.outlook, ages": {"backtest", *POOLED},
    "repairable.fit": {"at"},
    "repairable.fit, frailty": {"at"},
    "repairable.fit, windows": {"at"},
    "repairable.fit, counts": {"at"},
    "repairable.fit, constant": {"at", "time_to_mtbf", "time_to_mtbf_interval"},
    "repairable.fit_modes, windows": {"at", "confidence_region", "posterior"},
    "repairable.mean_cumulative, counts": {"intensity_interval"},
    "repairable.mean_cumulative, groups": {"difference"},  # of one curve, with a label for another
    "repairable.fit_modes": {"at", "confidence_region", "posterior"},
    "repairable.fit_modes, one shape": {"at"},
    "repairable.fit_modes, covariates": {"confidence_region", "posterior"},
    "alt.fit, sigma": {"acceleration_factor", "acceleration_factor_interval", "relation_test"},
    "life.turnbull, groups": {
        "sf_interval",
        "quantile_interval",
        "restricted_mean",
        "restricted_mean_interval",
    },
    "life.fit_cox": {"sf_band", "restricted_mean_interval"},
    "life.fit_cox, strata": {"sf_band", "restricted_mean_interval"},
    "alt.fit, linear sigma": {
        "acceleration_factor",
        "acceleration_factor_interval",
        "relation_test",
    },
    "alt.fit, steps": {"common_sigma_test", "relation_test"},
    "alt.fit_percentile": {"restricted_mean_interval"},
    "spatial.krige": {"surface"},
    "logistics.service_reliability": {"surface"},
    "io.read_table": {"dates"},
}


# These take an amount of work as an option, and have no use for it.
NO_DRAWS = {"life.efficiency", "warranty.forecast, batch"}


def _faults(cases, asks, depth, path="", owner=None):
    found = []
    for label, call in cases:
        try:
            with cpu_limit(20):
                wrong = faults(attempt(call), asks, depth, path, owner)
                found += [f"{label}: {fault}" for fault in wrong]
        except BaseException as error:
            error.add_note(f"The case was {path} {label}")
            raise
    return found


@pytest.mark.parametrize("sweep", SWEEPS)
@pytest.mark.parametrize("name", ENTRIES)
def test_awkward_arguments_give_a_sound_answer_or_an_error(name, sweep):
    entry = ENTRIES[name]
    found = _faults(some_spoiled(entry.call, name, *sweep), entry.asks, 1)
    for result, path, call in questions(name):
        found += _faults(some_spoiled(call, name + path, *sweep), entry.asks, 0, path, result)
    assert found == []


@pytest.mark.parametrize("name", ENTRIES)
def test_the_ordinary_call_and_its_methods_are_answered(name):
    refused = {
        call.function.__name__
        for _, _, call in questions(name)
        if isinstance(attempt(call), wo.WearoutError)
    }
    assert refused == NOT_FOR_THIS_RESULT.get(name, set())


@pytest.mark.parametrize("name", ENTRIES)
def test_awkward_arguments_that_are_valid_are_answered(name):
    """Every row given twice is more data, and any age of zero or more has a reliability."""
    calls = [
        call
        for label, call in spoiled(ENTRIES[name].call, np.random.default_rng(0))
        if re.fullmatch(r"arrays of (\d\d+|8): twice", label)
    ]
    for _, path, asked in questions(name):
        if path.endswith((".sf()", ".cdf()", ".expected_failures()")):
            far = [1e3 if "imperfect" in name else 1e20]  # which is simulated failure by failure
            calls += [asked.but(t=np.array(t)) for t in ([], [0.0], [1e-150], [3.0, 3.0], far)]
    for call in calls:
        assert call() is not None


@pytest.mark.parametrize("name", ENTRIES)
def test_an_absurd_amount_of_work_is_refused_at_once(name):
    for call in [ENTRIES[name].call, *(asked for _, _, asked in questions(name))]:
        for path, value in call.with_defaults().leaves().items():
            if path[-1] in WORK - {"workers"} and value and name not in NO_DRAWS:
                with cpu_limit(5), pytest.raises(wo.DataError):
                    call.with_defaults().replaced({path: 10**12})()


def test_every_public_name_has_an_entry():
    covered = {wo.save, wo.load, *(getattr(wo.plot, name) for name in PLOTS)}
    for entry in ENTRIES.values():
        covered.update(entry.call.functions())
        covered.update(type(v) for _, v in parts(entry.call(), entry.asks, 0) if is_ours(v))
    for name in ENTRIES:
        covered.update(type(result) for result, _, _ in questions(name))
    covered.add(wo.io.Reading)  # a tuple, of which `parts` gives the members
    packages = [m.name for m in pkgutil.iter_modules(wo.__path__, "wearout.") if m.ispkg]
    modules = [wo, *map(importlib.import_module, packages)]
    public = [getattr(m, name) for m in modules for name in getattr(m, "__all__", ())]
    public = [thing for thing in public if callable(thing)]
    public += [
        getattr(kind, name)
        for kind in filter(inspect.isclass, public)
        for name, member in vars(kind).items()
        if name[0] != "_" and isinstance(member, classmethod | staticmethod)
    ]
    bases = {base for kind in filter(inspect.isclass, covered) for base in kind.__mro__}
    errors = {wo.DataWarning, wo.WearoutError, *wo.WearoutError.__subclasses__()}
    assert len(public) > 100
    assert set(public) - covered - bases - errors - {wo.montecarlo.Censoring} == set()
