import _thread
import itertools
import json
import pickle
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo
from wearout.logistics import network_reliability, route_lengths
from wearout.logistics._roads import _network

TEXAS = [("O", 1, 500), (1, 2, 296), (2, 3, 300), (1, 3, 350), (1, 4, 356)]
TRIP = {"failure": 0.05, "deadline": 24, "haul_speed": 60, "speed": (40, 10)}


def grid(n):
    pairs = [(i, i + s) for i in range(n * n) for s in (1, n) if i + s < n * n]
    pairs = [(a, b) for a, b in pairs if b - a == n or b % n]
    return [(a, b, 10 + (7 * k * k + 3 * k) % 11) for k, (a, b) in enumerate(pairs)]


def random_network(seed):
    rng = np.random.default_rng(seed)
    links = np.column_stack([rng.integers(0, 5, (8, 2)), rng.integers(0, 6, 8)]).tolist()
    return links, rng.choice([0, 0.1, 0.3, 0.6, 1], 8, p=[0.1, 0.3, 0.3, 0.2, 0.1]), links[0][0]


def every_state(links, origin, failure, directed):
    up = np.array(list(itertools.product([False, True], repeat=len(links))))
    far = np.full((len(up), 5), np.inf)
    far[:, origin] = 0
    for _, (k, (a, b, length)) in itertools.product(range(5), enumerate(links)):
        for i, j in [(a, b), (b, a)][: 2 - directed]:
            far[:, j] = np.minimum(far[:, j], np.where(up[:, k], far[:, i] + length, np.inf))
    return np.where(up, 1 - failure, failure).prod(axis=1), far


@pytest.fixture(params=["listed", "searched"])
def either_method(request, monkeypatch):
    if request.param == "searched":
        monkeypatch.setattr("wearout.logistics._roads._links._LISTED_LINKS", 0)


def test_all_64_links_of_a_word_keep_their_own_failure():
    failure = np.linspace(0.5, 0.99, 64)
    routes = route_lengths([(0, 1, k) for k in range(64)], 0, failure=failure)[1]
    assert_allclose(routes.probability, np.cumprod([1, *failure[:-1]]) * (1 - failure))


@pytest.mark.usefixtures("either_method")
def test_scenarios_are_those_of_example_2():
    routes, lengths, chances = zip(
        *route_lengths(TEXAS, "O", failure=0.05)[3].scenarios, strict=True
    )
    assert (routes, lengths) == (((0, 3), (0, 1, 2)), (850, 1096))
    assert_allclose(chances, [0.9025, 0.04286875])


def test_stores_are_those_of_example_5():
    result = network_reliability([(186.3, 0), (0, 283)], TEXAS, "O", {3: (0, 0)}, **TRIP)
    assert_allclose(result.local, [0.91975246, 0.79182702], atol=1e-8)
    assert_allclose(result.importance[[0, 4]], [result.reliability, 0])


@pytest.mark.parametrize(
    ("n", "limit", "late"), [(3, 69, 0.00639092961488), (4, 99, 0.00579302279929)]
)
@pytest.mark.usefixtures("either_method")
def test_far_corner_of_a_grid(n, limit, late):
    corner = route_lengths(grid(n), 0, failure=0.05, limit=limit, tolerance=0)[n * n - 1]
    assert corner.gap == 0
    assert corner.late == pytest.approx(late, abs=1e-14)


def test_a_million_searches_bound_the_six_by_six_grid():
    limit = 1.5 * route_lengths(grid(6), 0, failure=0).to_columns()["shortest"].max()
    result = route_lengths(grid(6), 0, failure=0.05, limit=limit, max_searches=10**6)
    assert result.n_searches <= 10**6
    assert result.gap < 1e-4
    assert "Stopped" in repr(result)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.usefixtures("either_method")
def test_lengths_match_brute_force(seed):
    (links, failure, origin), directed = random_network(seed), seed % 2
    limit = [np.inf, 6, 3][seed % 3]
    mass, far = every_state(links, origin, failure, directed)
    far[far > limit] = np.inf
    scaled = [(a, b, length * 0.1) for a, b, length in links]
    result = route_lengths(scaled, origin, failure=failure, limit=limit / 10, directed=directed)
    for node in result:
        lengths = np.unique(far[(mass > 0) & np.isfinite(far[:, node]), node])
        assert_allclose(result[node].length, lengths / 10)
        assert_allclose(result[node].probability, mass @ (far[:, [node]] == lengths))
        assert_allclose(result[node].late, mass @ np.isinf(far[:, node]))


