"""Workbooks and Parquet files, whose cells have types."""

import datetime as dt
import io
import zipfile
from decimal import Decimal

import numpy as np
import odf.opendocument
import odf.table
import odf.text
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlwt
from pyarrow import parquet

import wearout as wo

ERROR, FORMULA = object(), object()


def _saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xlsx(cells, merged=None, hidden=False):
    book = openpyxl.Workbook()
    for (row, column), value in cells.items():
        value = "#N/A" if value is ERROR else "=1+1" if value is FORMULA else value
        book.active.cell(row + 1, column + 1, value)
    if merged:
        top, bottom, left, right = (k + 1 for k in merged)
        book.active.merge_cells(None, top, left, bottom, right)
    if hidden:
        book.create_sheet("Lists").append(["a"])
        book["Lists"].sheet_state = "hidden"
    return _saved(book)


def xls(cells, merged=None, hidden=False):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data", cell_overwrite_ok=True)
    if merged:
        sheet.merge(*merged)
    for (row, column), value in cells.items():
        if value is ERROR:
            sheet.row(row).set_cell_error(column, "#N/A!")
        else:
            sheet.write(row, column, value)
    if hidden:
        lists = book.add_sheet("Lists")
        lists.write(0, 0, "a")
        lists.visibility = 1
    return _saved(book)


def _ods_cell(value, **spans):
    if value is FORMULA:
        return odf.table.TableCell(formula="of:=1+1")
    if isinstance(value, float | int):
        return odf.table.TableCell(valuetype="float", value=value, **spans)
    cell = odf.table.TableCell(valuetype="string", **spans)
    cell.addElement(odf.text.P(text="#N/A" if value is ERROR else value))
    if value is ERROR:
        cell.setAttrNS("urn:calcext", "value-type", "error")
    return cell


def ods(cells, merged=None, hidden=False):
    book, sheet, line = odf.opendocument.OpenDocumentSpreadsheet(), odf.table.Table(name="Data"), 0
    odf.namespaces.nsdict["urn:calcext"] = "calcext"
    for row in sorted({row for row, _ in cells}):
        if row > line:
            sheet.addElement(gap := odf.table.TableRow(numberrowsrepeated=row - line))
            gap.addElement(odf.table.TableCell())
        sheet.addElement(element := odf.table.TableRow())
        line, place = row + 1, 0
        for column in sorted(column for own, column in cells if own == row):
            if column > place:
                element.addElement(odf.table.TableCell(numbercolumnsrepeated=column - place))
            spans, place = {}, column + 1
            if merged and (row, column) == merged[::2]:
                spans["numberrowsspanned"] = merged[1] - row + 1
                spans["numbercolumnsspanned"] = merged[3] - column + 1
            element.addElement(_ods_cell(cells[row, column], **spans))
    book.spreadsheet.addElement(sheet)
    return _saved(book)


def grid(*rows):
    return {(i, k): v for i, row in enumerate(rows) for k, v in enumerate(row) if v is not None}


FORMATS = pytest.mark.parametrize("write", [xlsx, xls, ods])


@FORMATS
@pytest.mark.parametrize("decimal", [None, ",", "."])
def test_numbers_keep_their_value_whatever_the_text_around_them(write, decimal):
    ages = [1.125, 2.375, 0.1 + 0.25, 1e-7, 123456.789]
    cells = grid(["Hours", "Bays"], *([age, "1,25"] for age in ages))
    table = wo.io.read_table(write(cells, hidden=True), decimal=decimal)
    assert table.numbers("Hours").tolist() == ages


@pytest.mark.parametrize(
    ("write", "fault"), [(xlsx, ERROR), (xls, ERROR), (ods, ERROR), (xlsx, FORMULA), (ods, FORMULA)]
)
def test_a_cell_with_no_value_is_no_blank_but_matters_only_where_it_is_read(write, fault):
    rows = ["Start", "End", "Cost"], [0, 10, fault], [10, 20, 3], [20, None, 4]
    assert len(wo.io.read_lifetimes(write(grid(*rows)))) == 3
    with pytest.raises(wo.DataError, match="line 5: in 'End', cell B5 holds"):
        wo.io.read_lifetimes(write(grid(*rows, [35, fault])))


def _patched(data, old, new):
    source, stream = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for part in source.namelist():
            archive.writestr(part, source.read(part).replace(b"<v />", b"<v/>").replace(old, new))
    return stream.getvalue()


def test_a_formula_has_its_stored_value_unless_that_only_holds_its_place():
    book = xlsx(grid(["Start", "End"], [5, 10], [10, FORMULA]))
    empty = (b'"B3"><f>1+1</f><v/>', b'"B3"><f>1+1</f><v></v>')

    def upper(stored):
        data = _patched(_patched(book, empty[1], empty[0]), empty[0], b'"B3"' + stored)
        return wo.io.read_lifetimes(data).upper[1]

    assert upper(b"><f>1+1</f><v>20</v>") == 20
    assert upper(b' t="str"><f>""</f><v></v>') == np.inf
    with pytest.raises(wo.DataError, match="B3 holds a formula with no stored value"):
        upper(b"><f>1+1</f><v>0</v>")


