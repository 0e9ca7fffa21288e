import io
import zipfile
from datetime import date, datetime

import numpy as np
import pytest

import wearout as wo
from wearout.io._files import _limits


def read(text, **options):
    return wo.io.read_table(text.encode(), **options)


def day(*parts):
    return (date(*parts) - date(1970, 1, 1)).days


def workbook(**sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    pytest.importorskip("python_calamine")
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time\n12,5\n13,7", [12.5, 13.7]),
        ("Pump test, lot 3\ntime\n12\n13", [12, 13]),
        ("Time to failure\n1 200\n3 400", [1200, 3400]),
        ("12,5\n13\n14,25", [12.5, 13, 14.25]),
        ("12\n13", [12, 13]),
        ("time,n\n1.234,1\n500,1", [1.234, 500]),
        ("time;load\n1.234;2,5\n500;1", [1234, 500]),
        ('time,n\n"1,234,567",1\n"1,234",1', [1234567, 1234]),
        ("Lot,7\nOperator,Ann\ntime,failed\n5,1\n6,0\n7,1", [5, 6, 7]),
        ("time,state\n(h),\n5,F\n6,S", [5, 6]),
        ("sep=;\ntime;n\n5;1\ninf;2", [5, np.inf]),
        ("Time (h) State\n5 F\n6 S", [5, 6]),
        ("time,note\n5,a;b\n6,c;d", [5, 6]),
        ("time,grade\n5,good\n6,average\n7,average", [5, 6, 7]),
        ("time,n\n100,1\n200,0", [100, 200]),
    ],
)
def test_first_column_is_read_as_meant(text, expected):
    table = read(text)
    assert table.numbers(table.headings[0]).tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time\n1,234\n500", "line 2.*--decimal"),
        ("time;n\n1.234;1\n500;1", "line 2.*--decimal"),
        ("time;n\n1.5;1\n2,5;1", "line 3.*decimal mark"),
        ("100,1\n200,0", "line 1.*--delimiter"),
        ("time,n\n5,1\n\n,1\n6,1", "line 4.*missing"),
        ("time,s\nNA,F\n5,F\n6,S", "line 2.*missing"),
        ("time,s\nabc,F\n5,F\n6,S", "line 2.*'abc'"),
        ("time,n\nabc,1\n5,1\n6,1", "line 2.*'abc'"),
        ("time\n1O0\n5\n6", "line 2.*'1O0'"),
        ("time,id\n5,a\n6,b\n11,Total", "line 4.*totals"),
        ("time,s\n5,F\n6,S\n11,", "line 4.*totals"),
        ("time,n\n5,1\n6,5,1\n7,1", "line 3.*3 values"),
        ("time  a  b\n5  1  2\n6     2\n7  1  2", "line 3.*2 values"),
        ('time,s\n5,"F\n6,S', "line 2.*never closed"),
        ('time,s\n5,"a\nb"\nx,S\n7,F', "line 4"),
        ("time,time\n1,2", "more than one column"),
        ("", "no rows"),
        ("time,s\n", "no rows"),
    ],
)
def test_doubtful_input_is_refused_with_its_line(text, message):
    with pytest.raises(wo.DataError, match=message):
        read(text).numbers("time")


def test_options_settle_what_is_refused():
    assert read("time\n1,234", decimal=".").numbers("time") == 1234
    assert read("time\n1,234", decimal=",").numbers("time") == 1.234
    assert read("100,1\n200,0", delimiter=",").headings == ("column 1", "column 2")
    assert read("a,b\n1,2\n3,4", header_line=2).headings == ("1", "2")
    assert wo.io.read_table("t\nДым".encode("cp1251"), encoding="cp1251").text("t") == ["Дым"]
    assert read("d\n01/02/2024", date_order="mdy").dates("d") == day(2024, 1, 2)


def test_suffixes_missing_values_and_labels():
    table = read("t,a,b\n5+,1,01\n*,2,2\n7 +,3,3")
    values, flags = table.numbers("t", missing=-1, suffix="+")
    assert (values.tolist(), flags.tolist()) == ([5, -1, 7], [True, False, True])
    assert table.labels("a").tolist() == [1, 2, 3]
    assert table.labels("b").tolist() == ["01", "2", "3"]


