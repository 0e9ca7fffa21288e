# ruff: noqa: E501
"""Every remedy that a reader offers is followed, and gives the answer of the data as arrays."""

import re
import shlex
from pathlib import Path

import pytest
from pytest import approx

import wearout as wo

L, H, INF = wo.Lifetimes, wo.Histories, float("inf")
T, F = [120, 260, 410, 500], [1, 1, 1, 0]
PLAIN = L(T, failed=F)
DATES = ["2030-05-01", "2030-09-18", "2031-02-15", "2031-05-16"]  # T days after 2030-01-01
NEW = ["2030-01-01"] * 4


def table(delimiter=",", **columns):
    rows = [[name.replace("_", " ") for name in columns], *zip(*columns.values(), strict=True)]
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def life(**more):
    return table(Hours=T, Status="FFFS", **more)


CHART = "Month,Shipped,Jan,Feb,Mar,Apr\nJan,500,{}\nFeb,600,{}\nMar,400,{}\nApr,700,{}\n"
CLEAN = CHART.format("2,4,7,9", ",3,5,8", ",,1,4", ",,,3")
SHIPPED, BY_AGE = [500, 600, 400, 700], [[2, 4, 7, 9], [3, 5, 8], [1, 4], [3]]
RETURNS = wo.warranty.from_nevada(SHIPPED, BY_AGE)