@FORMATS
def test_merged_cells_are_no_blanks(write):
    rows = ["Start", "End", "Qty"], [0, 10, 2], [5, None, 3], [10, None, 4]
    assert wo.io.read_lifetimes(write(grid(*rows), (1, 2, 1, 1))).upper.tolist() == [10, 10, np.inf]
    with pytest.raises(wo.DataError, match="B4 is merged into A4:B4"):
        wo.io.read_lifetimes(write(grid(*rows), (3, 3, 0, 1)))
    with pytest.raises(wo.DataError, match="C3 is merged with the cell above"):
        wo.io.read_lifetimes(write(grid(*rows[:2], [5, 9, None]), (1, 2, 2, 2)))


@FORMATS
def test_a_merged_title_is_a_title(write):
    cells = grid(["Pump test"], ["Hours", "Status"], [5, "F"], [9, "S"])
    assert wo.io.read_lifetimes(write(cells, (0, 0, 0, 1))).failed.tolist() == [True, False]


@pytest.mark.parametrize(
    ("write", "cell", "name"),
    [(xlsx, (10**6, 40), "AO1000001"), (ods, (10**6, 40), "AO1000001"),
     (xls, (65535, 255), "IV65536")],
)  # fmt: skip
def test_a_far_cell_is_named_before_it_takes_memory(write, cell, name):
    with pytest.raises(wo.DataError, match=name):
        wo.io.read_table(write(grid(["Hours"], [5], [9]) | {cell: "x"}))


def test_a_far_cell_that_is_only_formatted_or_on_another_sheet_does_not_matter():
    book = openpyxl.load_workbook(io.BytesIO(xlsx(grid(["Hours"], [5], [9]))))
    book.active["XFD1048576"].number_format = "0.0"
    book.create_sheet("Other")["XFD1048576"] = book["Other"]["A1"] = "x"
    assert wo.io.read_table(_saved(book), sheet=1).numbers("Hours").tolist() == [5, 9]


def test_a_sheets_durations_are_hours():
    spans = [dt.timedelta(hours=12.5), dt.timedelta(hours=50.25), dt.time(3, 45)]
    data = wo.io.read_lifetimes(xlsx(grid(["Run time"], *([span] for span in spans))))
    assert (data.time.tolist(), data.time_unit) == ([12.5, 50.25, 3.75], "hours")


@FORMATS
def test_a_damaged_workbook_is_refused(write):
    data = write(grid(["Hours"], [5], [9]))
    for size in (20, 600, len(data) // 2):
        with pytest.raises(wo.DataError, match="not a readable"):
            wo.io.read_table(data[:size])


def _parquet(**columns):
    parquet.write_table(pa.table(columns), stream := io.BytesIO(), row_group_size=2)
    return stream.getvalue()


@pytest.mark.parametrize(
    "time",
    [
        [1.125, 2.0, 3.0],
        pa.array([1.125, 2, 3], pa.float32()).dictionary_encode(),
        [Decimal("1.125"), Decimal(2), Decimal(3)],
        pd.to_timedelta([27, 48, 72], "h"),
        ["1.125", "2", " 3"],
    ],
)
@pytest.mark.parametrize("failed", [[True, False, True], pa.array([*"FSF"]).dictionary_encode()])
def test_parquet_columns_keep_their_values(time, failed):
    data = wo.io.read_lifetimes(_parquet(time=time, failed=failed, notes=[[1], [], None]))
    assert (data.time.tolist(), data.failed.tolist()) == ([1.125, 2, 3], [True, False, True])


def test_parquet_dates_have_their_zones_and_nulls():
    start = pl.Series([dt.datetime(2030, 1, 1)] * 2).dt.replace_time_zone("Asia/Tokyo")
    end = pa.array([dt.date(2030, 1, 6), None])
    file = _parquet(installed=start.to_arrow(), failure_date=end)
    assert wo.io.read_lifetimes(file, as_of="2030-01-11").time.tolist() == [5, 10]
    with pytest.raises(wo.DataError, match="row 2: time is empty"):
        wo.io.read_lifetimes(_parquet(time=[1.0, None]))
    with pytest.raises(wo.DataError, match="not a readable Parquet file"):
        wo.io.read_table(file[:-20])


@pytest.mark.parametrize(
    "rows",
    [
        [["Hours", "Status", "Age at entry"], [120, "F", 20], [260, "F", ERROR], [410, "S", 300]],
        [["Hours", "Failures", "Suspensions"], [120, 1, 5], [260, 1, ERROR], [410, 1, 6]],
        [["Hours", "Status", "Pieces"], [120, "F", FORMULA], [260, "F", FORMULA]],
    ],
)
def test_a_cell_with_no_value_does_not_hide_its_column(rows):
    with pytest.raises(wo.DataError, match=r"cell C[23] holds"):
        wo.io.read_lifetimes(xlsx(grid(*rows)))


def test_a_formula_outside_the_table_makes_no_row():
    cells = grid(["Hours", "Status"], [120, "F"], [260, "S"]) | {(6, 4): FORMULA}
    assert len(wo.io.read_lifetimes(xlsx(cells))) == 2


def test_a_record_that_is_merged_over_two_rows_is_not_two_units():
    cells = grid(["Hours", "Note"], [120, "worn"], [None, "and bent"], [260, "leak"])
    with pytest.raises(wo.DataError, match="line 3: the cells are merged"):
        wo.io.read_lifetimes(xlsx(cells, merged=(1, 2, 0, 0)))
