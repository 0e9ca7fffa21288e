"""What an input says of itself counts: its unit, names, index, categories, nulls and CRS."""

import datetime as dt
import pickle
import sys

import astropy.units as u
import dask.dataframe as dd
import duckdb
import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pint
import polars as pl
import pyarrow as pa
import pytest
from pytest import approx
from safety.answers import attempt, differences, numbers
from safety.calls import Call
from safety.entries import ENTRIES, questions
from scipy import stats
from shapely import GeometryCollection, MultiPolygon, box

import wearout as wo

L, H = wo.Lifetimes, wo.Histories
FRAMES = [
    pd.DataFrame,
    pl.DataFrame,
    pl.LazyFrame,
    pa.table,
    lambda columns: dd.from_pandas(pd.DataFrame(columns), 2),
    lambda columns: duckdb.from_arrow(pa.table(columns)),
]
HOURS = {
    "astropy": lambda x: x * u.h,
    "pint": lambda x: pint.Quantity(60 * x, "min"),
    "pandas": lambda x: pd.Series(pd.to_timedelta(x, "h")),
    "polars": lambda x: pl.Series(x.astype("m8[h]").astype("m8[ms]")),
    "arrow": lambda x: pa.array(x.astype("m8[h]").astype("m8[s]")),
    "python": lambda x: [dt.timedelta(hours=float(hours)) for hours in x],
    "each": lambda x: [hours * u.h for hours in x],
}


@pytest.mark.parametrize("entry", HOURS)
@pytest.mark.parametrize("time", HOURS)
def test_ages_of_any_two_units_are_brought_to_one(time, entry):
    data = L(HOURS[time](np.array([96, 240])), entry=HOURS[entry](np.array([24, 48])))
    per_day = {"hours": 24, "minutes": 1440, "days": 1}[data.time_unit]
    assert (data.time / per_day).tolist() + (data.entry / per_day).tolist() == approx([4, 10, 1, 2])


def test_durations_become_days_and_the_result_says_so():
    fit = wo.life.fit(pd.to_timedelta([10, 20, 40], unit="D"))
    assert list(fit.params.values()) == approx([2.013, 26.49], rel=3e-4)
    assert fit.time_unit == fit.to_dict()["time_unit"] == "days"
    assert "Ages are in days." in repr(fit)
    assert wo.life.fit([100, 200, 400] * u.h).sf(10 * u.day) == approx(0.4406, abs=5e-5)


def _with_unit(call, powers, scale, unit):
    """The call with each of its ages as a quantity."""

    def change(path, value):
        timed = any(powers.get(key) == 1 for key in path) and isinstance(value, float | np.ndarray)
        return value * scale * unit if timed else value

    return call.changed(change)


TIMED = [
    name
    for name, entry in ENTRIES.items()
    if entry.powers.get("time") and not name.startswith(("io.", "warranty.scr", "repairable.sim"))
]


@pytest.mark.parametrize("name", TIMED)
def test_every_function_of_ages_takes_quantities_and_every_result_converts_them(name):
    entry = ENTRIES[name]
    plain, result = entry.call(), _with_unit(entry.call, entry.powers, 1, u.h)()
    assert differences(numbers(result, entry.asks, 0), numbers(plain, entry.asks, 0)) == []
    for owner, path, call in questions(name):
        if type(owner) is type(plain) and {"t", "horizons"} & call.arguments.keys():
            own = Call(getattr(result, call.function.__name__), **call.arguments)
            found = _with_unit(own, {"t": 1, "horizons": 1}, 0.25, u.def_unit("x", 4 * u.h))
            expected = numbers(attempt(call), entry.asks, 0)
            assert differences(numbers(attempt(found), entry.asks, 0), expected) == [], path


def test_a_quantity_beside_plain_numbers_keeps_its_numbers_with_a_warning():
    with pytest.warns(wo.DataWarning, match="entry is in days") as caught:
        assert L([100, 200], entry=[1, 2] * u.day).entry.tolist() == [1, 2]
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: L([1, 2] * u.h, entry=[0, 1] * u.km), "km, which cannot be converted to hours"),
        (lambda: wo.life.fit([1, 2]).sf(dt.timedelta(1)), "t holds durations"),
        (lambda: L([1], count=10**18), "too large"),
        (lambda: wo.plot.survival([wo.life.fit([1, 2] * x) for x in (u.h, u.s)]), "one unit"),
    ],
)
def test_what_cannot_be_converted_is_refused(call, message):
    with pytest.raises(wo.DataError, match=message):
        call()


