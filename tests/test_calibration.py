"""The calibration study runs, leaves nothing out, and reports what it counted."""

import functools
import importlib
import inspect
import pkgutil
import re

import pytest

import wearout as wo
from calibration import CASES, table
from calibration.__main__ import PAGE, main
from calibration.case import Case, Tally, covers, rejects, simulate

SUBJECTS = ("life", "fleet", "montecarlo", "repairable", "warranty", "alt", "spatial", "logistics")
CLAIMS = re.compile(
    r"(?!_)(\w*interval|intervals|\w+_test|test|\w+_band|\w+_region"
    r"|next_failure|goodness_of_fit|lack_of_fit|compare)"
)


def claims():
    """The owner and name of every public function, method or property that states a risk."""
    for subject in ("_core", *SUBJECTS):
        package = importlib.import_module(f"wearout.{subject}")
        for name in filter(CLAIMS.fullmatch, getattr(package, "__all__", ())):
            yield package, name
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for owner in vars(importlib.import_module(found.name)).values():
                if inspect.isclass(owner) and owner.__module__ == found.name:
                    for name, member in vars(owner).items():
                        if CLAIMS.fullmatch(name) and (
                            inspect.isfunction(member) or isinstance(member, property)
                        ):
                            yield owner, name


def test_every_case_runs_and_is_in_the_table_and_every_interval_and_test_has_a_case(monkeypatch):
    unused = set(claims())
    assert {(wo.life.KaplanMeier, "sf_interval"), (wo.repairable, "trend_test")} < unused

    def watched(function, key):
        @functools.wraps(function)
        def call(*arguments, **options):
            unused.discard(key)
            return function(*arguments, **options)

        return call

    for owner, name in list(unused):
        member = vars(owner)[name]
        if isinstance(member, property):
            monkeypatch.setattr(owner, name, property(watched(member.fget, (owner, name))))
        else:
            monkeypatch.setattr(owner, name, watched(member, (owner, name)))

    blocks = table.blocks_of(PAGE.read_text("utf-8"))
    assert list(blocks) == [case.name for case in CASES]
    for case in CASES:
        tallies = simulate(case, case.sizes[1], 2)
        assert all(tally.answered for tally in tallies.values()), case.name
        heading, *rows = blocks[case.name].splitlines()
        assert heading == table.block(case, case.replicates, [{}, {}]).rstrip()
        assert [row.split(" | ")[0][2:] for row in rows] == list(tallies)
    assert not unused


def test_errors_and_samples_with_no_estimate_are_counted_at_their_known_rates():
    def trial(rng, size):
        lost, u = rng.random(2)
        if lost < 0.25:
            raise wo.NoEstimateError("none")
        return {"narrow": covers(u, lambda: (0.05, 0.85)), "exact": rejects(lambda: u)}

    case = Case("uniform", "", "units", (1, 2), 4000, trial)
    narrow, exact = simulate(case, 1, 4000).values()
    assert narrow.answered / 4000 == pytest.approx(0.75, abs=0.02)
    assert [k / narrow.answered for k in narrow.errors] == pytest.approx([0.05, 0.15], abs=0.015)
    assert exact.errors[1] / exact.answered == pytest.approx(0.05, abs=0.012)


@pytest.mark.parametrize(
    ("errors", "answered", "verdict"),
    [
        ((25, 25), 1000, "holds"),
        ((45, 5), 1000, "liberal"),
        ((1, 5), 100, "unclear"),
        ((0, 55), 1000, "**do not use**"),
        ((10, 10), 1000, "conservative"),
    ],
)
def test_verdicts_follow_the_stated_rule(errors, answered, verdict):
    assert table.verdict(Tally(True, errors, answered, answered)) == verdict


def test_a_case_that_is_run_again_replaces_its_own_rows_alone(tmp_path, capsys):
    page, text = tmp_path / "page.md", PAGE.read_text("utf-8")
    before = table.blocks_of(text)
    page.write_text(text.replace(before["life-batch"], ""), "utf-8")
    main(["life-batch", "--scale", "0.01"], page)
    assert "life-batch" not in table.blocks_of(page.read_text("utf-8"))
    capsys.readouterr()
    main(["life-batch"], page)
    printed = capsys.readouterr().out.removeprefix(table.HEAD)
    assert page.read_text("utf-8") == text.replace(before["life-batch"], printed)
    with pytest.raises(SystemExit):
        main(["no-such-case"], page)
