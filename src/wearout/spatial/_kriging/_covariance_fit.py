"""Fitting a covariance by restricted maximum likelihood."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_count, as_number, check_choice, interval_method
from wearout._core._confidence import normal_scores, wald_interval
from wearout._core._errors import ConvergenceError, DataError, NoEstimateError
from wearout._core._result import (
    Record,
    Summary,
    boundary_cautions,
    counted,
    parameter_table,
    schwarz,
)
from wearout._core._types import Floats, Side
from wearout.spatial._geometry._coordinates import Unit
from wearout.spatial._kriging._covariance import Covariance
from wearout.spatial._kriging._covariance_likelihood import MOST_EXACT, Likelihood
from wearout.spatial._kriging._covariance_profile import Profile
from wearout.spatial._kriging._kriging_sites import (
    Places,
    Transform,
    as_mean,
    read_sites,
    transformed,
)
from wearout.spatial._kriging._variogram import Variogram, empirical_variogram

_FITTED = ("exponential", "matern", "spherical", "hole_effect")
# The least share of the variance in the nugget, which keeps smooth models' matrices regular.
_LEAST_NUGGET = 1e-9
# The longest range, in diameters of the sites. Beyond it only sill / range can be told.
_LONGEST = 10.0
_MOST_BINS = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class CovarianceFit(Record):
    """A fitted covariance, to be given to `krige`.

    Attributes
    ----------
    covariance : Covariance
        Of the transformed values.
    params, std_errors : dict
        A parameter on a boundary has a standard error of NaN.
    loglik : float
        On the data's scale. It is the restricted one if no mean was given.
    variogram : Variogram
        The empirical one, with `distance`, `semivariance` and `pairs`.
    mean : float or None
        The mean that was given.
    exact : bool
        False if there were so many sites that the likelihood was approximated.
    notes : tuple of str
        What the data could not determine.
    """

    covariance: Covariance
    params: dict[str, float]
    std_errors: dict[str, float]
    loglik: float
    variogram: Variogram
    n_sites: int
    mean: float | None
    transform: Transform
    lonlat: bool
    unit: Unit
    exact: bool
    notes: tuple[str, ...]
    _likelihood: Likelihood | None = None

    @property
    def aic(self) -> float:
        """Comparable between models of the same values, `mean` and `transform`."""
        return 2 * len(self.params) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's criterion, whose sample size is the number of sites."""
        return schwarz(self.aic, self.loglik, self.n_sites)

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval (low, high) for a parameter.

        `method` is ``"wald"`` by default, symmetric in the logarithm. Do not use that with under
        about 100 sites, nor for a small nugget. ``"likelihood_ratio"`` holds there and on a
        boundary, but costs several fits, and a loaded fit does not have it.
        """
        check_choice("name", name, self.params)
        methods = ["wald", "likelihood_ratio"] if self._likelihood else ["wald"]
        if interval_method(method, methods) == "likelihood_ratio" and self._likelihood:
            profile = Profile(self._likelihood, self.covariance, self.params)
            low, high = (profile.limit(name, s) for s in normal_scores(side, confidence_level))
            return low, high
        if math.isnan(error := self.std_errors[name]):
            raise NoEstimateError(
                f"{name} is on a boundary or undetermined, and has no Wald interval"
            )
        return wald_interval(self.params[name], error, "log", side, confidence_level)

    def _contents(self) -> Mapping[str, Any]:
        return {**super()._contents(), "aic": self.aic, "bic": self.bic}

    @property
    def cautions(self) -> list[str]:
        return boundary_cautions(self.std_errors)

    def _summary(self) -> Summary:
        method = ("" if self.exact else "approximate ") + ("REML" if self.mean is None else "ML")
        scale = f" of {self.transform} values" if self.transform else ""
        return Summary(
            f"Covariance{scale}, {self.covariance.model}, by {method}: "
            + counted(self.n_sites, "site")
            + (f", lengths in {self.unit}" if self.lonlat else ""),
            parameter_table(self.params, self.std_errors),
            [f"log-likelihood {self.loglik:.6g}, AIC {self.aic:.6g}", *self.notes],
        )


def _minimize(cost: Callable[[Floats], float], starts: Floats, bounds: Floats) -> Floats:
    """Rough searches from the three best starts, and a fine one from the best of those."""
    from scipy.optimize import minimize

    def search(start: Floats, step: float, tolerance: float) -> tuple[float, Floats, bool]:
        inward = np.where(start < bounds.mean(axis=1), step, -step)
        options = {
            "initial_simplex": np.vstack([start, start + np.diag(inward)]),
            "xatol": tolerance,
            # The size of the simplex decides alone: the cost's rounding error has no fixed size.
            "fatol": math.inf,
            "maxfev": 3000,
        }
        found = minimize(cost, start, method="Nelder-Mead", bounds=bounds, options=options)
        return found.fun, found.x, found.success

    best = sorted(starts, key=cost)[:3]
    rough = min((search(start, 0.5, 0.05) for start in best), key=lambda found: found[0])
    value, point, converged = search(rough[1], 0.1, 1e-5)
    if not converged or not math.isfinite(value):
        raise ConvergenceError("the covariance fit did not converge; try model='exponential'")
    return point


def _lengths(places: Places) -> tuple[float, float]:
    """The usual distance to the nearest other place, and twice the farthest from the centre."""
    from scipy.spatial import KDTree

    points = places.points.T
    spacing = np.median(KDTree(points).query(points[:2000], 2)[0][:, 1])
    return float(spacing), 2 * float(np.linalg.norm(points - points.mean(axis=0), axis=1).max())


def _std_errors(
    deviance: Callable[[dict[str, float]], float], params: dict[str, float], free: list[str]
) -> dict[str, float]:
    """From central differences in the logarithms of the `free` parameters."""
    step, errors = 0.01, dict.fromkeys(params, math.nan)

    def at(move: Floats) -> float:
        moved = {name: params[name] * math.exp(m) for name, m in zip(free, move, strict=True)}
        return deviance(params | moved)

    moves, centre = step * np.eye(len(free)), deviance(params)
    bends = [at(move) + at(-move) - 2 * centre for move in moves]
    curvature = np.diag(bends)
    for i, j in itertools.combinations(range(len(free)), 2):
        both = at(moves[i] + moves[j]) + at(-moves[i] - moves[j]) - 2 * centre
        curvature[i, j] = curvature[j, i] = (both - bends[i] - bends[j]) / 2
    if np.isfinite(curvature).all() and np.linalg.eigvalsh(curvature)[0] > 1e-10:
        relative = step * np.sqrt(2 * np.linalg.inv(curvature).diagonal())
        errors |= {name: params[name] * float(r) for name, r in zip(free, relative, strict=True)}
    return errors


def _estimate(
    likelihood: Likelihood, model: str, smoothness: float | None
) -> tuple[dict[str, float], dict[str, float], float, list[str]]:
    """Parameters, standard errors, deviance and notes.

    The search is over the logarithms of the nugget's share, and of the range and period in
    diameters. The variance has a closed form.
    """
    spacing, diameter = _lengths(likelihood.places)
    lengths = ["range", "period"] if model == "hole_effect" else ["range"]

    def correlation(point: Floats) -> dict[str, float]:
        share, *rest = np.exp(point).tolist()
        scaled = {name: diameter * length for name, length in zip(lengths, rest, strict=True)}
        return {"sill": 1 - share, "range": 0.0, "nugget": share} | scaled

    def deviance(params: dict[str, float], variance: float | None = None) -> float:
        sums = likelihood.sums(Covariance(model, smoothness=smoothness, **params))
        if sums is None:
            return math.inf
        total = variance or likelihood.best_variance(sums)
        return likelihood.deviance(sums, total) if total > 0 else math.inf

    def unscaled_deviance(params: dict[str, float]) -> float:
        total = params["sill"] + params["nugget"]
        return deviance(params | {k: params[k] / total for k in ("sill", "nugget")}, total)

    least = math.log(spacing / diameter)
    bounds = np.array([[math.log(_LEAST_NUGGET), 0], [least - 5, math.log(_LONGEST)], [least, 7]])
    # The spherical and hole-effect likelihoods have many maxima, so they get a finer grid.
    axes = [np.log([0.05, 0.3, 0.7]), np.linspace(least, 0, 16 if model == "spherical" else 5)]
    if model == "hole_effect":
        axes.append(np.linspace(least + 0.5, 1, 10))
    starts = np.array(list(itertools.product(*axes)))
    point = _minimize(lambda p: deviance(correlation(p)), starts, bounds[: len(axes)])

    params, notes = correlation(point), []
    free, noise = list(params), params | {"sill": 0.0, "nugget": 1.0}
    if deviance(noise) <= deviance(params) + 1e-6:
        params, free = noise, ["nugget"]
        notes.append("The values show no spatial dependence, so the range means nothing.")
    else:
        if params["nugget"] < 1e-6 and likelihood.places.size.max() == 1:
            free.remove("nugget")
        for name, value, ends in zip(lengths, point[1:], bounds[1:], strict=False):
            if np.abs(value - ends).min() < 1e-3 or (name == "period" and value > 5):
                free.remove(name)
                notes.append(f"The {name} is at the limit of what these sites can show.")
    sums = likelihood.sums(Covariance(model, smoothness=smoothness, **params), complete=True)
    if sums is None:
        raise ConvergenceError("the fitted covariance is singular; try model='exponential'")
    variance = float(likelihood.best_variance(sums))
    params |= {name: params[name] * variance for name in ("sill", "nugget")}
    errors = _std_errors(unscaled_deviance, params, free)
    return params, errors, likelihood.deviance(sums, variance), notes


def fit_covariance(
    sites: ArrayLike,
    values: ArrayLike,
    *,
    model: str = "exponential",
    mean: object = None,
    transform: Transform = None,
    smoothness: float | None = None,
    bins: int = 15,
    max_distance: float | None = None,
    lonlat: bool = False,
    unit: Unit = "km",
) -> CovarianceFit:
    """Fit a covariance with a nugget, by restricted maximum likelihood.

    The likelihood is exact up to 1,000 distinct sites. Beyond, each is conditioned on 30 others.

    Parameters
    ----------
    sites : (n, 2) array_like
        They may coincide.
    values : (n,) array_like
    model : {"exponential", "matern", "spherical", "hole_effect"}
        See `Covariance`.
    mean : float or RegionalDemandFit, optional
        The known mean on the data's scale. With it the method is plain maximum likelihood.
    transform : {None, "log", "log1p"}
        The scale on which the values are normal.
    smoothness : float, default 1.5
        That of the Matérn model, which is held fixed.
    bins, max_distance : optional
        The classes of the empirical variogram, by default up to half the longest distance. They
        do not affect the fit.
    lonlat : bool
        Whether the sites are degrees of longitude and latitude.
    unit : {"km", "mi"}
        With `lonlat`, the unit of distances.

    Returns
    -------
    CovarianceFit
    """
    if isinstance(model, str) and model == "exponential_linear":
        raise DataError(
            "the exponential_linear model is not positive definite in general, so it cannot be "
            "fitted: use 'hole_effect' for negative correlation"
        )
    check_choice("model", model, _FITTED)
    bins, mean = as_count("bins", bins), as_mean(mean)
    if bins > _MOST_BINS:
        raise DataError(f"bins is {bins:,}: give at most {_MOST_BINS:,}")
    if max_distance is not None:
        max_distance = as_number("max_distance", max_distance, positive=True)
    points, places = read_sites(sites, values, transform, lonlat, unit)
    count = len(places.size)
    if count < 4:
        raise NoEstimateError(
            f"a covariance cannot be fitted to {counted(count, 'distinct site')}: "
            "give at least 4, or give krige a Covariance"
        )
    if not places.scatter.any():
        if np.ptp(places.average) == 0:
            raise NoEstimateError("the values are all equal, so they have no covariance to fit")
        # If repeats never differ, the likelihood grows without bound as the nugget vanishes.
        places = places._replace(size=np.ones(count))
    # A fixed shuffle of the sorted places, so that the order of the rows does not matter.
    places = places.take(np.random.default_rng(0).permutation(count))
    jacobian = places.size @ places.average if transform else 0.0
    centre = (
        places.average.mean() if mean is None else transformed("mean", np.array(mean), transform)
    )
    places = places._replace(average=places.average - centre)
    likelihood = Likelihood(places, mean is not None, transform is not None)
    params, errors, deviance, notes = _estimate(likelihood, model, smoothness)
    if places.size.sum() < len(points):
        notes.append("Coincident sites never differ in value, so each place was counted once.")
    return CovarianceFit(
        covariance=Covariance(model, smoothness=smoothness, **params),
        params=params,
        std_errors=errors,
        loglik=float(-deviance / 2 - jacobian),
        variogram=empirical_variogram(places, bins, max_distance),
        n_sites=len(points),
        mean=mean,
        transform=transform,
        lonlat=bool(lonlat),
        unit=unit,
        exact=count <= MOST_EXACT,
        notes=tuple(notes),
        _likelihood=likelihood,
    )