def test_a_fleet_in_another_unit_is_converted_for_a_model():
    table = wo.datasets.copiers().to_columns()
    hours, days = (
        H(table["system"], table["time"] * scale * unit, failed=table["failed"])
        for scale, unit in ((1, u.h), (1 / 24, u.day))
    )
    mixture = wo.repairable.fit_mixture(hours)
    assert mixture.predict(days) == approx(mixture.posterior)


LIVES, CELSIUS = [1900, 2600, 700, 950, 260, 380], np.repeat([100.0, 125, 150], 2)


@pytest.mark.parametrize(
    ("stress", "use"),
    [
        ({"Kelvin": CELSIUS + 273.15}, 333.15),
        (pd.Series(CELSIUS + 273.15, name="temp_K"), 60 * u.deg_C),
        (pl.DataFrame({"Oven [degF]": CELSIUS * 1.8 + 32}), 140),
        ({"T (°R)": (CELSIUS + 273.15) * 1.8}, pint.Quantity(140, "degF")),
        ((CELSIUS + 273.15) * u.K, 333.15),
        (pint.Quantity(CELSIUS * 1.8 + 32, "degF"), 333.15 * u.K),
        (CELSIUS, 333.15 * u.K),
    ],
)
def test_a_temperature_is_on_the_scale_that_it_states(stress, use):
    fit, plain = (wo.alt.fit(LIVES, each, relation="arrhenius") for each in (stress, CELSIUS))
    assert fit.activation_energy == approx(plain.activation_energy)
    assert fit.at(use).quantile(0.1) == approx(plain.at(60).quantile(0.1))


def test_a_scale_in_doubt_keeps_celsius_and_says_so():
    plain = wo.alt.fit(LIVES, CELSIUS, relation="arrhenius")
    with pytest.warns(wo.DataWarning, match="too cold for kelvins"):
        converted = wo.alt.fit(LIVES, pd.Series(CELSIUS, name="Kelvin"), relation="arrhenius")
    assert converted.activation_energy == plain.activation_energy
    assert not any("kelvins" in caution for caution in plain.cautions)
    assert "kelvins" in wo.alt.fit(LIVES, CELSIUS + 273.15, relation="arrhenius").cautions[0]


def test_names_that_state_two_units_give_a_warning():
    table = pd.DataFrame({"hours": [50, 60], "entry_days": [1, 2]})
    with pytest.warns(wo.DataWarning, match="time is in hours and entry in days"):
        L(table["hours"], entry=table["entry_days"])


