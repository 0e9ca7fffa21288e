"""How efficient is a line through the probability plot, beside maximum likelihood?

Reruns the simulation study in section 2.4 of "Graphical Estimators from Probability Plots with
Right Censored Data". It writes six figures, one for each distribution and parameter, and a table
of every efficiency. The ratio of standard deviations behaves much as OLS does, so it is only in
the table.

    python examples/probability_plot_study.py --replicates 5000 --output study
"""

import argparse
import csv
import itertools
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import wearout as wo

# Each has mu 0 and sigma 1.
TRUTHS = {
    "weibull": {"shape": 1, "scale": 1},
    "lognormal": {"mu": 0, "sigma": 1},
    "loglogistic": {"shape": 1, "scale": 1},
}
DESIGNS = {
    "same family": wo.montecarlo.Censoring.same_family,
    "uniform": wo.montecarlo.Censoring.uniform,
}
RATE_COLOURS = {0.0: "#222222", 0.25: "#0072b2", 0.5: "#009e73", 0.75: "#d55e00"}
SIZES = (25, 50, 75, 100, 500)
LINES = ("ols", "mls", "rsd")
PARAMETERS = {"mu": "location", "sigma": "scale"}
# Where the asymptotic values stand on the axis of sample size.
LIMIT_PLACE = 1100


class Row(NamedTuple):
    dist: str
    censoring: str
    rate: float
    n: int
    method: str
    parameter: str
    efficiency: float
    monte_carlo_error: float
    asymptotic: float  # NaN where the asymptotic variance is infinite
    samples_without_estimate: int


def simulate(dists: list[str], replicates: int, seed: int) -> list[Row]:
    rng, rows = np.random.default_rng(seed), []
    for dist, design, rate in itertools.product(dists, DESIGNS, RATE_COLOURS):
        truth, censoring = wo.life.distribution(dist, **TRUTHS[dist]), DESIGNS[design](rate)
        limits = {m: wo.life.efficiency(truth, censoring, method=m) for m in ("ols", "mls")}
        limits["rsd"] = limits["ols"]  # the two have one asymptotic covariance
        # The smallest sample has too few failures under the heaviest censoring.
        for n in SIZES[1:] if rate == 0.75 else SIZES:
            study = wo.montecarlo.life_study(
                truth,
                n=n,
                censoring=censoring,
                methods=("mle", *LINES),
                replicates=replicates,
                covariance="sum",  # the quicker form; it does not affect the estimates
                rng=rng,
            )
            for method, name in itertools.product(LINES, PARAMETERS):
                found = study.efficiency[method][name], study.efficiency_error[method][name]
                limit = limits[method].params[name] if limits[method].finite else math.nan
                missing = study.n_unfitted[method]
                rows.append(Row(dist, design, rate, n, method, name, *found, limit, missing))
    return rows


def draw_panel(ax: Axes, rows: list[Row]) -> None:
    ax.axhline(1, color="#999999", linewidth=0.8)
    for rate, colour in RATE_COLOURS.items():
        own = [row for row in rows if row.rate == rate]
        ax.errorbar(
            [row.n for row in own],
            [row.efficiency for row in own],
            [1.96 * row.monte_carlo_error for row in own],
            color=colour,
            marker="o",
            markersize=3.5,
            linewidth=1.2,
            elinewidth=0.7,
        )
        # Set a little apart, since some limits coincide.
        place = LIMIT_PLACE * 1.4 ** (rate - 0.375)
        ax.plot(place, own[0].asymptotic, "D", color=colour, markerfacecolor="white", markersize=5)
    ax.set_xscale("log")
    ax.set_xlim(20, 1.35 * LIMIT_PLACE)
    ax.set_xticks([*SIZES, LIMIT_PLACE], [*map(str, SIZES), "∞"])
    ax.minorticks_off()
    ax.grid(color="#e4e4e4", linewidth=0.6)


def draw_figure(rows: list[Row], dist: str, parameter: str, replicates: int) -> Figure:
    figure = Figure(figsize=(9, 7), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True, sharey=True)
    rows = [row for row in rows if (row.dist, row.parameter) == (dist, parameter)]
    for ax, (method, design) in zip(axes.flat, itertools.product(LINES[:2], DESIGNS), strict=True):
        draw_panel(ax, [row for row in rows if (row.method, row.censoring) == (method, design)])
        ax.set_title(f"{method.upper()}, {design} censoring", fontsize="medium")
        ax.set(xlabel="Sample size", ylabel="MSE of the MLE / MSE of the line")
        ax.label_outer()
    keys = [
        Line2D([], [], color=c, label=f"{rate:.0%} censored") for rate, c in RATE_COLOURS.items()
    ]
    keys.append(Line2D([], [], c="k", ls="", marker="D", mfc="w", label="asymptotic, if finite"))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    figure.suptitle(
        f"{dist.capitalize()}: relative efficiency for the {PARAMETERS[parameter]}, {parameter}\n"
        f"{replicates:,} samples a point, with 95% Monte Carlo intervals"
    )
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=5000, help="samples for each point")
    parser.add_argument("--output", type=Path, default=Path("study"), help="the folder to write")
    parser.add_argument("--dist", choices=TRUTHS, help="one distribution; by default all three")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if options.replicates < 2 or options.seed < 0:
        parser.error("give two or more replicates, and a seed of zero or more")
    try:
        options.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make the folder {options.output}: {error.strerror}")

    dists = [options.dist] if options.dist else list(TRUTHS)
    rows = simulate(dists, options.replicates, options.seed)
    with open(options.output / "efficiency.csv", "w", newline="") as table:
        csv.writer(table).writerows([Row._fields, *rows])
    for dist, parameter in itertools.product(dists, PARAMETERS):
        figure = draw_figure(rows, dist, parameter, options.replicates)
        figure.savefig(options.output / f"{dist}_{parameter}.png", dpi=120)
    print(f"Wrote the figures and efficiency.csv to {options.output}")


if __name__ == "__main__":
    main()