@pytest.mark.parametrize(
    "cell",
    ["2024-01-31", "31.01.2024", "1/31/2024", "31-Jan-24", "Jan 31, 2024", "45322", "20240131"],
)
def test_spellings_of_a_date_agree(cell):
    assert read(f"d;n\n{cell};1").dates("d") == day(2024, 1, 31)


def test_date_order_is_decided_over_all_columns():
    table = read("a,b\n01/02/2024 6:00 PM,13/02/2024")
    assert table.dates("a") == day(2024, 2, 1) + 0.75
    assert table._parse_date("03/04/2024") == day(2024, 4, 3)
    for text in ("a\n01/02/2024", "a\n13/02/2024\n02/13/2024"):
        with pytest.raises(wo.DataError, match=r"line 2.*--date-order"):
            read(text).dates("a")


def test_workbook_cells_keep_their_values_and_rows():
    rows = [["Pumps"], [], [None, "time", "on"], [None, 1.234, datetime(2024, 2, 1, 12)]]
    table = wo.io.read_table(workbook(Data=rows))
    assert table.numbers("time") == 1.234
    assert table.dates("on") == day(2024, 2, 1) + 0.5
    assert "line 4" in str(table._error(0, ""))
    both = workbook(A=rows, B=[["time"], [7]])
    assert wo.io.read_table(both, sheet="b").numbers("time") == 7
    with pytest.raises(wo.DataError, match="--sheet"):
        wo.io.read_table(both)


def test_input_past_a_limit_is_refused(monkeypatch):
    with pytest.raises(wo.DataError, match=r"line 2.*limit"):
        read("time\n" + "x" * (_limits.LINE_BYTES + 1))
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", '<c r="XFD1048576"/>')
    for limit, message in (
        (None, "spans"),
        ("WORKBOOK_BYTES", "unpacks"),
        ("FILE_BYTES", "larger"),
    ):
        if limit:
            monkeypatch.setattr(_limits, limit, 10)
        with pytest.raises(wo.DataError, match=message):
            wo.io.read_table(io.BytesIO(stream.getvalue()))


@pytest.mark.parametrize(
    "text",
    [
        "Hours\tState\tLot\n120 F\t1\n260\tF  2\n410 \t S 3\n",
        "Hours State Lot\n120\tF\t1\n260\tF\t2\n410\tS\t3\n",
        "Hours\tState\tLot\n120   F   1\n260   F   2\n410   S   3\n",
        "Rig 7\nHours\t\tState\tLot\n120\t\tF\t1\n260\tF\t\t2\n410\tS\t3\n",
        "Hours\tState   Lot\n120\tF   1\n260\tF   2\n410\tS   3\n",
    ],
)
def test_tabs_and_spaces_may_be_mixed(text):
    table = read(text)
    assert [table.text(heading) for heading in ("Hours", "State", "Lot")] == [
        ["120", "260", "410"], ["F", "F", "S"], ["1", "2", "3"],
    ]  # fmt: skip


def test_spaces_and_blanks_between_tabs_are_kept():
    table = read("Unit name\tHours\tNote\nTruck A\t\tbent rod\nTruck B\t5\nVan\t7\tok\n")
    assert table.text("Unit name") == ["Truck A", "Truck B", "Van"]
    assert table.text("Hours") == ["", "5", "7"]


@pytest.mark.parametrize(
    "text",
    [
        'time,note\n5,"bent\n6,pipe 2"\n7,ok',
        'note;time\n"bent;5\nok;6\npipe 2";7\nok;8',
        'time,note,lot\n5,"bent,a\n6,2",b\n7,ok,c',
        'time,s,note\n5,F,"bent\n6,F\n7,F,2"',
        'time,note\n5,"bent\n' + "6,ok\n" * 300_000,
    ],
    ids=range(5),
)
def test_a_stray_quote_swallows_no_rows(text):
    with pytest.raises(wo.DataError, match="line 2: a quotation mark"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        'time,s,note\n5,F,"bent,\nthen broke, twice"\n6,S,ok',
        'note,time\n"bent\n2 rods",5\nok,6',
        'time,s,note\n5,F,"parts:\n3\n4 rods"\n6,S,ok',
    ],
)
def test_a_note_of_several_lines_is_one_cell(text):
    assert read(text).numbers("time").tolist() == [5, 6]


def test_one_odd_cell_elsewhere_does_not_turn_a_point_into_thousands():
    table = read('time,bays\n1.125,"1,2"\n2.375,3\n4.625,4')
    assert table.numbers("time").tolist() == [1.125, 2.375, 4.625]