SUPPLIERS = [1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize(
    "column", [pd.Categorical(SUPPLIERS), pa.array(SUPPLIERS).dictionary_encode()]
)
def test_a_category_is_not_given_one_slope(column):
    fleet = H(range(6), LIVES, mode="a", end=3000)
    assert len(wo.alt.fit(LIVES, {"supplier": column}).coef) == 3
    for call in (
        lambda: wo.repairable.fit_modes(fleet, covariates={"supplier": column}),
        lambda: wo.spatial.fit_regional_demand([1] * 6, LIVES, {"supplier": column}, mean=900),
    ):
        with pytest.raises(wo.DataError, match=r"supplier'? is a category of 3 levels"):
            call()


def test_a_category_of_two_levels_or_of_temperatures_keeps_its_fit():
    for values, relation in ((CELSIUS, "arrhenius"), ([0, 0, 0, 1, 1, 1], "linear")):
        fits = (wo.alt.fit(LIVES, x, relation=relation) for x in (values, pd.Categorical(values)))
        assert next(fits).params == next(fits).params


@pytest.mark.parametrize("nulls", ["mask", "encode"])
@pytest.mark.parametrize(
    "wrap", [lambda a: a, lambda a: pa.chunked_array([a]), pl.from_arrow, pa.Array.to_pandas]
)
def test_a_null_is_missing_wherever_it_is_given(wrap, nulls):
    def column(*cells):
        encoded = pa.array(cells).dictionary_encode("mask" if wrap is pa.Array.to_pandas else nulls)
        return wrap(encoded)

    for call in (
        lambda: L(column(5, None, 9)),
        lambda: L([5, 7, 9], failed=column(1, None, 0)),
        lambda: wo.life.fit_many([5, 7, 9], by=column("a", None, "b")),
        lambda: wo.life.fit_modes([5, 7, 9], column("a", None, "b")),
        lambda: wo.alt.fit([5, 7, 9], {"x": column(1, None, 2)}),
        lambda: H(column("a", None, "b"), [5, 7, 9]),
    ):
        with pytest.raises(wo.DataError, match="row 1"):
            call()
    assert H(0, [5, 7, 9], mode=column("a", None, "b")).to_columns()["mode"][1] is None


def test_labels_keep_their_time_zone():
    moments = pl.Series([dt.datetime(2030, 1, 1)] * 2).dt.replace_time_zone("Asia/Tokyo")
    assert str(wo.life.fit_many([1, 2], by=moments).groups[0]) == "2030-01-01 00:00:00+09:00"


def test_a_dask_series_is_a_column():
    assert L(dd.from_pandas(pd.Series([1.0, 2, 3]), 2)).time.tolist() == [1, 2, 3]


def test_a_series_indexed_by_system_goes_by_its_labels():
    assert H([2, 1, 3], [10, 20, 30], end=pd.Series({1: 100, 2: 200, 3: 300})).end.tolist() == [
        100,
        200,
        300,
    ]
    with pytest.raises(wo.DataError, match="system a has no entry in end"):
        H([*"aabc"], [10, 15, 20, 30], end=pd.Series({"c": 300, "b": 200, "A": 100}))
    fleet = H([2, 1, 3, 4], [10, 20, 30, 25], count=[5, 1, 2, 7], mode=[*"xxxx"], end=50)
    load = pd.Series({1: 1, 2: 3, 3: 2, 4: 4})
    for given in (load, load.to_frame("x0"), load.to_dict()):
        assert wo.repairable.fit_modes(fleet, covariates=given).params["x0"] == approx(
            0.619, abs=5e-4
        )


def test_a_column_of_the_same_frame_goes_by_row_whatever_its_index():
    table = pd.DataFrame(
        {"system": [2, 1, 3], "time": [10, 20, 30], "end": [100, 200, 300]}, [1, 2, 3]
    )
    assert H(**table).end.tolist() == [200, 100, 300]
    with pytest.warns(wo.DataWarning, match="rows or the systems"):
        assert H([1, 0], [10, 20], end=pd.Series([100, 200])).end.tolist() == [200, 100]


ORDERED, TURNED = pd.Series([5.0, 8, 9]), pd.Series([1, 1, 0], index=[2, 1, 0])
POINTS = pd.DataFrame({"x": [0, 1, 2], "y": [0, 2, 1]})
LINKS = pd.DataFrame({"from": [*"aab"], "to": [*"bcc"], "length": [5, 7, 1]})
TRUCKS = {"deadline": 9, "speed": (1, 0.2)}


@pytest.mark.parametrize(
    "call",
    [
        lambda x: L(ORDERED, failed=x).failed,
        lambda x: L.from_intervals(ORDERED, ORDERED + 1, count=x).count,
        lambda x: wo.life.fit_many(L(ORDERED), by=x).n_units,
        lambda x: wo.life.fit(ORDERED, method="ols", weights=x).mu,
        lambda x: wo.alt.fit(L(ORDERED), {"load": x}).coef,
        lambda x: H(x, ORDERED).end,
        lambda x: H("a", ORDERED, end=x * 0 + 20).end,
        lambda x: wo.logistics.route_lengths(LINKS, "a", failure=x / 2)["c"].late,
        lambda x: wo.logistics.service_reliability(POINTS, [(0, 0)], weights=x, **TRUCKS).local,
        lambda x: wo.logistics.service_reliability([(0, 0)], POINTS, outage=x / 2, **TRUCKS).local,
        lambda x: wo.spatial.intensity(POINTS, wo.spatial.Grid((0, 0, 2, 2), 2), weights=x).total,
    ],
)
def test_indexes_in_different_orders_are_paired_by_position_with_a_warning(call):
    with pytest.warns(wo.DataWarning, match="different orders"):
        found = call(TURNED)
    np.testing.assert_equal(found, call(TURNED.to_numpy()))


def test_a_fresh_column_beside_filtered_rows_gives_no_warning_and_no_pickle_needs_pandas():
    data = L(pd.Series([5, 8], index=[3, 7]), failed=pd.Series([1, 0]))
    assert b"pandas" not in pickle.dumps([data, H(pd.Series(["a"]), pd.Series([3]))])


def served(stores, **options):
    trucks = {"deadline": 10, "speed": (60, 15)}
    return wo.logistics.service_reliability(stores, [(10, 51)], **trucks, **options).reliability


@pytest.mark.parametrize("frame", FRAMES)
def test_columns_go_by_their_names(frame):
    assert served(frame({"lat": [50, 52], "lon": [8, 13]}), lonlat=True) == approx(0.9949, abs=5e-5)
    assert served(frame({"Longitude": [8, 20], "Latitude": [50, 55]})) == approx(0.5431, abs=5e-5)
    assert served(frame({"northing": [51, 51], "easting": [400, 610]})) == served(
        [(400, 51), (610, 51)]
    )
    links = frame({"to": ["b", "c"], "from": ["a", "b"], "length": [5, 7]})
    routes = wo.logistics.route_lengths(links, "a", failure=0.1, directed=True)
    assert routes["c"].late == approx(0.19)


def test_degrees_are_not_taken_for_lengths_without_a_word():
    with pytest.warns(wo.DataWarning, match="lonlat=True"):
        assert served(pd.DataFrame({"lon": [8, 20], "lat": [50, 55]}), lonlat=False) > 0.9999


def test_the_keys_of_a_multigraph_are_no_lengths():
    graph, options = (
        nx.MultiDiGraph([("a", "b", {"length": 70})]),
        {"failure": 0.1, "directed": True},
    )
    with pytest.raises(wo.DataError, match=r"edges\(data='length'\)"):
        wo.logistics.route_lengths(graph.edges, "a", **options)
    assert wo.logistics.route_lengths(graph.edges(data="length"), "a", **options)["b"].length == 70
    with pytest.warns(wo.DataWarning, match="directed=True"):
        wo.logistics.route_lengths(graph.edges(data="length"), "a", failure=0.1)


def zone(source, shape=8, **options):
    return wo.spatial.Zones.from_geojson(source, key=None, shape=shape, **options)


def test_a_crs_says_whether_coordinates_are_degrees(monkeypatch):
    degrees = gpd.GeoDataFrame(geometry=[box(8, 50, 9, 51)], crs=4326)
    metres = gpd.GeoDataFrame(geometry=[box(0, 0, 80, 60)], crs=32632)
    sources = [metres, metres.geometry, metres.to_json()]
    assert zone(degrees).area == approx(7892, abs=1)
    assert [zone(source).area[0] for source in sources] == [4800] * 3
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pyproj", None)
        assert zone(sources[-1]).area == 4800
    with pytest.raises(wo.DataError, match="EPSG:4326"):
        zone(degrees, lonlat=False)
    with pytest.raises(wo.DataError, match="32632"):
        zone(metres, wo.spatial.Grid((0, 0, 80, 60), 8, lonlat=True))


def test_no_part_of_a_zone_is_lost():
    across = MultiPolygon([box(178, 0, 180, 2), box(-180, 0, -178, 2)])
    assert zone([across], wo.spatial.Grid((178, 0, 182, 2), (20, 40), lonlat=True)).cells == 800
    nested = GeometryCollection([MultiPolygon([box(2, 0, 3, 1)])])
    assert zone([GeometryCollection([box(0, 0, 1, 1), nested])], lonlat=False).area == 2
    assert zone([box(-180, -60, 180 + 6e-14, 70)]).area == approx(
        zone([box(-180, -60, 180, 70)]).area
    )


def test_a_zone_smaller_than_a_cell_is_not_summed_without_a_word():
    surface = wo.spatial.smooth_totals(zone([box(0, 0, 80, 80)], lonlat=False), [6400])
    with pytest.warns(wo.DataWarning, match="25 times its area"):
        surface.sum_over(zone([box(31, 31, 33, 33)], surface.grid))
    assert surface.sum_over(zone([box(31, 31, 33, 33)], lonlat=False))[0] == approx(4)


@pytest.mark.parametrize(("dist", "theirs"), [("normal", stats.norm), ("gumbel", stats.gumbel_l)])
def test_scipys_interval_from_zero_is_an_interval(dist, theirs):
    data = stats.CensoredData([2, 5, 9], right=[0], interval=[[0, 3]])
    assert list(wo.life.fit(data, dist).params.values()) == approx(theirs.fit(data), rel=1e-4)


@pytest.mark.parametrize(
    ("mode", "cells"), [(["x", {"x", "y"}, "y", "z"], "x x|y y z"), ([1, 2, 1, 1], "1 2 1 1")]
)
def test_modes_go_into_any_frame_and_come_back(mode, cells):
    fleet = H("a", [1, 2, 3, 4], mode=mode, end=5)
    frame = pl.DataFrame(fleet.to_columns())
    assert frame.select("mode").write_csv().split() == ["mode", *cells.split()]
    for table in (frame.to_dict(), pd.DataFrame(fleet.to_columns()), fleet.to_columns()):
        assert H(**table).to_columns()["mode"].tolist() == [*mode, None]


def test_a_percentage_beside_plain_numbers_keeps_its_number():
    fit = wo.alt.fit(LIVES, CELSIUS / 2, relation="logit")
    assert fit.at(30 * u.percent).params == fit.at(30).params


def test_each_value_of_a_condition_has_its_own_unit():
    stress = {"t": CELSIUS * u.deg_C, "v": pint.Quantity([1, 2] * 3, "V")}
    fit = wo.alt.fit(LIVES, stress, relation=["arrhenius", "log"])
    for condition in ([333.15 * u.K, 2000 * u.mV], [333.15 * u.K, 2]):
        assert fit.at(condition).params == approx(fit.at([60, 2]).params)


@pytest.mark.parametrize("name", ["Temp (F) nominal", "oven F", "TEMPF", "Sensor C temp (F)"])
def test_a_scale_is_found_anywhere_in_a_name(name):
    fits = (
        wo.alt.fit(LIVES, x, relation="arrhenius") for x in ({name: CELSIUS * 1.8 + 32}, CELSIUS)
    )
    assert next(fits).activation_energy == approx(next(fits).activation_energy)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wo.alt.fit(LIVES, {"temp_F": CELSIUS}, relation="arrhenius"), "rename it"),
        (lambda: wo.alt.fit(LIVES, {"K": CELSIUS + 273}, relation="arrhenius").at(60), "kelvins"),
        (lambda: wo.alt.fit(LIVES, {"T (C)": CELSIUS}).at(pd.Series([9], name="T (K)")), "scale"),
        (lambda: wo.alt.fit(LIVES, {"volts": pd.Categorical(CELSIUS)}), "category"),
        (lambda: H([*"ba"], [1, 2], end=pd.Series({"A": 5, "B": 6})), "systems' labels"),
        (lambda: H("a", [1, 2], mode=["seal", "seal|shaft"]), "one label"),
        (
            lambda: wo.logistics.route_lengths(
                {"from": ["a"], "to": ["b"], "length": [5] * u.m}, "a", failure=0.1
            ),
            "length is in m",
        ),
        (
            lambda: L(pd.Series([5], pd.PeriodIndex(["2030"], "Y")), failed=pd.Series([1], ["a"])),
            "indexes",
        ),
    ],
)
def test_a_call_that_only_might_be_a_mistake_warns(call, message):
    with pytest.warns(wo.DataWarning, match=message):
        call()


def test_rows_that_name_their_cells_go_by_those_names():
    frame = pd.DataFrame({"lat": [50, 52], "lon": [8, 13]})
    for rows in (list(frame.itertuples(index=False)), [frame.iloc[0], frame.iloc[1]]):
        assert served(rows, lonlat=True) == served(frame, lonlat=True)
    assert served(pd.DataFrame({"lon_km": [8, 20], "lat_km": [50, 55]})) > 0.9999
    links = pd.DataFrame({"to": [*"bc"], "from": [*"ab"], "distance_to_next": [5, 7]})
    routes = wo.logistics.route_lengths(links, "a", failure=0.1, directed=True)
    assert routes["c"].late == approx(0.19)


def test_a_plots_span_is_in_the_unit_of_the_data():
    from matplotlib.figure import Figure

    fit, ax = wo.life.fit([100, 200, 400] * u.h), Figure().subplots()
    assert wo.plot.survival(fit, span=[1, 10] * u.day, ax=ax).get_xlim() == (24, 240)