@pytest.mark.parametrize("switch", [False, True])
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.usefixtures("either_method")
def test_reliability_and_importance_match_brute_force(seed, switch):
    (links, failure, origin), rng = random_network(seed), np.random.default_rng(seed)
    nodes = sorted({link[1] for link in links})[:3]
    stores, sites, weights = rng.random((6, 2)) * 9, rng.random((len(nodes), 2)) * 9, rng.random(6)
    distance = np.linalg.norm(stores[:, None] - sites, axis=2)

    def brute(failure):
        mass, far = every_state(links, origin, failure, seed % 2)
        left = 4 - far[:, None, nodes] / 2
        chance = stats.norm.sf(distance / np.maximum(left, 1e-9), 2, 1) * (left > 0)
        return mass @ (chance.max(axis=2) if switch else chance[:, range(6), distance.argmin(1)])

    hubs = dict(zip(nodes, sites, strict=True))
    trip = {"failure": failure, "deadline": 4, "haul_speed": 2, "speed": (2, 1), "switch": switch}
    result = network_reliability(
        stores, links, origin, hubs, weights=weights, directed=seed % 2, **trip
    )
    closed = np.array([brute(np.maximum(failure, row)) for row in np.eye(8)])
    assert_allclose(result.local, brute(failure), atol=1e-13)
    assert_allclose(
        result.importance, (result.local - closed) @ weights / weights.sum(), atol=1e-13
    )


def test_bounds_hold_and_samples_fill_the_gap():
    exact = route_lengths(grid(3), 0, failure=0.3, tolerance=0)[8]
    rough = route_lengths(grid(3), 0, failure=0.3, max_searches=50, n_draws=5000, rng=1)[8]
    assert rough.late_bounds[0] < exact.late < rough.late_bounds[1]
    assert abs(rough.late - exact.late) < 4 * rough.std_error
    assert rough.late + rough.probability.sum() == pytest.approx(1)
    case, trip = ([(300, 0)], grid(3), 0, {8: (0, 0), 2: (900, 0)}), TRIP | {"failure": 0.3}
    exact = network_reliability(*case, **trip)
    rough = network_reliability(*case, **trip, max_searches=60, n_draws=5000, rng=1)
    assert rough.bounds[0] < exact.reliability < rough.bounds[1]
    assert abs(rough.reliability - exact.reliability) < 4 * rough.std_error
    assert (abs(rough.importance - exact.importance) <= rough.importance_gap).all()


def test_no_time_or_no_route_gives_zero():
    trip = TRIP | {"deadline": -1}
    assert network_reliability([(0, 0)], TEXAS, "O", {"O": (0, 0)}, **trip).reliability == 0
    island = network_reliability([(0, 0)], [*TEXAS, (8, 9, 1)], "O", {9: (0, 0)}, **TRIP)
    assert (island.reliability, island.hub_late[0]) == (0, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"links": [("O", 1, -1)]}, "length is -1 in row 0"),
        ({"links": [("O", 1)]}, "row 0"),
        ({"links": []}, "empty"),
        ({"failure": 1.5}, "failure is 1.5"),
        ({"failure": [0.1, 0.2]}, "5 links"),
        ({"origin": "X"}, "origin is 'X'"),
        ({"hubs": {}}, "hubs"),
        ({"hubs": {7: (0, 0)}}, "hub is 7"),
        ({"weights": 0}, "demand|weights"),
    ],
)
def test_bad_input_is_named(change, message):
    case = {"demand": [(0, 0)], "links": TEXAS, "origin": "O", "hubs": {1: (0, 0)}}
    with pytest.raises(wo.DataError, match=message):
        network_reliability(**case | TRIP | change)


def test_ctrl_c_stops_a_long_search():
    timer, start = threading.Timer(0.1, _thread.interrupt_main), time.monotonic()
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        route_lengths(grid(10), 0, failure=0.2, tolerance=0, max_searches=10**7)
    assert time.monotonic() - start < 3


def test_ctrl_c_stops_the_closures_on_every_thread(monkeypatch):
    def interrupted(roads, affected, limit, effort):
        if threading.current_thread() is threading.main_thread():
            time.sleep(0.1)
            raise KeyboardInterrupt
        return deliver(roads, affected, limit, effort._replace(searches=10**7))

    deliver, trip = _network._deliver, TRIP | {"failure": 0.2, "max_searches": 10}
    monkeypatch.setattr(_network, "_deliver", interrupted)
    start = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        network_reliability([(0, 0)], grid(10), 0, {99: (0, 0)}, **trip, workers=2)
    assert time.monotonic() - start < 3


