"""The results of awkward fits are drawn and saved, or refused with a wearout error."""

from itertools import islice

import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from safety.answers import attempt, cpu_limit
from safety.awkward import some_spoiled
from safety.entries import ENTRIES
from safety.outputs import PLOTS

import wearout as wo


def awkward_results(name, seed=0):
    """In random order, the results of the calls with awkward data that have one."""
    for label, call in some_spoiled(ENTRIES[name].call, name, seed, 1.0, arrays_only=True):
        if not isinstance(result := attempt(call), wo.WearoutError):
            yield label, result


def draw(plot, result):
    figure = Figure(figsize=(3, 2), dpi=20)
    if plot == "bootstrap":
        result = result.bootstrap(40, rng=1)
    axes = getattr(wo.plot, plot)(result, ax=figure.subplots())
    figure.draw_without_rendering()
    return axes


def _check_plots(plot, name, count):
    results, drawn = list(islice(awkward_results(name), count)), 0
    assert results, "every awkward call was refused"
    for label, result in results:
        try:
            with cpu_limit(60):
                axes = attempt(lambda result=result: draw(plot, result))
        except BaseException as error:
            error.add_note(f"The case was {label}")
            raise
        assert isinstance(axes, wo.WearoutError) or axes.has_data(), label
        drawn += not isinstance(axes, wo.WearoutError)
    # One awkward result may rightly be refused. The ordinary one may not.
    assert drawn or draw(plot, ENTRIES[name].call()).has_data()


@pytest.mark.parametrize("plot", PLOTS)
def test_a_plot_draws_an_awkward_result_or_refuses_it(plot):
    _check_plots(plot, PLOTS[plot][0], 1)


@pytest.mark.study
@pytest.mark.parametrize(("plot", "name"), [(p, name) for p in PLOTS for name in PLOTS[p]])
def test_a_plot_draws_every_awkward_result_or_refuses_it(plot, name):
    assert draw(plot, ENTRIES[name].call()).has_data()
    _check_plots(plot, name, None)


@pytest.mark.parametrize("count", [1, pytest.param(None, marks=pytest.mark.study)])
@pytest.mark.parametrize("name", [name for name in ENTRIES if ".fit" in name])
def test_an_awkward_fit_is_refused_by_save_or_loads_with_its_parameters(name, count, tmp_path):
    path = tmp_path / "fit.json"
    fits = [("ordinary", ENTRIES[name].call()), *islice(awkward_results(name), count)]
    assert len(fits) > 1, "every awkward call was refused"
    for label, fit in fits:
        if attempt(lambda fit=fit: wo.save(fit, path)) is None:
            loaded = wo.load(path).params
            assert list(loaded) == list(fit.params)
            assert_allclose([*loaded.values()], [*fit.params.values()], 1e-9, err_msg=label)
        else:
            assert not path.exists(), label
            assert label != "ordinary"
        path.unlink(missing_ok=True)
