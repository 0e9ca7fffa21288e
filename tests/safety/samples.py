"""Small, ordinary data for each subpackage."""

from io import BytesIO

import numpy as np
from safety.calls import Call

import wearout as wo
from wearout import life, spatial, warranty

_rng = np.random.default_rng(11)
TIME = np.array([3.1, 9.4, 5.2, 12.5, 7.7, 4.4, 15.0, 6.3, 10.9, 8.6, 2.3, 18.2])
FAILED = np.array([1, 1, 1, 0, 1, 1, 0, 1, 1, 1, 1, 1], bool)
COUNT = np.array([1, 2, 1, 3, 1, 1, 2, 1, 1, 2, 1, 1])
GROUP = np.arange(12) % 2
PLAIN = Call(wo.Lifetimes, time=TIME, failed=FAILED)
COUNTED = PLAIN.but(count=COUNT)
DELAYED = COUNTED.but(entry=TIME * _rng.uniform(0, 0.3, 12))
INSPECTED = Call(
    wo.Lifetimes.from_intervals,
    lower=np.where(TIME < 3, 0, TIME * 0.8),
    upper=np.where(FAILED, TIME * 1.1, np.inf),
    count=COUNT,
)
TWO_HUMPS = Call(wo.Lifetimes, time=np.r_[TIME, 200 + 5 * TIME])
LAW = Call(life.distribution, dist="weibull", shape=2.0, scale=10.0)
STRESS = np.repeat([1.0, 2.0, 3.0], 12)
STRESSED = Call(wo.Lifetimes, time=30 * _rng.weibull(3, 36) / STRESS, failed=np.arange(36) != 5)

SYSTEM = np.repeat(np.arange(6), [2, 3, 2, 3, 14, 2])
AGE = 20 * _rng.uniform(0.05, 0.95, 26)
FLEET = Call(wo.Histories, system=SYSTEM, time=AGE, end=20.0)
MODES = FLEET.but(mode=np.array(["a", "b", "a", "b", "a", None] * 5, object)[:26])
OTHER_CURVE = Call(wo.repairable.mean_cumulative, fleet=FLEET.but(time=AGE / 2))
LATE = MODES.but(start=np.array([0, 0.5, 0.2, 0.9, 0, 0.7]), cost=AGE + 1)
PERIODS = Call(
    wo.Histories.from_counts,
    system=np.repeat(np.arange(6), 2),
    lower=np.array([0, 4, 0, 7, 2, 9, 0, 5, 0, 12, 1, 6.0]),
    upper=np.array([4, 20, 7, 18, 9, 20, 5, 15, 10, 20, 6, 19.0]),
    count=np.array([1, 3, 2, 0, 1, 2, 2, 1, 9, 7, 0, 2]),
)
LEMONS = {"conforming_rate": 0.2, "nonconforming_rate": 1.0, "shape": 1.0, "fraction": 0.1}

POINTS = _rng.uniform(0.5, 7.5, (14, 2))
VALUES = 5 + np.sin(POINTS[:, 0] / 2) + POINTS[:, 1] / 4 + _rng.normal(0, 0.45, 14)
GRID = Call(spatial.Grid, bounds=np.array([0.0, 0.0, 8.0, 8.0]), shape=(4, 6))
LABELS = np.array([[0, 0, 0, 1, 1, 1]] * 2 + [[2, 2, 2, 2, 1, 1]] * 2)
ZONES = Call(spatial.Zones, labels=LABELS, grid=GRID)
SURFACE = Call(spatial.Surface, grid=GRID, values=_rng.uniform(1, 2, (4, 6)))
COVARIANCE = Call(spatial.Covariance, model="exponential", sill=1.0, range=3.0, nugget=0.1)
DEPOTS = np.array([[2.0, 2.0], [6.0, 3.0], [4.0, 6.5]])
SERVICE = {"demand": POINTS, "depots": DEPOTS, "deadline": 1.0, "speed": (3.0, 1.0)}


