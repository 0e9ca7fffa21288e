"""What a maker knows of its batches: the failures, and any registered units."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import (
    as_array,
    as_flags,
    as_floats,
    as_numbers,
    one_each,
    require,
)
from wearout._core._data._columns import as_ages, matching
from wearout._core._data._groups import Groups
from wearout._core._data._labels import is_label
from wearout._core._data._ties import just_before
from wearout._core._door._frames import check_named_units, paired
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._types import Flags, Floats, Indices

ByBatch = ArrayLike | Mapping[Any, float]


class Returns(NamedTuple):
    # By row. A registered unit's life is its age at the end of the window.
    installed: Floats
    life: Floats
    failed: Flags
    batch: Indices
    # By batch.
    shipped: Floats
    window: Floats
    silent: Floats  # units never heard of
    unit: Unit | None = None


def _keyed(values: Any) -> ByBatch:
    """A pandas Series goes by its index, since `value_counts` and the like reorder the batches."""
    labelled = hasattr(values, "items") and getattr(values, "ndim", None) == 1
    if not labelled:
        return values
    if len(keyed := dict(values.items())) < len(values):
        raise DataError("the index of shipped or window repeats a batch: give one value for each")
    return keyed


def _batches(batch: ArrayLike | None, shipped: ByBatch, rows: int) -> tuple[list[Any], Indices]:
    """The batches' labels, and each row's position among them."""
    labels = list(
        shipped if isinstance(shipped, Mapping) else range(as_floats("shipped", shipped).size)
    )
    if batch is None:
        if len(labels) != 1:
            raise DataError(
                f"shipped has {len(labels)} batches: say which each row is of with batch="
            )
        return labels, np.zeros(rows, np.intp)
    groups = Groups("batch", batch, rows)
    place = {label: i for i, label in enumerate(labels)}
    index = np.array([place.get(label, -1) for label in groups.labels.tolist()])[groups.index()]
    remedy = "give shipped as a mapping with that batch, or as a list that the batches index from 0"
    require(index >= 0, "batch", as_array("batch", batch), remedy)
    return labels, index


def _by_batch(name: str, values: ByBatch, labels: list[Any], unit: Unit | None) -> Floats:
    if isinstance(values, Mapping):
        if missing := [label for label in labels if label not in values]:
            raise DataError(f"{name} has no entry for batch {missing[0]!r}: give one for each")
        values = [values[label] for label in labels]
    array = as_floats(name, values, unit)
    each = one_each(name, array, len(labels), "batches")
    require((array >= 0) & (array < np.inf), name, array, "give a finite number, not under zero")
    return each


def read_returns(
    installed: ArrayLike,
    life: ArrayLike,
    failed: ArrayLike | None,
    batch: ArrayLike | None,
    shipped: ByBatch,
    window: ByBatch,
) -> Returns:
    lags, unit = as_ages("installed", installed)
    paired(installed=installed, life=life, failed=failed, batch=batch)
    check_named_units(installed=installed, life=life, window=window)
    if lags.ndim != 1:
        raise DataError(f"installed has shape {lags.shape}: give one row for each unit")
    if batch is not None:
        shipped, window = _keyed(shipped), _keyed(window)
    labels, index = _batches(batch, shipped, len(lags))
    sizes, windows = (
        _by_batch("shipped", shipped, labels, None),
        _by_batch("window", window, labels, unit),
    )
    require(sizes == np.floor(sizes), "shipped", sizes, "give a whole number of units")
    require(windows > 0, "window", windows, "give the time since shipment, above zero")
    if failed is not None and (cells := as_array("life", life)).dtype == object:
        # A registered unit has no life to give, so its cell may be blank.
        life = np.where(np.frompyfunc(is_label, 1, 1)(cells), cells, np.nan)
    lives, flags = (
        matching("life", as_numbers("life", life, unit=unit), lags, float),
        np.ones(len(lags), bool),
    )
    reach = windows[index]
    if failed is not None:
        remedy = "use 1 or True for a failure, and 0 or False for a registered unit that works"
        flags = matching("failed", as_flags("failed", failed, remedy), lags, bool)
        require(
            just_before(lags) <= reach,
            "installed",
            lags,
            "a unit must be installed within its window",
        )
        lives = np.where(flags, lives, np.maximum(reach - lags, 0))
    require((lives > 0) | ~flags, "life", lives, "a failure needs an age above zero")
    outside = "installed + life passes the window, so this failure could not have been seen"
    require(lags + lives <= reach * (1 + 1e-12), "life", lives, outside)
    heard = np.bincount(index, minlength=len(labels))
    for k in np.flatnonzero(heard > sizes):
        row, whose = (
            np.flatnonzero(index == k)[int(sizes[k])],
            f" of batch {labels[k]!r}" * (batch is not None),
        )
        raise DataError(
            f"shipped is {sizes[k]:.0f} but there are {heard[k]} rows{whose}, from row {row} on "
            "more than were shipped: correct shipped"
        )
    return Returns(lags, lives, flags, index, sizes, windows, sizes - heard, unit)