# The command, the table, the flags that its message or caution offers, and the data that it means.
REMEDIES = [
    ("fit", table(Hours=T, Miles=[9, 5, 7, 8], Status="FFFS"), "--time Hours", PLAIN),
    ("fit", table(Q=T, Status="FFFS"), "--time Q", PLAIN),
    ("fit", table(Hours=T, Q=F), "--failed Q", PLAIN),
    ("fit", table(Hours=T, Q=[0, 0, 0, 1]), "--censored Q", PLAIN),
    ("fit", table(Hours=T, Result=F), "--failed Result", PLAIN),
    ("fit", table(Hours=T, Coated="yyny"), "--all-failed", L(T)),
    ("fit", table(Hours=T, Site="abab"), "--all-failed", L(T)),
    ("fit --all-failed", table(Hours=T, Q=F), "--failed Q", PLAIN),
    ("fit --ignore Status", life(), "--failed Status", PLAIN),
    ("fit", table(Hours=T, Status=[2, 2, 2, 1]), "--failure-code 2", PLAIN),
    ("fit", table(Hours=T, Censor=[0, 0, 0, 1]), "--failure-code 0", PLAIN),
    ("fit", table(Hours=T, Status="ABAS"), "--failure-code A --failure-code B", PLAIN),
    ("fit --failure-code A", table(Hours=T, Status="ABAS"), "--failure-code A --failure-code B", PLAIN),
    ("fit --failure-code A", table(Hours=T, Status="AFAS"), "--failure-code A --failure-code F", PLAIN),
    ("fit --failure-code 1", table(Hours=T, Status=[1, 2, 1, 3]), "--suspension-code 3", PLAIN),
    ("fit", table(Hours=T, Status=["F", "F", "F", ""]), "--suspension-code ''", PLAIN),
    ("fit", table(Hours=T, Status=["F", "F", "F", "Left"]), "--suspension-code Left", PLAIN),
    ("fit", table(Hours=T, Status=["Left", "F", "F", "S"]), "--failure-code Left", L.from_intervals([0, *T[1:]], [*T[:3], INF])),
    ("fit", table(Hours=T, Cause=[1, 2, 1, 0]), "--suspension-code 0", PLAIN),
    ("fit", table(Hours=T, Cause=[1, 2, 1, 0]), "--all-failed", L(T)),
    ("fit", table(Hours=T, Mode=["a", "b", "a", ""]), "--suspension-code ''", PLAIN),
    ("fit", table(Hours=T, Failed=F, Censored=[0, 1, 0, 1]), "--failed Failed", PLAIN),
    ("fit", life(Number_of_pumps=[2, 3, 2, 40]), "--count 'Number of pumps'", L(T, failed=F, count=[2, 3, 2, 40])),
    ("fit", life(Number_of_blades=[2, 3, 2, 4]), "--ignore 'Number of blades'", PLAIN),
    ("fit", table(Hours=T, Status="FFFF", Limit=[900, 700, 800, 2000]), "--limit Limit", L(T, limit=[900, 700, 800, 2000])),
    ("fit", life(Weight=[0.5, 2.5, 1, 4]), "--weight Weight", L(T, failed=F, weight=[0.5, 2.5, 1, 4])),
    ("fit", life(Q=[2, 3, 2, 40]), "--count Q", L(T, failed=F, count=[2, 3, 2, 40])),
    ("fit", life(Hours_at_install=[0, 90, 30, 0]), "--entry 'Hours at install'", L(T, failed=F, entry=[0, 90, 30, 0])),
    ("fit", life(Q=[0.5, 90, 300, 20]), "--entry Q", L(T, failed=F, entry=[0.5, 90, 300, 20])),
    ("fit", table(start=[0, 90, 30, 0], stop=T, event=F), "--time stop --entry start", L(T, failed=F, entry=[0, 90, 30, 0])),
    ("fit", table(start=[0, 90, 300, 0], stop=T, event=F), "--time stop --lower start", L.from_intervals([0, 90, 300, 500], [*T[:3], INF])),
    ("fit", table(Hours=T, Seen=[90, 200, 400, 0], Censoring=["Interval"] * 3 + ["Right"]), "--lower Seen", L.from_intervals([90, 200, 400, 500], [*T[:3], INF])),
    ("fit", table(Installed=NEW, Failure_date=[*DATES[:3], ""]), "--as-of 2031-05-16", PLAIN),
    ("fit", table(Installed=NEW, Removed=DATES), "--failure-date Removed", L(T)),
    ("fit", table(Installed=NEW, Removed=DATES, Q=F), "--failed Q", PLAIN),
    ("fit", table(Miles=[9, 5, 7, 8], Installed=NEW, Failure_date=DATES), "--in-service Installed", L(T)),
    ("fit", table(Installed=["01/02/2030"] * 3, Failure_date=["02/02/2030", "05/02/2030", "01/03/2030"]), "--date-order dmy", L([1, 4, 28])),
    ("fit", table(Date=DATES, Time=["2:00", "4:20", "6:50", "8:20"], Status="FFFS"), "--time Time", L([t / 60 for t in T], failed=F)),
    ("fit", table(Age=[10, 20], Failed=[2, 3], Suspended=[0, 5]), "--grouped", L.from_intervals([0, 10, 20], [10, 20, INF], count=[2, 3, 5])),
    ("fit", table(Q=[10, 20], Failures=[2, 3], Suspensions=[1, 5]), "--time Q", L([10, 20, 10, 20], failed=[1, 1, 0, 0], count=[2, 3, 1, 5])),
    ("fit --suspensions B", table(A=T[:3], B=[500, "", ""]), "--failures A", PLAIN),
    ("fit", table(";", Hours=["1.250", "900", "2.100"], Status="FFF"), "--decimal ,", L([1250, 900, 2100])),
    ("fit --all-failed", "120,1\n260,1\n410,2\n", "--delimiter none", L([120.1, 260.1, 410.2])),
    ("fit", table(Hours=T, Suspended=["", "", "", "x"]), "--failure-code ''", PLAIN),
    ("fit", table(Hours=T, Label=F), "--failed Label", PLAIN),
    ("fit", table(Hours=T, Mode=["a", "b", "a", "Withdrawn"]), "--suspension-code Withdrawn", PLAIN),
    ("fit", life(Lot_size=[2, 3, 2, 40]), "--count 'Lot size'", L(T, failed=F, count=[2, 3, 2, 40])),
    ("fit", life(Existing_hours=[0, 90, 300, 0]), "--entry 'Existing hours'", L(T, failed=F, entry=[0, 90, 300, 0])),
    ("fit", table(Age=[10, 20], Failed=[2, 3], Survived=[18, 15]), "--suspensions Survived", L([10, 20] * 2, failed=[1, 1, 0, 0], count=[2, 3, 18, 15])),
    ("repairable", table(Unit="aaaa", Hours=T, Cost=[5, 8, 2, 0]), "--failed Cost --suspension-code 0", H(1, T, failed=F)),
    ("repairable", table(Unit="aaaa", Hours=T, Failures=[1, 2, 3, 4], Event="FFFF"), "--ignore Failures", H(1, T)),
    ("repairable", table(Unit="aaaa", Installed=NEW, Date=DATES, Qty=[2, 1, 4, 1]), "--ignore Qty", H(1, T)),
    ("repairable", table(Truck="abab", Hours=T), "--system Truck", H([*"abab"], T)),
    ("repairable", table(Part="abab", Hours=T), "--ignore Part", H(1, T)),
    ("repairable", table(Hours=[120, 140, 150, 90]), "--gaps Hours", H(1, T)),
    ("repairable", table(Hours=T), "--end 600", H(1, T, end=600)),
    ("repairable", table(Unit="abab", Hours=T, Meter_now=[700, 900] * 2), "--end 'Meter now'", H([*"abab"], T, end=[700, 900])),
    ("repairable", table(Unit="aAaA", Hours=T), "--spellings same", H(1, T)),
    ("repairable", table(Unit="aAaA", Hours=T), "--spellings different", H([*"abab"], T)),
    ("repairable", table(Unit="abab", Date=DATES), "--in-service 2030-01-01", H([*"abab"], T)),
    ("repairable", table(Unit="aaab", Installed=NEW, Date=[*DATES[:3], ""]), "--as-of 2031-05-16", H([*"aaab"], T, failed=F, end=500)),
    ("repairable", table(Unit="abab", Installed=NEW, Opened=DATES, Closed=DATES[::-1]), "--failure-date Opened", H([*"abab"], T)),
    ("repairable", table(Unit="abab", Installed=NEW, Date=DATES, Hours=[2, 3, 4, 5], Event="FFFF"), "--in-service Installed", H([*"abab"], T)),
    ("repairable", table(Unit="abab", Hours=T, Hours_at_install=[90, 30] * 2), "--start 'Hours at install'", H([*"abab"], T, start=[90, 30])),
    ("repairable --lower Q", table(Q=[0, *T[:3]], R=T, Failures=[3, 2, 0, 1]), "--upper R", H.from_counts(1, [0, *T[:3]], T, [3, 2, 0, 1])),
    ("repairable", table(Hours=T, Failures=[5, 2, 3, 2]), "--grouped", H.from_counts(1, [0, *T[:3]], T, [5, 2, 3, 2])),
    ("repairable --start 5 --observed-from 2030-02-01", table(Installed=NEW, Failure_date=DATES), "--observed-from 2030-01-11", H(1, T, start=10)),
    ("warranty", CLEAN.replace("Shipped", "Built"), "--shipments Built", RETURNS),
    ("warranty", CHART.format("2,4,7,9", "3,5,8,", "1,4,,", "3,,,"), "--columns age", RETURNS),
    ("warranty", CLEAN.replace("\n", ",80\n").replace("Apr,80", "Apr,Q"), "--ignore Q", RETURNS),
    ("warranty", CHART.format("2,4,,", ",3,5,", ",,1,4", ",,,3"), "--warranty 2", wo.warranty.from_nevada(SHIPPED, [[*row[:2], 0, 0][:4] for row in BY_AGE], columns="age", warranty=2)),
]  # fmt: skip


