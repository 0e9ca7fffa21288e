"""Polygons: reading them from GeoJSON, and laying them on a grid. All use of shapely is here."""

import json
import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout._core._errors import DataError, missing_extra
from wearout._core._types import Floats, Indices
from wearout.spatial._geometry._coordinates import area_from_equator
from wearout.spatial._geometry._crs import System, system_of
from wearout.spatial._geometry._grid import Grid

# Simplified borders overlap in slivers. More than this share of a zone is a mistake.
_OVERLAP = 0.01
MOST_BYTES = 256_000_000


def _shapely() -> Any:
    try:
        import shapely.affinity
    except ImportError as error:
        raise missing_extra("polygons", "shapely", "geo") from error
    return shapely


def _parsed(source: Any) -> Any:
    """The JSON of a path or of text; any other source as it is."""
    is_text = isinstance(source, str) and source.lstrip().startswith("{")
    if isinstance(source, str | os.PathLike) and not is_text:
        try:
            with open(source, "rb") as stream:
                source = stream.read(MOST_BYTES + 1)
        except OSError as error:
            raise DataError(f"cannot read {source!s}: {error.strerror}") from None
    if isinstance(source, str | bytes):
        if len(source) > MOST_BYTES:
            raise DataError(f"source is past the limit of {MOST_BYTES:,} bytes: simplify it")
        try:
            source = json.loads(source)
        except (ValueError, RecursionError) as error:
            raise DataError(f"source is not valid JSON ({error}): give a GeoJSON file") from error
    return source


def _features(source: Any) -> list[Mapping[str, Any]]:
    source = getattr(source, "__geo_interface__", source)
    if isinstance(source, Mapping):
        source = source.get("features", [source])
    if not isinstance(source, Sequence | np.ndarray) or not len(source):
        raise DataError("source has no features: give GeoJSON with at least one polygon")
    features = [getattr(item, "__geo_interface__", item) for item in source]
    return [f if isinstance(f, Mapping) and "geometry" in f else {"geometry": f} for f in features]


def _polygons_in(geometry: Any) -> list[Any]:
    """The single polygons, however deeply collections hold them."""
    parts = [geometry]
    while any(hasattr(part, "geoms") for part in parts):
        parts = _shapely().get_parts(parts).tolist()
    return [part for part in parts if part.geom_type == "Polygon"]


def _polygon(geometry: Any, label: Hashable) -> Any:
    shapely = _shapely()
    try:
        with np.errstate(invalid="ignore"):
            polygon = shapely.geometry.shape(geometry)
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError) as e:
        raise DataError(
            f"zone {label!r} has missing or broken geometry: give a GeoJSON Polygon or MultiPolygon"
        ) from e
    if polygon.geom_type == "GeometryCollection":
        polygon = shapely.MultiPolygon(_polygons_in(polygon))
    if "Polygon" not in polygon.geom_type or polygon.is_empty:
        found = "empty" if polygon.is_empty else f"a {polygon.geom_type}"
        raise DataError(f"zone {label!r} is {found}: give a Polygon or MultiPolygon")
    if not polygon.is_valid:
        raise DataError(
            f"zone {label!r} has broken geometry ({shapely.is_valid_reason(polygon)}): "
            "repair it, for instance with shapely.make_valid"
        )
    return polygon


def read_polygons(
    source: Any, key: str | None
) -> tuple[list[Hashable], list[Any], dict[str, list[Any]], System | None]:
    """Each zone's key, polygon and properties, and the CRS. Features with one key are one zone."""
    if not isinstance(key, Hashable):
        raise DataError(f"key is {key!r}: give the name of one property")
    parts: dict[Hashable, list[Any]] = {}
    rows: dict[Hashable, list[Mapping[str, Any]]] = {}
    source = _parsed(source)
    for position, feature in enumerate(_features(source)):
        row = feature.get("properties")
        row = row if isinstance(row, Mapping) else {}
        label = position if key is None else row.get(key, feature.get(key))
        if label is None or label != label or not isinstance(label, Hashable):
            raise DataError(
                f"feature {position} has no usable {key!r}: give as key one of {list(row)}, "
                "or None to number the zones"
            )
        parts.setdefault(label, []).append(_polygon(feature["geometry"], label))
        rows.setdefault(label, []).append(row)
    properties = {
        name: [
            first.get(name) if all(row.get(name) == first.get(name) for row in rest) else None
            for first, *rest in rows.values()
        ]
        for name in dict.fromkeys(name for group in rows.values() for row in group for name in row)
    }
    polygons = [p[0] if len(p) == 1 else _shapely().union_all(p) for p in parts.values()]
    return list(parts), polygons, properties, system_of(source)


def bounds_of(polygons: Sequence[Any]) -> Floats:
    return _shapely().total_bounds(polygons)


