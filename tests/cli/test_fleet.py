"""`wearout fleet`, against the call that it stands for."""

import json

import numpy as np
import pandas as pd
import pytest
from fleets import COLUMNS, TODAY, simulate
from numpy.testing import assert_allclose

import wearout as wo
from wearout.cli._main import main

FLEET = simulate(1, 25, withdrawn=0.1, dead=0.01)
TABLE = FLEET.table.assign(site=np.array(["north", "south"])[FLEET.group % 2])
AHEAD = wo.fleet.outlook(TABLE, **COLUMNS, horizon=91)
LINE, TEXT = "fleet --as-of 2024-06-30 --horizon 3mo", TABLE.to_csv(index=False)


@pytest.mark.parametrize("form", ["csv", "european", "xlsx", "parquet", "folder"])
def test_every_form_of_file_gives_the_answer_of_the_call(form, tmp_path, capsys):
    path = tmp_path / f"units.{form}"
    {
        "csv": lambda: TABLE.to_csv(path, index=False),
        "european": lambda: TABLE.rename(
            columns={"part": "Part No", "removed": "Removal date"}
        ).to_csv(path, index=False, sep=";", date_format="%d.%m.%Y"),
        "xlsx": lambda: TABLE.to_excel(path, index=False),
        "parquet": lambda: TABLE.to_parquet(path),
        "folder": lambda: TABLE.to_parquet(path, partition_cols=["site"]),
    }[form]()
    assert main(["fleet", str(path), *LINE.split()[1:], "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["total_interval"] == list(AHEAD.total_interval())
    assert_allclose(found["groups"]["expected_failures"], AHEAD.groups["expected_failures"], 1e-7)


def test_the_files_hold_the_groups_the_risks_and_a_model_that_scores_another_table(
    wearout, tmp_path
):
    flags = " ".join(f"--{name} {tmp_path / name}" for name in ("output", "risk", "save", "report"))
    status, out, _ = wearout.run(f"{LINE} {flags}", TEXT)
    assert status == 0 and f"Expect {AHEAD.total:.1f} failures in the next 91 days" in out
    assert pd.read_csv(tmp_path / "output")["stock"].equals(AHEAD.groups["stock"])
    assert_allclose(pd.read_csv(tmp_path / "risk")["risk"], AHEAD.risk)
    page = (tmp_path / "report").read_text()
    assert page.count("<img") == 3 and "would have run short" in page
    later = wearout.results(f"fleet --as-of 2024-08-01 --model {tmp_path / 'save'}", TEXT)[0]
    assert later["total"] == pytest.approx(AHEAD.score(TABLE, as_of="2024-08-01").total)


def test_the_options_reach_the_call(wearout):
    flags = (
        "--by site --by part --pool site --horizon 400 --replacements --service-level 99 --cost 20"
    )
    found = wearout.results(f"{LINE} {flags} --dist lognormal --backtest 2024-01-01", TEXT)[0]
    options = {"by": ["site", "part"], "pool": "site", "replacements": True, "dist": "lognormal"}
    own = wo.fleet.outlook(
        TABLE, **COLUMNS | options, horizon=[91, 400], service_level=0.99, cost=20
    )
    assert found.pop("backtest") == own.backtest(TABLE, at="2024-01-01").to_dict()
    assert found == own.to_dict()


def test_a_table_of_ages_needs_no_dates(wearout):
    data = wo.Lifetimes.from_dates(TABLE.installed, TABLE.removed, as_of=TODAY, failed=TABLE.failed)
    ages = TABLE[["part", "failed"]].assign(hours=8 * data.time, out=TABLE["removed"].notna())
    line = "fleet --age hours --removed out --usage-rate 8 --horizon 91"
    options = {"age": "hours", "failed": "failed", "removed": "out", "usage_rate": 8}
    total = wo.fleet.outlook(ages, by="part", horizon=91, **options).total
    assert wearout.results(line, ages.to_csv(index=False))[0]["total"] == pytest.approx(total)


def test_a_bad_row_is_named_or_set_aside(wearout, tmp_path):
    text = TABLE.assign(installed=TABLE["installed"].drop(4)).to_csv(index=False)
    assert "The first is in data row 5" in (message := wearout.refusal(LINE, text))
    assert "give --set-aside" in message
    found, said = wearout.results(f"{LINE} --set-aside --rejected {tmp_path / 'bad.csv'}", text)
    assert found["n_rejected"] == 1 and "1 row could not be used" in said
    assert pd.read_csv(tmp_path / "bad.csv").iloc[0, :2].tolist() == [5, "no install date"]


@pytest.mark.parametrize(
    ("line", "table", "remedy"),
    [
        ("fleet --horizon 90", TABLE, "give --as-of"),
        ("fleet --as-of 2024-06-30", TABLE, "give --horizon"),
        (LINE, TABLE.rename(columns={"part": "item"}), "name a column with --by"),
        (LINE, TABLE.drop(columns="failed"), "--failed, or give --all-failed"),
        (LINE, TABLE.rename(columns={"failed": "outcome"}), "perhaps 'outcome'"),
        (LINE, TABLE.assign(failed=np.where(TABLE["failed"], "worn", "")), "give --failure-code"),
        (LINE, TABLE.assign(part=TABLE["part"].mask(TABLE.index == 0, "p000001")), "--spellings"),
        (LINE + " --dist gamma", TABLE, "give --pool no"),
        (LINE + " --part Q", TABLE, "--part Q is no group"),
    ],
)
def test_what_cannot_be_known_is_asked_for(wearout, line, table, remedy):
    assert remedy in wearout.refusal(line, table.to_csv(index=False))


def test_the_files_of_a_folder_must_agree_and_its_names_stay_text(wearout, tmp_path, capsys):
    def run(folder):
        return main(
            ["fleet", str(tmp_path / folder), *LINE.split()[1:], "--json"]
        ), capsys.readouterr()

    running, folder = TABLE["removed"].isna(), tmp_path / "units"
    folder.mkdir()
    TABLE[running].assign(removed=None).to_parquet(folder / "a.parquet")
    TABLE[~running].to_parquet(folder / "b.parquet")
    assert json.loads(run("units")[1].out)["total"] == pytest.approx(AHEAD.total)
    TABLE[~running].drop(columns="failed").to_parquet(folder / "b.parquet")
    assert "b.parquet in" in run("units")[1].err
    zeros = TABLE.assign(part=["0" * k + "1" for k in FLEET.group])
    zeros.to_parquet(tmp_path / "parts", partition_cols=["part"])
    assert len(json.loads(run("parts")[1].out)["groups"]["part"]) == 25


def test_text_dates_keep_their_zone_and_one_that_is_no_date_can_be_set_aside(wearout):
    late = {
        name: TABLE[name].dt.strftime("%Y-%m-%d 22:00-04:00") for name in ("installed", "removed")
    }
    found = wearout.results(LINE, TABLE.assign(**late).to_csv(index=False))[0]
    assert found["groups"]["n_failures"] == AHEAD.groups["n_failures"].tolist()
    text = TEXT.replace(str(TABLE["installed"][0].date()), "2023-02-30", 1)
    assert "line 2" in wearout.refusal(LINE, text)
    assert wearout.results(LINE + " --set-aside", text)[0]["n_rejected"] == 1
