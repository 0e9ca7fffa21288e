import json
import pickle

import numpy as np
import pandas as pd
import pytest
import shapely
from reference_data import geojson, table

import wearout as wo
from wearout.spatial import Grid, Surface, Zones, smooth_totals


def features(**shapes):
    rows = [
        {"type": "Feature", "properties": {"name": name[0]}, "geometry": shape.__geo_interface__}
        for name, shape in shapes.items()
    ]
    return {"type": "FeatureCollection", "features": rows}


def planar(source, shape=10):
    return Zones.from_geojson(source, key="name", shape=shape, lonlat=False)


def test_the_area_of_the_globe():
    globe = Grid((-180, -90, 180, 90), (18, 36), lonlat=True)
    assert globe.cell_area.sum() == pytest.approx(510_065_621.724, rel=1e-10)
    miles = Grid(globe.bounds, globe.shape, lonlat=True, unit="mi")
    np.testing.assert_allclose(miles.cell_area * 1.609344**2, globe.cell_area)
    assert Grid((0, 55, 20, 65), 40, lonlat=True).shape == (40, 40)


def test_county_areas_match_an_equal_area_projection():
    zones = Zones.from_geojson(geojson("texas_counties.geojson"), key="name", shape=100)
    known = table("texas_counties.csv").set_index("fips")["area_km2"]
    fips = [int(code) for code in zones.properties["fips"].values()]
    np.testing.assert_allclose(zones.area, known[fips], rtol=2e-3)


def test_no_state_is_dropped():
    zones = Zones.from_geojson(wo.datasets.us_states(), key="postal", shape=(50, 100), unit="mi")
    assert len(zones) == 49
    assert zones.cells[zones.keys.index("DC")] == 1
    assert zones.area.sum() == pytest.approx(3.0e6, rel=0.01)
    assert "'DC'" in repr(smooth_totals(zones, np.ones(49)))


def test_holes_multipolygons_and_joined_features():
    ring = shapely.box(0, 0, 6, 6) - shapely.box(2, 2, 4, 4)
    pair = shapely.box(8, 0, 10, 2) | shapely.box(8, 8, 10, 10)
    zones = planar(features(a=ring, b1=pair, b2=shapely.box(2, 2, 3, 3)))
    assert zones.keys == ("a", "b")
    assert zones.cells.tolist() == zones.area.tolist() == [32, 9]
    assert (zones.labels[2, 2], zones.labels[3, 3], zones.labels[9, 9]) == (1, -1, 1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_kind_of_source(tmp_path, encoding):
    boxes = [shapely.box(0, 0, 1, 2), shapely.box(1, 0, 2, 2)]
    text = json.dumps(features(é=boxes[0], b=boxes[1]), ensure_ascii=False)
    path = tmp_path / "zones.json"
    path.write_text(text, encoding=encoding)
    for source in (path, str(path), text):
        assert planar(source, 2).keys == ("é", "b")
    assert Zones.from_geojson(boxes, key=None, shape=(1, 2)).labels.tolist() == [[0, 1]]
    assert len(Zones.from_geojson(boxes[0], key=None, shape=3)) == 1


def test_reading_summing_and_exporting():
    surface = Surface(Grid((0, 0, 4, 2), (2, 2)), [[1, 2], [3, np.nan]])
    assert surface.at((3, 0.5)) == 2
    np.testing.assert_equal(surface.at([(0, 2), (3, 1.5), (5, 0)]), [3, np.nan, np.nan])
    assert surface.total == 12
    assert surface.sum_over([[0, 1], [0, 1]]) == {0: 8, 1: 4}
    other = planar(features(a=shapely.box(1, 0.5, 3, 2), b=shapely.box(7, 0, 9, 2)))
    assert surface.sum_over(other) == pytest.approx({"a": 0.5 + 1 + 3, "b": 0})
    assert pd.DataFrame(surface.to_columns()).iloc[2].tolist() == [1, 1.5, 2, 3]
    assert Surface(Grid((170, 0, 190, 5), (1, 2), lonlat=True), [[1, 2]]).at((-175, 1)) == 2


def test_results_pickle_and_export():
    zones = planar(features(a=shapely.box(0, 0, 1, 2), b=shapely.box(1, 0, 2, 2)))
    surface = smooth_totals(zones, pd.Series({"b": 1, "a": 5}))
    assert surface.sum_over(zones) == pytest.approx({"a": 5, "b": 1})
    for result in (zones.grid, zones, surface, wo.spatial.intensity([(1, 1)], zones, bandwidth=1)):
        copy = pickle.loads(pickle.dumps(result))
        assert json.dumps(copy.to_dict(), allow_nan=False) == json.dumps(result.to_dict())
        assert repr(copy) == repr(result)


SQUARE = shapely.box(0, 0, 1, 1)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (features(a=shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])), "'a' has broken.*Self-int"),
        (features(a=shapely.Point(0, 0)), "'a' is a Point"),
        (features(a=shapely.box(0, 80, 1, 95)), "latitude"),
        (features(a=SQUARE, b=shapely.box(0.5, 0, 2, 1)), "'a' and 'b' overlap"),
        (features(a=SQUARE, b=SQUARE), "overlap"),
        (features(), "no features"),
        ([{"geometry": None, "properties": {"name": "a"}}], "'a' has missing"),
        ([{"geometry": SQUARE, "properties": {"code": 1}}], r"one of \['code'\]"),
        ('{"type": ', "not valid JSON"),
    ],
)
def test_bad_geometry(source, message):
    with pytest.raises(wo.DataError, match=message):
        Zones.from_geojson(source, key="name", shape=10)


def test_bad_grids_and_labels():
    for make, message in [
        (lambda: Grid((0, 0, 1, 1), 10**6), "limit of 16,000,000"),
        (lambda: Grid((1, 0, 0, 1), 5), "west, south"),
        (lambda: Grid((0, 0, 1, 91), 5, lonlat=True), "latitude"),
        (lambda: Zones([[0, 2]]), "no cell for zones 1"),
        (lambda: Zones([[0.5]]), "0.5"),
        (lambda: Zones([[-1]]), "no cell in a zone"),
        (lambda: planar(features(a=SQUARE, b=shapely.box(1, 0, 2, 1)), 1), "larger shape"),
    ]:
        with pytest.raises(wo.DataError, match=message):
            make()