def test_closures_have_the_same_bits_for_any_workers(capsys):
    case = [(300, 0), (700, 50)], grid(4), 0, {15: (0, 0), 3: (900, 0)}
    trip = TRIP | {"switch": True, "max_searches": 300, "n_draws": 20, "rng": 0}
    alone = network_reliability(*case, **trip, workers=1).to_dict()
    assert network_reliability(*case, **trip, workers=3, progress=True).to_dict() == alone
    assert "100%" in capsys.readouterr().err
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert network_reliability(*case, **trip, workers=pool).to_dict() == alone


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_data_frames_give_what_rows_give(frame):
    rows = [(f"hub {a}", f"hub {b}", length) for a, b, length in TEXAS]
    links = frame(
        dict(zip(("from", "to", "miles"), map(list, zip(*rows, strict=True)), strict=True))
    )
    stores = frame({"x": [0.0, 300.0], "y": [10.0, 40.0], "sales": [1, 2], "risk": [0.1, 0.2]})
    risks = frame({"risk": [0.1, 0.2, 0.05, 0.3, 0.0]})["risk"]
    points, hubs = frame({"x": stores["x"], "y": stores["y"]}), {"hub 2": (0, 0), "hub 4": (250, 0)}
    plain = TRIP | {"failure": [0.1, 0.2, 0.05, 0.3, 0.0]}
    assert (
        route_lengths(links, "hub O", failure=risks).to_dict()
        == route_lengths(rows, "hub O", failure=plain["failure"]).to_dict()
    )
    found = network_reliability(
        points, links, "hub O", hubs, weights=stores["sales"], **TRIP | {"failure": risks}
    )
    expected = network_reliability(
        [(0, 10), (300, 40)], rows, "hub O", hubs, weights=[1, 2], **plain
    )
    assert found.to_dict() == expected.to_dict()


@pytest.mark.parametrize(("unit", "radius"), [("km", 6371.0088), ("mi", 3958.7613)])
def test_local_roads_follow_great_circles_across_the_date_line(unit, radius):
    hubs, trip = {1: (179, 60), 4: (-160, 60)}, TRIP | {"circuity": 1.2}
    found = network_reliability([(-171, 60)], TEXAS, "O", hubs, lonlat=True, unit=unit, **trip)
    arc = 2 * radius * np.arcsin(np.cos(np.radians(60)) * np.sin(np.radians(5)))
    on_time = stats.norm.sf(1.2 * arc / (24 - 500 / 60), 40, 10)
    assert found.region.tolist() == [0]
    assert found.reliability == pytest.approx(0.95 * on_time, rel=1e-6)


def test_results_survive_pickle_and_json():
    network = network_reliability([(0, 0)], TEXAS, "O", {3: (0, 0), 4: (9, 9)}, **TRIP)
    for result in (network, route_lengths(TEXAS, "O", failure=0.1)):
        copy = pickle.loads(pickle.dumps(result))
        assert json.dumps(copy.to_dict(), allow_nan=False) == json.dumps(result.to_dict())
        assert repr(copy) == repr(result)


def test_plot_shows_importance_and_keeps_parallel_links_apart():
    result = network_reliability([(0, 0)], [*TEXAS, (3, 1, 400)], "O", {3: (0, 0)}, **TRIP)
    (lines,) = wo.plot.network(result, Figure().add_subplot(), positions={1: (5, 5)}).collections
    curves = np.array(lines.get_segments())
    assert_allclose(lines.get_array(), result.importance)
    assert_allclose(curves[3, [0, -1]], [(5, 5), (0, 0)])
    assert len(np.unique(curves[:, 4].round(3), axis=0)) == 6


def test_a_surface_is_its_cells_as_weighted_points():
    cells = wo.spatial.Grid((0, 0, 400, 400), (2, 2))
    surface = wo.spatial.Surface(cells, [[1, 2], [np.nan, 3]])
    case = TEXAS, "O", {2: (0, 0), 3: (400, 400)}
    points = network_reliability(
        [(100, 100), (300, 100), (300, 300)], *case, weights=[1, 2, 3], **TRIP
    )
    mapped = network_reliability(surface, *case, **TRIP)
    assert_allclose(mapped.local.ravel(), np.insert(points.local, 2, np.nan))
    assert_allclose(mapped.importance, points.importance)


def test_no_worst_closure_is_named_that_unresolved_chance_could_explain():
    steps = [
        (i, j, k, m) for i in range(14) for j in range(14) for k, m in ((i + 1, j), (i, j + 1))
    ]
    links = [
        (14 * i + j, 14 * k + m, 1 + (7 * i + 3 * j + m) % 5 / 10)
        for i, j, k, m in steps
        if max(k, m) < 14
    ]
    options = {"failure": 0.1, "deadline": 1, "haul_speed": 40, "speed": (40, 10)}
    cut_short = wo.logistics.network_reliability(
        [(0, 0)], links, 15, {180: (0, 0)}, max_searches=500, **options
    )
    assert "Worst closure" not in repr(cut_short)
    assert "do not tell which closure is worst" in cut_short.cautions[0]
    whole = wo.logistics.network_reliability([(0, 0)], [(0, 1, 1)], 0, {1: (0, 0)}, **options)
    assert "Worst closure: 0 to 1, a loss of 0.89" in repr(whole)