def _links(start, stop, length):
    columns = (np.atleast_1d(column).tolist() for column in (start, stop, length))
    return list(zip(*columns, strict=False))


def _squares(corner):
    """Two squares side by side, as GeoJSON."""
    ring = np.array([[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]]) + np.resize(corner, 2)
    rings = [ring, ring + np.array([2, 0])]
    features = [
        {"properties": {"id": k}, "geometry": {"type": "Polygon", "coordinates": [r.tolist()]}}
        for k, r in enumerate(rings)
    ]
    return {"type": "FeatureCollection", "features": [{"type": "Feature"} | f for f in features]}


def _text_file(**columns):
    rows = zip(*(np.ravel(column).tolist() for column in columns.values()), strict=False)
    return BytesIO("".join(",".join(map(str, row)) + "\n" for row in [columns, *rows]).encode())


def _dates(day):
    """From days of 2020."""
    day = np.asarray(day, float)
    return np.datetime64("2020-01-01") + np.where(abs(day) < 1e6, day, np.nan).astype("m8[D]")


INSTALLED = Call(_dates, day=np.arange(12.0))
REMOVED = Call(_dates, day=np.where(FAILED, np.arange(12) + 3 * TIME, 2e6))
UNITS = Call(dict, part=GROUP, installed=INSTALLED, removed=REMOVED, units=COUNT)
LIFE_FILE = Call(_text_file, time=TIME, failed=FAILED.astype(int), count=COUNT)
FLEET_FILE = Call(_text_file, system=SYSTEM, time=AGE)
OUTLINES = Call(_squares, corner=np.array([10.0, 40.0]))
LINKS = Call(
    _links,
    start=np.array([0, 0, 1, 1, 2]),
    stop=np.array([1, 2, 2, 3, 3]),
    length=np.array([1.0, 2.5, 1.2, 3.0, 1.1]),
)
ROADS = {"links": LINKS, "origin": 0, "failure": np.array([0.1, 0.2, 0.1, 0.3, 0.05])}
SALES = Call(
    warranty.fit_sales_lag,
    installed=np.array([0.2, 0.5, 0.7, 1.0, 1.3, 1.6, 2.1, 2.8]),
    life=np.array([1.9, 0.4, 2.6, 1.1, 0.3, 2.0, 1.4, 0.9]),
    shipped=20,
    window=4.0,
)

WEAR = (np.arange(20) % 4) * _rng.uniform(1, 2, 5).repeat(4) + _rng.normal(0, 0.1, 20)

# The arguments of results' methods, by name or by "method.name".
ASKS = {
    "given.age": 3.0,
    "t": np.array([2.5, 7.0, 14.0]),
    "p": np.array([0.1, 0.5]),
    "label": 0,
    "score.table": UNITS,
    "score.as_of": "2020-03-20",
    "backtest.table": UNITS,
    "size": 3,
    "target": 30.0,
    "width": 4.0,
    "other": OTHER_CURVE,
    **{f"quantile_ratio{end}.other": Call(life.fit, data=STRESSED) for end in ("", "_interval")},
    **{f"quantile_ratio{end}.p": 0.1 for end in ("", "_interval")},
    **{f"restricted_mean{end}.t": 2.5 for end in ("", "_interval")},
    "pooling_test.n_resamples": 2,
    "rng": 1,
    "n_resamples": 40,
    "n_draws": 100,
    "truth": LAW,
    "stress": 1.5,
    "use": 0.5,
    "covariates": None,
    "system": 4,
    "heading": "time",
    "rates": {"a": 0.1, "b": 0.1},
    "shape": 1.2,
    "fleet": FLEET,
    "horizons": np.array([1.0, 2.0]),
    "points": POINTS[:3],
    "zones": ZONES,
    "distance": np.array([0.0, 1.0, 4.0]),
}
