"""Observations made ready for kriging: checked, transformed, and pooled by place."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_floats, as_number, check_choice, check_size, require
from wearout._core._door._frames import paired
from wearout._core._errors import DataError
from wearout._core._types import Floats, Indices
from wearout.spatial._geometry._coordinates import Unit, as_points, earth_radius, in_space
from wearout.spatial._kriging._covariance import Covariance
from wearout.spatial._kriging._kriging_kernel import factorize, fill_matrix, products_with_nearest

Transform = Literal["log", "log1p"] | None


class Places(NamedTuple):
    """The distinct sites, as the columns of `points`, and the transformed values at each."""

    points: Floats
    average: Floats
    size: Floats
    # The sum of squares about `average`.
    scatter: Floats
    # The earth's, or 0 in the plane.
    radius: float

    def take(self, rows: Indices) -> "Places":
        points = np.ascontiguousarray(self.points[:, rows])
        return Places(points, self.average[rows], self.size[rows], self.scatter[rows], self.radius)

    def matrix(self, covariance: Covariance) -> Floats:
        """The lower triangle of the averages' covariance matrix."""
        out = np.zeros((len(self.size),) * 2, order="F")
        noise = covariance.nugget / self.size
        fill_matrix(covariance._for_kernel(self.radius), self.points, noise, out)
        return out

    def factor(self, covariance: Covariance) -> Floats | None:
        """That matrix's Cholesky factor, if it is positive definite."""
        matrix = self.matrix(covariance)
        return matrix if factorize(matrix) else None

    def products(
        self, covariance: Covariance, nearest: Indices, targets: Floats
    ) -> tuple[Floats, int]:
        """The kernel's five products for each target, and the first that failed, or -1."""
        count, k = nearest.shape
        out, scratch = np.empty((5, count)), np.empty(2 * k * (k + 3))
        model, noise = covariance._for_kernel(self.radius), covariance.nugget / self.size
        return out, products_with_nearest(
            model, self.points, self.average, noise, nearest, targets, scratch, out
        )


def embed(points: Floats, lonlat: bool, unit: Unit) -> Floats:
    """Points as the columns of a (3, n) array, in which nearer means nearer on the ground."""
    return np.ascontiguousarray(in_space(points, lonlat, unit).T)


def transformed(name: str, values: Floats, transform: Transform) -> Floats:
    require(np.isfinite(values), name, values, "give a finite number")
    if transform is None:
        return values
    check_choice("transform", transform, ("log", "log1p"))
    if transform == "log":
        remedy = "transform='log' needs numbers above zero; 'log1p' allows zeros"
        require(values > 0, name, values, remedy)
        return np.log(values)
    require(values >= 0, name, values, "transform='log1p' needs numbers of zero or more")
    return np.log1p(values)


def as_mean(mean: object) -> float | None:
    """A number, or the `mean` of a regional fit."""
    if mean is None:
        return None
    held = getattr(mean, "mean", mean)
    return as_number("mean", mean if callable(held) else held)


def read_sites(
    sites: ArrayLike, values: ArrayLike, transform: Transform, lonlat: bool, unit: Unit
) -> tuple[Floats, Places]:
    """The sites as given, and pooled.

    Values at one place tell of other places only through their average, whose nugget is divided
    by their number. So pooling is exact, and leaves a regular matrix even without a nugget.
    """
    radius = earth_radius(unit)
    paired(sites=sites, values=values)
    points, numbers = as_points("sites", sites, lonlat), as_floats("values", values)
    if numbers.shape != (len(points),):
        raise DataError(
            f"values has shape {numbers.shape} and there are {len(points)} sites: "
            "give one value for each site"
        )
    if not len(points):
        raise DataError("sites is empty: give at least one site")
    numbers = transformed("values", numbers, transform)
    check_size("sites", points)
    check_size("values", numbers)
    x, y = points.T
    if lonlat:
        x = np.where(np.abs(y) == 90, 0.0, x % 360)
    distinct, first, place = np.unique(x + 1j * y, return_index=True, return_inverse=True)
    size = np.bincount(place).astype(float)
    # About each place's first value, so that equal values have a scatter of exactly zero.
    offset = numbers - numbers[first][place]
    shift = np.bincount(place, offset) / size
    scatter = np.bincount(place, (offset - shift[place]) ** 2).astype(float)
    columns = embed(np.column_stack([distinct.real, distinct.imag]), lonlat, unit)
    return points, Places(columns, numbers[first] + shift, size, scatter, radius if lonlat else 0.0)
