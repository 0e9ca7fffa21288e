"""Awkward versions of a call."""

import zlib

import numpy as np
import pytest

# A seed, and the share of the cases to run.
SWEEPS = [pytest.param((0, 0.06), id="sample")]
SWEEPS += [pytest.param((seed, 1.0), id=f"all{seed}", marks=pytest.mark.study) for seed in range(3)]

HUGE, DENORMAL = 1.7e308, 5e-324
EXTREMES = {
    "zero": 0.0,
    "negative": -1.0,
    "large": 1e150,
    "huge": HUGE,
    "-huge": -HUGE,
    "small": 1e-150,
    "denormal": DENORMAL,
    "nan": np.nan,
    "inf": np.inf,
    "-inf": -np.inf,
}
MISFITS = {"five": 5, "list": [1], "array": np.array([1.0, 2.0]), "text": "?", "nan": np.nan}
COUNTS = {"zero": 0, "one": 1, "two": 2, "negative": -1, "half": 2.5, "nan": np.nan}
COUNTS |= {"inf": np.inf, "huge": HUGE, "past 64 bits": 2**64, "list": [1]}

# These say how much work to do, so a large value that is valid rightly takes long.
WORK = {"n_resamples", "replicates", "n_draws", "n_rounds", "n_restarts", "n_periods", "size"}
WORK |= {"n", "n_systems", "workers"}
# Any value at all is true or false to these.
SWITCHES = {"progress", "lonlat", "edge_correction"}


def _arrays(array, rng):
    yield "empty", array[:0]
    yield "one row", array[:1]
    yield "tied", np.repeat(array[:1], len(array), axis=0)
    yield "scalar", array.flat[0]
    yield "extra axis", array[None]
    yield "no columns", np.empty((len(array), 0))
    if array.dtype.kind not in "iuf":
        return
    for label, value in EXTREMES.items():
        one = array.astype(float)
        one.flat[rng.integers(array.size)] = value
        yield f"one {label}", one
        yield f"all {label}", np.full(array.shape, value)
    if array.dtype.kind == "f":
        unit = array / abs(array[np.isfinite(array)]).max()
        yield "near the top", unit * HUGE
        yield "among denormals", unit * 1e-320
        yield "nearly tied", array.flat[0] * (1 + 2e-16 * rng.integers(3, size=array.shape))
        yield "spread out", array * 10 ** rng.uniform(-300, 300, array.shape)
    else:
        yield "billions", array * 2**32


def _values(path, value, rng):
    if isinstance(value, np.ndarray):
        return _arrays(value, rng)
    if isinstance(value, bool):
        return [("flipped", not value)]
    if isinstance(value, int):
        return (COUNTS if path[-1] in WORK else COUNTS | {"past 32 bits": 2**32 + 1}).items()
    if isinstance(value, float):
        others = {"one": 1.0, "under one": 1 - 2**-53, "empty": np.empty(0), "text": "?"}
        return (EXTREMES | others | {"past floats": 10**400}).items()
    return MISFITS.items()


def spoiled(call, rng, arrays_only=False):
    """Pairs of a label and the call with one awkward argument, or with few or tied rows."""
    call = call.with_defaults()
    leaves = call.leaves()
    for path, value in leaves.items():
        if path[-1] not in SWITCHES and (isinstance(value, np.ndarray) or not arrays_only):
            for label, new in _values(path, value, rng):
                yield f"{'.'.join(map(str, path))}: {label}", call.replaced({path: new})
    arrays = {path: v for path, v in leaves.items() if isinstance(v, np.ndarray)}
    for length in sorted({len(array) for array in arrays.values()}):
        picks = {f"{k} rows": np.sort(rng.permutation(length)[:k]) for k in (0, 1, 2, 3, 5)}
        picks |= {"one row repeated": np.zeros(length, int), "twice": np.tile(range(length), 2)}
        for label, rows in picks.items():
            cut = {path: array[rows] for path, array in arrays.items() if len(array) == length}
            yield f"arrays of {length}: {label}", call.replaced(cut)


def some_spoiled(call, name, seed, share, arrays_only=False):
    """That share of the awkward cases, in an order that `name` and `seed` decide."""
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    cases = list(spoiled(call, rng, arrays_only)) or list(spoiled(call, rng))
    return [cases[k] for k in rng.permutation(len(cases))[: int(np.ceil(share * len(cases)))]]


def _strided(array):
    return np.repeat(array, 3, axis=-1)[..., ::3]


def _backwards(array):
    return np.flip(np.flip(array).copy())


def _read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def _unaligned(array):
    if array.dtype.hasobject:
        return array
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


def _byte_swapped(array):
    return array.astype(array.dtype.newbyteorder())


LAYOUTS = [_strided, _backwards, _read_only, _unaligned, _byte_swapped, np.asfortranarray]


def laid_out(call, layout):
    """The same numbers, held differently in memory."""
    return call.changed(lambda _, v: layout(v) if isinstance(v, np.ndarray) else v)
