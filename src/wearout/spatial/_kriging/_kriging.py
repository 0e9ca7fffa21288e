"""Simple and ordinary kriging, on the plain scale or a logarithmic one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_array, as_count
from wearout._core._confidence import wald_interval
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Record, Summary, Table, counted
from wearout._core._types import Floats, Side, Workers
from wearout.spatial._geometry._coordinates import Unit, as_points
from wearout.spatial._geometry._grid import Grid
from wearout.spatial._geometry._surface import Surface
from wearout.spatial._geometry._zones import Zones
from wearout.spatial._kriging._covariance import Covariance
from wearout.spatial._kriging._covariance_fit import CovarianceFit, fit_covariance
from wearout.spatial._kriging._kriging_sites import (
    Transform,
    as_mean,
    embed,
    read_sites,
    transformed,
)
from wearout.spatial._kriging._kriging_system import kriging_products, refusal

_ALL_SITES_UP_TO = 2000
_NEIGHBORS = 50
# One matrix of this order takes 200 MB.
_MOST_NEIGHBORS = 5000


@dataclass(frozen=True, eq=False, repr=False)
class Kriged(Record):
    """Predictions of a new value at each target.

    For a Grid or Zones the predictions have the grid's shape, with NaN outside the zones.

    Attributes
    ----------
    mean, variance : array
        The unbiased prediction and its mean squared error, on the data's scale.
    transformed_mean, transformed_variance : array
        The same on the scale of `transform`.
    sites, values : array
        The observations.
    targets : (m, 2) array
        The points, or the centres of the cells that have a prediction, row by row.
    grid : Grid or None
    covariance : Covariance
    known_mean : float or None
        None for ordinary kriging.
    n_neighbors : int
        How many distinct sites each prediction used.
    """

    mean: Floats
    variance: Floats
    transformed_mean: Floats
    transformed_variance: Floats
    sites: Floats
    values: Floats
    targets: Floats
    grid: Grid | None
    covariance: Covariance
    known_mean: float | None
    transform: Transform
    n_neighbors: int
    lonlat: bool
    unit: Unit

    def interval(
        self, *, side: Side = "two-sided", confidence_level: float = 0.95
    ) -> tuple[Floats, Floats]:
        """Limits for a new value at each target, taking the covariance as known.

        They are too narrow if it was fitted to under about 100 sites.
        """
        deviation = np.sqrt(self.transformed_variance)
        low, high = wald_interval(self.transformed_mean, deviation, "plain", side, confidence_level)
        with np.errstate(over="ignore"):
            if self.transform == "log1p":
                return np.maximum(np.expm1(low), 0), np.maximum(np.expm1(high), 0)
            return (np.exp(low), np.exp(high)) if self.transform else (low, high)

    def surface(self) -> Surface:
        """The predictions on a Grid or Zones, as a Surface."""
        if self.grid is None:
            raise DataError("the targets were points: krige onto a Grid or Zones to get a surface")
        return Surface(self.grid, self.mean)

    def to_columns(self) -> Table:
        """A row for each of `targets`."""
        x, y = self.targets.T
        kept = ~np.isnan(self.mean)
        return {"x": x, "y": y, "mean": self.mean[kept], "variance": self.variance[kept]}

    def _summary(self) -> Summary:
        kind = "Ordinary" if self.known_mean is None else "Simple"
        scale = f" of {self.transform} values" if self.transform else ""
        return Summary(
            f"{kind} kriging{scale}: {counted(len(self.sites), 'site')}, "
            + counted(len(self.targets), "target"),
            self.to_columns(),
            [repr(self.covariance)],
        )


def _as_covariance(given: object, transform: Transform, lonlat: bool, unit: Unit) -> Covariance:
    if isinstance(given, Covariance):
        return given
    if not isinstance(given, CovarianceFit):
        raise DataError(
            f"covariance is a {type(given).__name__}: give a Covariance, or a fit_covariance result"
        )
    settings = {"transform": transform, "lonlat": lonlat, "unit": unit if lonlat else given.unit}
    for name, value in settings.items():
        if getattr(given, name) != value:
            raise DataError(
                f"covariance was fitted with {name}={getattr(given, name)!r}, but krige has "
                f"{name}={value!r}: give both the same"
            )
    return given.covariance


def _neighbor_count(n_neighbors: int | None, places: int) -> int:
    if n_neighbors is None:
        return places if places <= _ALL_SITES_UP_TO else _NEIGHBORS
    count = min(as_count("n_neighbors", n_neighbors), places)
    if count > _MOST_NEIGHBORS:
        raise DataError(f"n_neighbors is {n_neighbors}: give at most {_MOST_NEIGHBORS:,}")
    return count


def _predict(products: Floats, covariance: Covariance, ordinary: bool) -> Floats:
    """Rows of the centred prediction, its variance, and the Lagrange multiplier."""
    ww, wr, wu, uu, ur = products
    variance = covariance.variance - ww
    # Rounding leaves far less than this below zero, at a site without a nugget.
    if variance.min() < -1e-6 * covariance.variance:
        evidence = f"the sites and a target (a variance of {variance.min():.4g} results)"
        raise refusal(covariance, evidence)
    multiplier = (1 - wu) / uu if ordinary else np.zeros_like(ww)
    variance = np.maximum(variance, 0) + multiplier * (1 - wu)
    return np.array([wr + multiplier * ur, variance, multiplier])


def _back_transform(rows: Floats, transform: Transform) -> tuple[Floats, Floats]:
    """The unbiased prediction exp(z + s^2 / 2 - m), and an unbiased estimate of its squared error.

    With a known mean the multiplier m is zero, and these are the conditional mean and variance.
    """
    z, variance, m = rows
    if transform is None:
        return z, variance
    with np.errstate(over="ignore", invalid="ignore"):
        power = z + variance / 2 - m
        error = np.exp(2 * power) * (np.exp(-2 * m) * np.expm1(variance) + np.expm1(-m) ** 2)
    if not np.isfinite(error).all():
        raise NoEstimateError(
            "the back-transformed variance overflows: check that the covariance is that of the "
            f"{transform} values, not of the values themselves"
        )
    return np.exp(power) if transform == "log" else np.expm1(power), error


def krige(
    sites: ArrayLike,
    values: ArrayLike,
    targets: ArrayLike | Grid | Zones,
    *,
    covariance: Covariance | CovarianceFit | None = None,
    mean: object = None,
    transform: Transform = None,
    n_neighbors: int | None = None,
    lonlat: bool = False,
    unit: Unit = "km",
    workers: Workers = None,
    progress: bool = False,
) -> Kriged:
    """Predict a new value at each target from the values at the sites.

    Parameters
    ----------
    sites : (n, 2) array_like
        They may coincide.
    values : (n,) array_like
    targets : (m, 2) array_like, Grid or Zones
        A target at a site is a new value there, which has a nugget of its own.
    covariance : Covariance or CovarianceFit, optional
        That of the transformed values. By default an exponential one with a nugget is fitted.
    mean : float or RegionalDemandFit, optional
        The known mean on the data's scale, for simple kriging. Without it, kriging is ordinary.
    transform : {None, "log", "log1p"}
        The scale on which the values are normal. Predictions are transformed back without bias.
    n_neighbors : int, optional
        How many of the nearest distinct sites each prediction uses, at most 5,000. The default
        is all of them up to 2,000, and 50 beyond.
    lonlat : bool
        Whether points are degrees of longitude and latitude. A Grid or Zones sets this itself.
    unit : {"km", "mi"}
        With `lonlat`, the unit of the covariance's range. A Grid or Zones sets this itself.
    workers : int or Executor, optional
    progress : bool

    Returns
    -------
    Kriged
    """
    grid, cells = None, None
    if isinstance(targets, Zones):
        cells = np.flatnonzero(targets.labels >= 0)
        targets = targets.grid
    if isinstance(targets, Grid):
        if lonlat and not targets.lonlat:
            raise DataError("lonlat is True but the grid is planar: make it with lonlat=True")
        grid, lonlat, unit = targets, targets.lonlat, targets.unit
        points = grid._centres(cells)
    else:
        points = as_points("targets", targets, lonlat).copy()
    given, places = read_sites(sites, values, transform, lonlat, unit)
    mean, count = as_mean(mean), _neighbor_count(n_neighbors, len(places.size))
    if covariance is None:
        covariance = fit_covariance(
            given, values, mean=mean, transform=transform, lonlat=lonlat, unit=unit
        )
    model = _as_covariance(covariance, transform, bool(lonlat), unit)
    if mean is None:
        centre = float(places.average.mean())
    else:
        centre = float(transformed("mean", np.array(mean), transform))
        centre -= model.variance / 2 if transform else 0.0
    rows = np.empty((3, len(points)))

    def keep(chunk: slice, products: Floats) -> None:
        rows[:, chunk] = _predict(products, model, mean is None)

    places = places._replace(average=places.average - centre)
    columns = embed(points, lonlat, unit)
    kriging_products(places, model, columns, count, keep, workers=workers, progress=progress)
    rows[0] += centre
    prediction, error = _back_transform(rows, transform)
    found = [prediction, error, rows[0], rows[1]]
    maps = found if grid is None else [grid._spread(each, cells) for each in found]
    return Kriged(
        mean=maps[0],
        variance=maps[1],
        transformed_mean=maps[2],
        transformed_variance=maps[3],
        sites=given.copy(),
        values=as_array("values", values).astype(float),
        targets=points,
        grid=grid,
        covariance=model,
        known_mean=mean,
        transform=transform,
        n_neighbors=count,
        lonlat=bool(lonlat),
        unit=unit,
    )
