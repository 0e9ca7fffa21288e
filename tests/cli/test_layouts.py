"""A table in any ordinary layout gives the answer of the same data in the plainest one."""

import pytest
from pytest import approx

PLAIN = "time,status / 120,F / 260,F / 410,F / 500,S"
COUNTED = "time,status,count / 1,F,2 / 1,S,1 / 2,F,3 / 3,F,4 / 3,S,10"
EVENTS = "time / 100 / 250 / 330"
CHART = "Month,Shipped,Jan,Feb,Mar / Jan,500,2,4,7 / Feb,600,,3,5 / Mar,400,,,1"


def beside(heading, *cells, table=PLAIN):
    rows = zip(table.split(" / "), (heading, *cells), strict=True)
    return " / ".join(f"{row},{cell}" for row, cell in rows)


def orders(heading, *cells):
    days = "2030-04-11", "2030-09-08", "2030-11-27"
    table = " / ".join(["Tag,In service,Failure date", *(f"P1,2030-01-01,{d}" for d in days)])
    return beside(heading, *cells, table=table)


LIFE = [
    ("Month,Failures,Suspensions / 1,2,1 / 2,3,0 / 3,4,10", COUNTED),
    ("Hours,Qty failed,Qty OK / 1,2,1 / 2,3,0 / 3,4,10", COUNTED),
    ("Hours,On test,Failures / 1,20,2 / 2,17,3 / 3,14,4", COUNTED),
    ("Hours,Failed,Surviving / 1,2,18 / 2,3,14 / 3,4,10", COUNTED),
    (
        "Interval,Failed,Suspended / 0-10,2,1 / 10-20,3,0 / >20,0,9",
        "lower,upper,count / 0,10,2 / 10,,1 / 10,20,3 / 20,,9",
    ),
    ("Unit,Failure time,Censoring time / a,120,500 / b,260,500 / c,410,500 / d,,500", PLAIN),
    ("Hours to failure,Hours without failure / 120,500 / 260, / 410,", PLAIN),
    ("Hours,Failed,Units lost / 120,1,40 / 260,1,80 / 410,1,55 / 500,0,0", PLAIN),
    (PLAIN.replace("status", "Status text"), PLAIN),
    ("Hours,Mode / 120,Seal / 260,Suspension arm / 410,Seal / 500,End of test", PLAIN),
    ("Time,Unit / 36,h / 2,days / 3000,min", "time / 36 / 48 / 50"),
    ("Time (dd:hh:mm) / 00:12:00 / 01:06:00 / 02:18:00", "time / 0.5 / 1.25 / 2.75"),
    (beside("Count of Serial", 2, 3, 2, 40), beside("count", 2, 3, 2, 40)),
    (beside("Units at this age", 2, 3, 2, 40), beside("count", 2, 3, 2, 40)),
    (beside("Entered by", 101, 117, 101, 117), PLAIN),
    (beside("No.", 1, 2, 3, 5), PLAIN),
    (beside("Initial resistance", 10.1, 10.3, 9.9, 10), PLAIN),
    (beside("Number of cylinders", 4, 4, 6, 8), PLAIN),
    (beside("Note", '"opened / 2031-01-05, new seal"', "", "", ""), PLAIN),
]
REPAIRS = [
    (orders("Work order type", "Reactive", "Preventive", "Reactive"), "time / 100 / 330"),
    (orders("Status", "Closed", "Closed", "Open"), EVENTS),
    (orders("Parts qty", 2, 1, 4), EVENTS),
    (orders("Date entered", "2030-04-12", "2030-09-09", "2030-11-28"), EVENTS),
    ("Hours,Total failures / 100,1 / 250,2 / 330,3", EVENTS),
    ("Hours since repair / 100 / 150 / 80", EVENTS),
    ("Unit,TBF,Duration,Event / a,100,2,F / a,150,3,F / a,80,8,F", EVENTS),
    ("Unit,TBF (x1000 h),Event / a,100,F / a,150,F / a,80,F", EVENTS),
    ("Cumulative TBF / 100 / 250 / 330", EVENTS),
    ("Date,TBF / 2030-11-27,80 / 2030-09-08,150 / 2030-04-11,100", EVENTS),
    ("id,start,stop,event / a,0,100,1 / a,100,250,1 / a,250,330,1", EVENTS),
]
CHARTS = [
    ("Shipped,Month,Jan,Feb,Mar / 500,Jan,2,4,7 / 400,Mar,,,1 / 600,Feb,,3,5", CHART),
    ("Year," + CHART.replace(" / ", " / 2031,"), CHART),
    ("Quarter," + CHART.replace(" / ", " / Q1,"), CHART),
    ("Build month," + CHART.replace(" / ", " / Nov,"), CHART),
    (
        "Year,Month,Shipped,1,2,3 / 2030,11,500,2,4,7 / 2031,1,400,,,1",
        CHART.replace("600,,3,5", "0,,0,0"),
    ),
]


def text(table):
    return table.replace(" / ", "\n") + "\n"


@pytest.mark.parametrize(
    ("command", "table", "plain"),
    [("fit", *pair) for pair in LIFE]
    + [("repairable", *pair) for pair in REPAIRS]
    + [("warranty", *pair) for pair in CHARTS],
)
def test_a_layout_is_read_with_no_flag_and_no_caution_on_a_column(wearout, command, table, plain):
    assert wearout.params(command, text(table)) == approx(wearout.params(command, text(plain)))
    assert "was not read:" not in wearout.results(command, text(table))[1]


def test_units_that_left_service_stop_ageing(wearout):
    table = "Installed,Failure date,Scrapped / 2030-01-01,2030-04-11, / 2030-01-01,,2030-06-30"
    found = wearout.params("fit --as-of 2030-12-31", text(table))
    assert found == approx(wearout.params("fit", text("time,status / 100,F / 180,S")))


@pytest.mark.parametrize("flags", ["", "--grouped"])
def test_each_group_has_a_life_table_of_its_own(wearout, flags):
    rows = "Lot,Hours,At risk,Failed / A,1,20,2 / B,1,10,1 / A,2,18,3 / B,2,9,3"
    said = wearout.results(f"fit --by Lot {flags}", text(rows))[1]
    assert "9 failures and 21 suspensions" in said
    assert "the age does not rise" in wearout.refusal(f"fit {flags}", text(rows))


def test_ditto_marks_do_not_swallow_a_row(wearout):
    assert "line 2: a quotation mark" in wearout.refusal("fit", text(beside("Note", *'""xy')))


@pytest.mark.parametrize(
    ("table", "caution"),
    [
        ("Lot,Shipped,Jan,Feb,Mar / A,500,2,4,7 / B,400,,,1", "begin with a blank"),
        (CHART.replace("500,2", "500,").replace(",,3", ",,").replace(",,,1", ",,,"), "in the next"),
    ],
)
def test_blanks_that_could_move_a_lot_have_a_caution(wearout, table, caution):
    assert caution in wearout.results("warranty", text(table))[1]


def test_ages_that_fall_have_a_caution_even_with_an_end(wearout):
    assert "--gaps" in wearout.results("repairable --end 400", text("TTF / 100 / 150 / 80"))[1]


def test_a_gap_in_millimetres_is_no_time_between_failures(wearout):
    table = text("Unit,Shots,Gap (mm),Event / a,100,1,F / a,250,2,F / a,330,1.5,F")
    assert "no column 'time'" in wearout.refusal("repairable", table)