@pytest.mark.parametrize(("command", "text", "remedy", "data"), REMEDIES, ids=range(len(REMEDIES)))
def test_a_remedy_that_is_offered_gives_the_right_answer(wearout, command, text, remedy, data):
    _, out, err = wearout.run(command, text)
    flags = {word for word in shlex.split(remedy) if word.startswith("--")}
    assert flags <= set(re.findall(r"--[a-z-]+", out + err))
    # A remedy takes the place of the flags that it answers.
    kept = (
        command if command.split()[1:2] in (["--suspensions"], ["--lower"]) else command.split()[0]
    )
    fit = (wo.life.fit if isinstance(data, L) else wo.repairable.fit)(data)
    assert wearout.params(f"{kept} {remedy}", text) == approx(list(fit.params.values()))


def test_every_flag_that_a_reader_offers_is_followed():
    source = "".join(p.read_text("utf-8") for p in Path(wo.io.__file__).parent.rglob("*.py"))
    offered = set(re.findall(r"(?<![.\w])(?:flag|give|settle)\(['\"](\w+)", source))
    followed = {flag for _, _, remedy, _ in REMEDIES for flag in re.findall(r"--([a-z-]+)", remedy)}
    # These are followed in tests/io/test_table.py.
    elsewhere = {"encoding", "header_line", "sheet"}
    assert offered - {flag.replace("-", "_") for flag in followed} == elsewhere


@pytest.mark.parametrize(
    "text",
    [
        table(Hours=T, Outcome=F),
        table(Hours=T, Not_failed=F),
        table(Hours=T, Condition=["bad", "bad", "bad", "running"]),
        table(Hours=T, Remarks=["leak", "worn", "cracked", "still running"]),
        table(Hours=T, Test_result=["Leak", "Leak", "Leak", "Pass"]),
        table(start=[0, 9, 3, 0], end=T, Status="FFFS"),
        table(Installed=NEW, Removed=DATES, Outcome=F),
    ],
)
def test_a_status_is_never_offered_to_be_ignored_or_called_failed(wearout, text):
    message = wearout.refusal("fit", text)
    assert not re.search("--all-failed|--ignore|--failure-date", message)


@pytest.mark.parametrize(
    "text",
    [
        table(Hours=T, Outcome=["Failed", "Failed", "Failed", "Survived"]),
        table(Hours=T, Mode=["a", "b", "a", "Suspended"]),
        table(Hours=T, Has_failed=F),
        table(Age=T, Number_failed=F, Number_removed=[0, 0, 0, 7]),
        table(Failures=T, Suspensions=T),
    ],
)
def test_all_failed_is_refused_where_the_data_say_otherwise(wearout, text):
    assert "drop --all-failed" in wearout.refusal("fit --all-failed", text)
