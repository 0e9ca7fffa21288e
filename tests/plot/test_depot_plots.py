import runpy
from pathlib import Path

import numpy as np
import pytest

import wearout as wo
from wearout.plot._canvas._axes import offscreen_axes

TRUCKS = {"deadline": 20, "speed": (40, 10)}
DEPOTS = [(250, 250), (750, 250), (900, 400)]
STORES = wo.spatial.Surface(wo.spatial.Grid((0, 0, 1000, 500), (5, 10)), 1e-4)


def test_the_map_shows_reliability_and_the_border_between_regions():
    result = wo.logistics.service_reliability(STORES, DEPOTS, outage=[0, 0, 1], **TRUCKS)
    ax = wo.plot.depots(result, offscreen_axes(), names=["$a$", "b", "c"])
    ax.figure.canvas.draw()
    np.testing.assert_array_equal(ax.images[0].get_array(), result.local)
    segments = np.array(ax.collections[0].get_segments())
    assert (len(segments), set(segments[..., 0].flat)) == (5, {500})
    assert ax.lines[1].get_xydata().tolist() == [[900, 400]]


def test_points_are_joined_to_their_depots():
    plan = wo.logistics.place_depots(DEPOTS, fixed_cost=1e6, freight_rate=1, rng=0)
    spokes = wo.plot.depots(plan, offscreen_axes()).collections[1].get_segments()
    np.testing.assert_array_equal(spokes, [[site, plan.depots[0]] for site in DEPOTS])


def test_bars_and_paths():
    result = wo.logistics.service_reliability(STORES, DEPOTS, **TRUCKS)
    bars = wo.plot.importance(result, offscreen_axes()).patches
    assert [bar.get_width() for bar in bars] == sorted(result.importance, reverse=True)
    paths = wo.logistics.capacity_loss(STORES, DEPOTS, capacity=1.2 * result.load, **TRUCKS)
    line = wo.plot.capacity_loss(paths, offscreen_axes()).lines[0]
    np.testing.assert_array_equal(line.get_ydata(), paths.reliability[0, ::-1])
    with pytest.raises(wo.DataError, match="names"):
        wo.plot.importance(result, names="ab")


def test_the_example(tmp_path, capsys):
    script = Path(__file__).parents[2] / "examples" / "depot_study.py"
    runpy.run_path(str(script))["main"](tmp_path / "depots.png")
    assert "Without depot" in capsys.readouterr().out
    assert (tmp_path / "depots.png").stat().st_size > 20_000
