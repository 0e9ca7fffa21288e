"""A Nevada chart's labels place its rows and columns."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import wearout as wo

N = np.nan
# Lots in the first, third and fourth of four periods.
SHIPPED, RETURNS = [500, 400, 700], [[2, 4, 7, 9], [N, N, 1, 4], [N, N, N, 3]]
PLAIN = wo.warranty.from_nevada([500, 0, 400, 700], [[2, 4, 7, 9], [0, 0, 0], [1, 4], [3]])
CALENDARS = {
    "months": ["2030-11", "2030-12", "2031-01", "2031-02", "2031-03"],
    "names": ["Nov", "Dec", "Jan", "Feb", "Mar"],
    "short": ["Nov-30", "Dec-30", "Jan-31", "Feb-31", "Mar-31"],
    "packed": ["203011", "203012", "203101", "203102", "203103"],
    "day first": ["01/11/2030", "01/12/2030", "01/01/2031", "01/02/2031", "01/03/2031"],
    "month ends": list(pd.date_range("2030-11-30", periods=5, freq="ME")),
    "periods": list(pd.period_range("2030-11", periods=5, freq="M")),
    "quarters": ["Q3 2030", "Q4 2030", "2031Q1", "2031-Q2", "Q3 2031"],
    "weeks": ["2030-W51", "2030-W52", "2031-W01", "2031-W02", "2031-W03"],
    "Mondays": ["Jan 13", "Jan 20", "Jan 27", "Feb 03", "Feb 10"],
    "joined": ["Nov30", "Dec30", "Jan31", "Feb31", "Mar31"],
    "month and year": ["11/30", "12/30", "01/31", "02/31", "03/31"],
    "year and month": ["3011", "3012", "3101", "3102", "3103"],
    "German": ["Dez", "Jan", "Feb", "Mär", "Apr*"],
    "quarter first": ["3Q30", "4Q30", "1Q31", "2Q31", "3Q31"],
    "numbered weeks": ["2031-11", "2031-12", "2031-13", "2031-14", "2031-15"],
    "numbers": [f"Month {k}" for k in range(1, 6)],
}


def same(data):
    return wo.life.fit(data).params == pytest.approx(wo.life.fit(PLAIN).params)


@pytest.mark.parametrize("lag", [0, 1])
@pytest.mark.parametrize("name", CALENDARS)
def test_a_skipped_lot_and_any_order_are_placed_by_their_labels(name, lag):
    labels = CALENDARS[name]
    index = pd.Index([labels[k] for k in (0, 2, 3)], name="month")
    chart = pd.DataFrame(RETURNS, index, labels[lag : lag + 4]).iloc[[0, 2, 1], [0, 1, 3, 2]]
    assert same(wo.warranty.from_nevada([500, 700, 400], chart))


def test_a_frame_with_no_index_has_its_labels_in_a_column():
    months = CALENDARS["months"]
    columns = dict(zip(months[:4], np.transpose(RETURNS), strict=True))
    chart = pl.DataFrame({"lot": [months[k] for k in (0, 2, 3)], **columns})
    assert same(wo.warranty.from_nevada(SHIPPED, chart))


def test_columns_of_ages_take_their_follow_up_from_the_rows():
    index = [CALENDARS["months"][k] for k in (0, 2, 3)]
    chart = pd.DataFrame([[2, 4, 7, 9], [1, 4, N, N], [3, N, N, N]], index, [1, 2, 3, 4])
    assert same(wo.warranty.from_nevada(SHIPPED, chart, columns="age"))


def test_numbers_of_lots_are_no_periods():
    chart = pd.DataFrame([[2, 4, 7, 9], [N, 0, 0, 0], *RETURNS[1:]], [101, 107, 108, 230])
    assert same(wo.warranty.from_nevada([500, 0, 400, 700], chart))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (["Jan", "Feb", "Apr", "May"], "between 'Feb' and 'Apr'"),
        (["Jan", "Feb", "February", "Mar"], "two columns for one period"),
        (["Jan", "Feb", "Mar", "Cost"], "'Cost', which names no period"),
        (["Jan", "Feb", "Mar", "Total"], "column of totals"),
    ],
)
def test_columns_that_are_not_one_for_each_period_are_refused(columns, message):
    with pytest.raises(wo.DataError, match=message):
        wo.warranty.from_nevada(SHIPPED, pd.DataFrame(RETURNS, columns=columns))


def test_lots_of_later_periods_wait_for_their_own():
    data, law = wo.warranty.from_nevada([500, 800, 900], [[2], [0], [0]]), stats.expon(scale=100)
    claims = wo.warranty.forecast(law, data, n_periods=1).claims
    assert claims == pytest.approx([(498 + 800) * law.cdf(1)])


def test_a_period_may_be_a_duration():
    data = wo.warranty.from_nevada([9], [[2, 1]], period=pd.Timedelta(weeks=1))
    assert (data.upper[0], data.time_unit) == (7, "days")


@pytest.mark.parametrize(
    "labels",
    [
        ["W51", "W52", "W1", "W2"],
        [2030, 2031, 2032, 2033],
        ["Spring", "Summer", "Autumn", "Winter"],
        ["2031-01-06", "2031-01-13", "2031-01-21", "2031-01-27"],
        ["2031-01-01", "2031-01-16", "2031-02-01", "2031-02-16"],
        list(pd.bdate_range("2030-01-03", periods=4)),
    ],
)
def test_rows_that_have_the_columns_labels_are_placed_by_them(labels):
    chart = pd.DataFrame(RETURNS, [labels[k] for k in (0, 2, 3)], labels)
    assert same(wo.warranty.from_nevada(SHIPPED, chart))


def test_numbers_at_even_steps_are_successive_periods():
    cells = [[2, 4, 7, 9], [0, 0, 0, 0], [0, 0, 1, 4], [0, 0, 0, 3]]
    chart = pd.DataFrame(cells, pd.Index([0, 3, 6, 9], name="month"), [3, 6, 9, 12])
    assert same(wo.warranty.from_nevada([500, 0, 400, 700], chart))


def test_shipments_find_their_rows_by_a_column_of_labels():
    months = CALENDARS["months"][:4]
    chart = pd.DataFrame(RETURNS, [months[k] for k in (0, 2, 3)], months)
    assert same(wo.warranty.from_nevada(pd.Series(SHIPPED, chart.index)[::-1], chart.reset_index()))


@pytest.mark.parametrize(
    ("columns", "rows", "message"),
    [
        (["Jan", "Feb", "Mar", "FY31"], None, "'FY31'"),
        (["Ret1", "Ret2", "Ret3", "Plant"], None, "'Plant'"),
        (["Cum Jan", "Cum Feb", "Cum Mar", "Cum Apr"], None, "cumulative"),
        (CALENDARS["months"][1:], ["2030-09", "2030-10", "2030-11"], "first returns are missing"),
    ],
)
def test_what_is_not_the_returns_of_each_period_is_refused(columns, rows, message):
    with pytest.raises(wo.DataError, match=message):
        wo.warranty.from_nevada(SHIPPED, pd.DataFrame([[2, 4, 7, 9]] * 3, rows, columns))
