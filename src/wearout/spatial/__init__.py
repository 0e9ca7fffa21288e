"""Where stores and demand are: surfaces from totals or points, regional regression, kriging."""

from wearout.spatial._geometry._grid import Grid
from wearout.spatial._geometry._surface import Surface
from wearout.spatial._geometry._zones import Zones
from wearout.spatial._kriging._covariance import Covariance
from wearout.spatial._kriging._covariance_fit import CovarianceFit, fit_covariance
from wearout.spatial._kriging._kriging import Kriged, krige
from wearout.spatial._regional._regional import RegionalDemandFit, fit_regional_demand
from wearout.spatial._smoothing._intensity import Intensity, intensity
from wearout.spatial._smoothing._smooth import SmoothSurface, smooth_totals

__all__ = [
    "Covariance",
    "CovarianceFit",
    "Grid",
    "Intensity",
    "Kriged",
    "RegionalDemandFit",
    "SmoothSurface",
    "Surface",
    "Zones",
    "fit_covariance",
    "fit_regional_demand",
    "intensity",
    "krige",
    "smooth_totals",
]
