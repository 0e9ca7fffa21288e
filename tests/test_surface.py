import numpy as np
import pytest
import record_surface
from record_surface import describe, losses, recorded, specimens_by_class
from specimens import BUILDERS, made

from wearout._core._result import Result
from wearout.life._families import Drawn
from wearout.life._models._by_group import _Paired


@pytest.fixture(scope="module")
def surface():
    return describe()


def test_nothing_that_was_released_has_gone(surface):
    assert losses(recorded(), surface) == []


def test_every_addition_is_recorded(surface):
    assert sorted(set(surface) - set(recorded())) == [], "run python tests/record_surface.py"


def test_every_class_of_result_has_a_specimen():
    classes = [Result]
    for cls in classes:
        classes += cls.__subclasses__()
    leaves = {c for c in classes if not c.__subclasses__() and c.__module__.startswith("wearout")}
    # The draws of an uncertain law never reach a user.
    assert leaves - set(specimens_by_class()) == {Drawn, _Paired}, "add one to tests/specimens.py"


def test_every_fit_with_an_aic_has_a_bic_of_as_many_parameters():
    fits = [made(name) for name in BUILDERS if hasattr(made(name), "aic")]
    assert len(fits) > 25
    for fit in fits:
        size = np.exp((fit.bic + 2 * fit.loglik) / (fit.aic / 2 + fit.loglik))
        assert size == pytest.approx(np.round(size), nan_ok=True), type(fit)


@pytest.mark.parametrize(
    ("old", "new", "loss"),
    [
        ("life.Fit.aic", "life.Fit.bic", "life.Fit.aic is gone"),
        ("f(a, *, b=1)", "f(a, *, c=1)", "f lost argument b"),
        ("f(a, b)", "f(b, a)", "f lost a in position 1"),
        ("f(a, b=1)", "f(a, *, b=1)", "f lost b in position 2"),
        ("f(a, *, b='x')", "f(a, *, b='y')", "f lost default b='x'"),
        ("f(a)", "f(a, *, b)", "f now requires b"),
        ("F.mean()", "F.mean", "F.mean lost being called"),
        ("F.to_dict() keys: a b", "F.to_dict() keys: a c", "F.to_dict() keys lost b"),
        ("wearout fit --by: values=1", "wearout fit", "wearout fit --by is gone"),
        (
            "wearout fit --a choices: x y",
            "wearout fit --a choices: x",
            "wearout fit --a choices lost y",
        ),
        ("wearout fit", "wearout fit requires: --by", "wearout fit now requires --by"),
    ],
)
def test_each_kind_of_break_is_seen(old, new, loss):
    assert loss in losses([old], [new])


def test_the_command_adds_but_never_removes(tmp_path, monkeypatch):
    record = tmp_path / "surface.txt"
    monkeypatch.setattr(record_surface, "RECORD", record)
    monkeypatch.setattr(record_surface, "describe", lambda: ["f(a, b=0, c=1, *, d=2)", "g"])
    record.write_text("f(a, b, *, c=1)\n")
    assert record_surface.main() == 0
    assert recorded() == ["f(a, b=0, c=1, *, d=2)", "g"]
    record.write_text("h\n")
    assert record_surface.main() == 1
    assert recorded() == ["h"]
