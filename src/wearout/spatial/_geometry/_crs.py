"""What a coordinate reference system (CRS) says of the coordinates."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from wearout._core._errors import DataError, warn
from wearout._core._result import clipped


class System(NamedTuple):
    name: str
    lonlat: bool


def _by_code(name: str) -> System | None:
    """Without pyproj: the systems in degrees that GeoJSON files commonly name, and UTM's zones."""
    if re.search(r"(CRS:?(84|83|27)|\D(4326|4269|4267|4258|4283|4167|4612|4490|4674))$", name):
        return System(name, True)
    if re.search(r"\D(32[67]\d\d|258\d\d|269\d\d|3857|27700|2154|3035|5070)$", name):
        return System(name, False)
    warn(f"the CRS {clipped(name)!r} was not looked up, which needs pyproj: check lonlat")
    return None


def system_of(source: Any) -> System | None:
    """That of a GeoDataFrame or GeoSeries, or the one that a GeoJSON object names."""
    crs = source.get("crs") if isinstance(source, Mapping) else getattr(source, "crs", None)
    if isinstance(crs, Mapping):
        properties = crs.get("properties")
        crs = properties.get("name") if isinstance(properties, Mapping) else None
    if crs is None:
        return None
    try:
        import pyproj
    except ImportError:
        return _by_code(str(crs))
    try:
        crs = pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        warn(f"the CRS {clipped(str(crs))!r} is not known, so it was not used: check lonlat")
        return None
    name = clipped(f"{crs.to_string()} ({crs.name})" if crs.to_authority() else crs.name)
    if crs.is_geographic and not crs.axis_info[0].unit_name.lower().startswith("degree"):
        raise DataError(f"the CRS {name} is not in degrees: convert it with to_crs(4326)")
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    if re.match("Mercator|Popular Visualisation", method):
        warn(f"the CRS {name} enlarges areas away from the equator: convert it with to_crs(4326)")
    return System(name, crs.is_geographic)