def rings_of(polygons: Sequence[Any]) -> list[Floats]:
    shapely = _shapely()
    return [shapely.get_coordinates(r) for r in shapely.get_rings(shapely.get_parts(polygons))]


def areas_of(polygons: Any, grid: Grid) -> Floats:
    shapely = _shapely()
    if grid.lonlat:
        # Short edges stay nearly straight under the equal-area map.
        polygons = shapely.transform(
            shapely.segmentize(polygons, 0.25),
            lambda p: np.column_stack([p[:, 0], area_from_equator(p[:, 1], grid.unit)]),
        )
    return np.asarray(shapely.area(polygons))


def turned_onto(polygon: Any, grid: Grid) -> Any:
    """The polygon, with each part moved by whole circles of longitude to where the grid lies.

    A part that meets the grid at both of its ends is there twice, once for each.
    """
    west, _, east, _ = grid.bounds
    if not grid.lonlat or (west <= polygon.bounds[0] and polygon.bounds[2] <= east):
        return polygon
    shapely, parts = _shapely(), []
    for part in _polygons_in(polygon):
        low, _, high, _ = part.bounds
        turns = [x for x in (0, -360, 360) if low + x < east and high + x > west] or [0]
        parts += [shapely.affinity.translate(part, x) for x in turns]
    return shapely.union_all(parts)


def _window(polygon: Any, grid: Grid) -> tuple[Indices, Indices]:
    """The rows, as a column, and the columns of the cells that meet the polygon's bounding box."""
    spans = []
    for axis, edges in enumerate(grid._edges):
        low, high = np.searchsorted(edges, polygon.bounds[axis::2])
        spans.append(np.arange(max(low - 1, 0), min(high, len(edges) - 1)))
    return spans[1][:, None], spans[0]


def coverage(polygon: Any, grid: Grid) -> tuple[Indices, Floats]:
    """The cells that the polygon meets, and the share of each that it covers."""
    shapely = _shapely()
    x, y = grid._edges
    polygon = turned_onto(polygon, grid)
    rows, columns = _window(polygon, grid)
    cells, shares = [np.empty(0, np.intp)], [np.empty(0)]
    for row in rows[:, 0]:
        strip = shapely.intersection(polygon, shapely.box(x[0], y[row], x[-1], y[row + 1]))
        if strip.area > 0:
            shapely.prepare(strip)
            boxes = shapely.box(x[columns], y[row], x[columns + 1], y[row + 1])
            share = shapely.covers(strip, boxes).astype(float)
            cut = shapely.intersects(strip, boxes) & (share == 0)
            share[cut] = shapely.area(shapely.intersection(strip, boxes[cut])) / boxes[0].area
            cells.append(row * grid.shape[1] + columns[share > 0])
            shares.append(share[share > 0])
    return np.concatenate(cells), np.concatenate(shares)


def _refuse_overlaps(keys: Sequence[Hashable], polygons: Sequence[Any]) -> None:
    tree = _shapely().STRtree(polygons)
    for a, b in np.hstack([tree.query(polygons, test) for test in ("overlaps", "contains")]).T:
        least = min(polygons[a].area, polygons[b].area)
        if a != b and polygons[a].intersection(polygons[b]).area > _OVERLAP * least:
            raise DataError(f"zones {keys[a]!r} and {keys[b]!r} overlap: give each place one zone")


def rasterize(keys: Sequence[Hashable], polygons: Sequence[Any], grid: Grid) -> NDArray[np.int32]:
    """Give each cell the zone at its centre, and then a cell to each zone that has none."""
    shapely = _shapely()
    _refuse_overlaps(keys, polygons)
    labels = np.full(grid.shape, -1, np.int32)
    x, y = grid.x, grid.y
    for zone, polygon in enumerate(polygons):
        for part in shapely.get_parts(turned_onto(polygon, grid)):
            shapely.prepare(part)
            rows, columns = _window(part, grid)
            inside = shapely.intersects_xy(part, x[columns], y[rows])
            labels[rows, columns] = np.where(inside, zone, labels[rows, columns])
    flat = labels.reshape(-1)
    # The last count is that of the cells outside, which can always be spared.
    counts = np.append(np.bincount(flat[flat >= 0], minlength=len(keys)), flat.size + 1)
    for small in np.flatnonzero(counts == 0).tolist():
        cells, share = coverage(polygons[small], grid)
        if not len(cells):
            raise DataError(f"zone {keys[small]!r} lies off the grid: give a grid that covers it")
        spare = counts[flat[cells]] > 1
        if not spare.any():
            raise DataError(
                f"zone {keys[small]!r} and its neighbours are too small to have a cell each on a "
                f"grid of shape {grid.shape}: give a larger shape"
            )
        cell = cells[np.argmax(share * spare)]
        counts[flat[cell]] -= 1
        flat[cell], counts[small] = small, 1
    return labels
