"""From the count of stores in each state to a surface, to depots, to the worst outage.

Usage: python depot_study.py [picture.png]
"""

import sys

import numpy as np
from matplotlib import pyplot

import wearout as wo

TRUCKS = {"deadline": 20, "speed": (40, 10), "circuity": 1.3}


def main(picture: str = "depots.png") -> None:
    states = wo.spatial.Zones.from_geojson(
        wo.datasets.us_stores(), key="postal", shape=120, unit="mi"
    )
    stores = wo.spatial.smooth_totals(states, states.properties["stores"])
    plan = wo.logistics.place_depots(
        stores, weights=40, fixed_cost=10_000, freight_rate=0.004, rng=0
    )
    usual = wo.logistics.service_reliability(stores, plan.depots, **TRUCKS)
    worst = int(usual.importance.argmax())
    closed = np.arange(len(plan.depots)) == worst
    without = wo.logistics.service_reliability(stores, plan.depots, outage=closed, **TRUCKS)
    paths = wo.logistics.capacity_loss(stores, plan.depots, capacity=1.2 * usual.load, **TRUCKS)
    print(plan, usual, f"Without depot {worst} it is {without.reliability:.4f}.", sep="\n\n")

    figure, axes = pyplot.subplots(2, 2, figsize=(14, 8.5), layout="constrained")
    wo.plot.depots(plan, axes[0, 0]).set_title("The plan")
    wo.plot.depots(without, axes[0, 1]).set_title(f"Depot {worst} closed")
    wo.plot.importance(usual, axes[1, 0])
    wo.plot.capacity_loss(paths, axes[1, 1])
    figure.savefig(picture, dpi=75)
    pyplot.close(figure)


if __name__ == "__main__":
    main(*sys.argv[1:])
