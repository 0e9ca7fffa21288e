import numpy as np
import pytest
from drawing import drawn
from fleets import COLUMNS, simulate
from numpy.testing import assert_allclose

import wearout as wo

TABLE = simulate(1, 120).table
AHEAD = wo.fleet.outlook(TABLE, **COLUMNS, horizon=90)


def test_the_costliest_parts_are_drawn_in_order_with_their_stock(ax):
    top = AHEAD.groups.nlargest(5, "expected_failures")
    wo.plot.costliest(AHEAD, ax, n=5)
    assert [label.get_text() for label in ax.get_yticklabels()] == top["part"].tolist()
    assert_allclose([bar.get_width() for bar in ax.patches], top["expected_failures"])
    assert_allclose(drawn(ax, "stock")[0], top["stock"])


def test_a_part_has_its_pooled_curve_and_its_own(ax):
    groups = AHEAD.groups.set_index("part")
    fit = AHEAD.group(groups.index[groups["n_failures"] == 4][0])
    wo.plot.pooled(fit, ax)
    for name, life in (("series-0", fit), ("series-1", wo.life.fit(fit.data))):
        time, failed = drawn(ax, name)
        assert_allclose(failed, life.cdf(time))
    ax.clear()
    wo.plot.pooled(AHEAD.group(groups["n_failures"].idxmin()), ax)
    assert ax.get_legend().get_texts()[-1].get_text() == "Its own rows give no fit"
    with pytest.raises(wo.DataError, match="one group of a pooled"):
        wo.plot.pooled(wo.life.fit(fit.data), ax)


def test_a_backtest_has_a_point_for_each_part(ax):
    test = AHEAD.backtest(TABLE)
    lasted, short = (line.get_xydata() for line in wo.plot.backtest(test, ax).lines[:2])
    assert_allclose(np.vstack([lasted, short]).sum(axis=0), [test.total, test.observed])
    assert len(short) / (len(short) + len(lasted)) == pytest.approx(test.share_short)
