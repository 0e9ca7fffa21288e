"""Saving a model as JSON, and loading it. docs/saving.md defines the format."""

import hashlib
import io
import json
import os
import zlib
from typing import IO, Any, NoReturn, TypeAlias

import numpy as np

from wearout import fleet
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._data._ties import joined
from wearout._core._errors import DataError, WearoutError, warn
from wearout._core._saving._fields import Fields, Json, encoded
from wearout._version import __version__
from wearout.alt import _degradation, _percentile, _regression
from wearout.io._files._limits import name_of
from wearout.io._files._replace import replace_file
from wearout.io._saving._older import upgraded
from wearout.life import Remaining, _cox, _models
from wearout.repairable import _batch, _imperfect, _mixture, _process
from wearout.spatial import _kriging, _regional
from wearout.warranty import _sales_lag

FORMAT = 3
MOST_BYTES = 1 << 29
MOST_DEPTH = 32

# Each model says beside itself how it is saved.
_FOLDERS = (
    _models,
    _cox,
    _process,
    _batch,
    _imperfect,
    _mixture,
    _sales_lag,
    fleet,
    _regression,
    _percentile,
    _degradation,
    _kriging,
    _regional,
)
KINDS = {kind.name: kind for folder in _FOLDERS for kind in folder.KINDS}
_BY_CLASS = {kind.model: kind for kind in KINDS.values()}

_BLOCK = 1 << 20
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


File: TypeAlias = "str | os.PathLike[str] | IO[bytes] | IO[str]"


def _name_of(path: object) -> str:
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(name, str) or not name or "\0" in name:
        raise DataError(
            f"path is a {type(path).__name__} that names no file: give a name or an open file"
        )
    return name


def _check_depth(content: bytes | bytearray) -> None:
    """Count the brackets outside strings, before the parser recurses into them."""
    marks = content.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    depth = quotes = 0
    for start in range(0, len(marks), _BLOCK):
        block = np.frombuffer(marks[start : start + _BLOCK], np.uint8)
        seen = quotes + np.cumsum(block == ord('"'))
        steps = np.isin(block, list(b"[{")).astype(np.int8) - np.isin(block, list(b"]}"))
        depths = depth + np.cumsum(steps * (seen % 2 == 0))
        if depths.max() > MOST_DEPTH:
            raise DataError(f"it is nested more than {MOST_DEPTH} deep")
        depth, quotes = depths[-1], seen[-1]


def _too_large() -> DataError:
    return DataError(f"it is over the limit of {MOST_BYTES / 2**20:g} MiB for a saved model")


def _read_stream(stream: Any) -> bytearray:
    content = bytearray()
    # A pipe does not tell its size.
    while block := stream.read(_BLOCK):
        content += block.encode(errors="replace") if isinstance(block, str) else block
        if len(content) > MOST_BYTES:
            raise _too_large()
    return content


def _read_bytes(path: Any) -> bytearray:
    try:
        if hasattr(path, "read"):
            return _read_stream(path)
        with open(path, "rb") as stream:
            if os.fstat(stream.fileno()).st_size > MOST_BYTES:
                raise _too_large()
            return _read_stream(stream)
    except DataError:
        raise
    except (OSError, ValueError, EOFError, zlib.error) as error:  # such as closed, or cut short
        raise DataError(_reason(error)) from None


def _reason(error: Exception) -> str:
    if isinstance(error, io.UnsupportedOperation):
        return "it is not open for that"
    return getattr(error, "strerror", None) or str(error)


def _write_stream(stream: Any, content: bytes) -> None:
    try:
        try:
            rest = memoryview(content)
            while rest:  # An unbuffered file may take only a part.
                written = stream.write(rest)
                rest = rest[len(rest) if written is None else written :]
        except TypeError:  # It is open as text.
            stream.write(content.decode())
    except (OSError, ValueError) as error:
        raise DataError(f"cannot write {name_of(stream)}: {_reason(error)}") from None


def _checksum(document: Json) -> str:
    """Of the values, so that other line ends, spaces or an order of fields change nothing."""
    values = {key: value for key, value in document.items() if key != "checksum"}
    text = json.dumps(values, sort_keys=True, separators=(",", ":"))
    return "sha256:" + hashlib.sha256(text.encode()).hexdigest()


def _check_by_refit(model: Any) -> None:
    """For a file with no checksum."""
    if (refit := _BY_CLASS[type(model)].refit) is None or _has_near_ties(model):
        return
    try:
        same = np.allclose(_evidence(refit(model)), _evidence(model), 1e-7, 1e-7, equal_nan=True)
    except WearoutError:
        same = False
    if not same:
        warn(
            "this file's data do not give the estimate that it holds, so it seems to have been "
            "changed after it was saved: use the original file, or fit the data again"
        )


def _has_near_ties(model: Any) -> bool:
    """Format 1 has estimates that took such ages as distinct, which a second fit would not."""
    data = getattr(model, "data", getattr(model, "_data", None))
    if not isinstance(data, Lifetimes):
        return False
    ages = np.append(data.lower, data.upper)
    return joined(ages) is not ages


def _evidence(model: Any) -> Any:
    """What a second fit of the same data gives again. On a ridge, only the likelihood does."""
    bound = getattr(model, "is_bound", False)
    return model.loglik if hasattr(model, "loglik") and not bound else list(model.params.values())


def _no_constant(word: str) -> NoReturn:
    raise ValueError(f"{word} is not JSON")


def _no_repeats(pairs: list[tuple[str, Any]]) -> Json:
    if len(values := dict(pairs)) < len(pairs):
        raise ValueError("a field is repeated")
    return values


def _parse(content: bytearray) -> Any:
    _check_depth(content)
    try:
        text = content.decode("utf-8-sig")
        return json.loads(text, parse_constant=_no_constant, object_pairs_hook=_no_repeats)
    except ValueError as error:
        raise DataError(f"it is damaged, cut short, or not a saved model ({error})") from None


def _check_params(model: Any, fields: Fields) -> None:
    """`params` follows from other fields, so damage to either shows as a difference."""
    for name, value in model.params.items():
        stated = fields.part("params").numbers(name, np.shape(value), "any")
        same = np.allclose(value, stated, rtol=1e-6, atol=1e-300, equal_nan=True)
        fields.require(same, f"params.{name}", "does not agree with the other fields")


def _rebuild(document: Any) -> Any:
    if type(document) is not dict or type(version := document.get("format")) is not int:
        raise DataError('it is not a saved model, which begins with a "format" number')
    if version > FORMAT:
        raise DataError(
            f"it has format {version}, and wearout {__version__} reads up to format {FORMAT}: "
            "upgrade wearout"
        )
    name = document.get("kind")
    if type(name) is str and name not in KINDS:
        raise DataError(
            f"wearout {__version__} knows no kind {name[:60]!r}: upgrade wearout, if a newer "
            "release saved it"
        )
    if (version > 1 or "checksum" in document) and document.get("checksum") != _checksum(document):
        raise DataError(
            "it was changed after it was saved, since its checksum no longer matches: use the "
            "original file, or fit the data again"
        )
    fields = Fields(document)
    try:
        with np.errstate(all="ignore"):
            model = KINDS[fields.text("kind")].read(Fields(upgraded(document)))
            _check_params(model, fields)
    except (WearoutError, ArithmeticError, ValueError) as error:
        raise DataError(f"it is damaged: {error}") from None
    return model


def save(fit: Any, path: File) -> None:
    """Write a model to a JSON file, which `load` opens in this release and every later one.

    Parameters
    ----------
    fit
        A fitted model with parameters, a known distribution or a `spatial.Covariance`. The file
        holds the data that it was fitted to, labels included.
    path : str, path-like or open file
        A named file that exists is replaced whole or not at all. An open one, text or binary, is
        written at its present position and left open.

    Raises
    ------
    DataError
        If `fit` is not such a model or holds a function of yours, or the file cannot be written.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import wearout as wo
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "fans.json")
    ...     wo.save(wo.life.fit(wo.datasets.generator_fan()), path)
    ...     round(wo.load(path).params["shape"], 3)
    1.058
    """
    if isinstance(fit, Remaining):
        raise DataError("a remaining life is a view of its fit: save the fit, and call given again")
    if (kind := _BY_CLASS.get(type(fit))) is None:
        raise DataError(
            f"fit ({type(fit).__name__}) is not a model with parameters: call save(fit, path) "
            "with a fit or a distribution. Other results have to_dict()"
        )
    name = None if hasattr(path, "write") else _name_of(path)
    try:
        head = {"format": FORMAT, "kind": kind.name, "wearout": __version__, "params": fit.params}
        document = encoded(head | {"age_unit": getattr(fit, "_unit", None)} | kind.write(fit))
        document["checksum"] = _checksum(document)
        lines = (
            f' "{key}": {json.dumps(value, allow_nan=False)}' for key, value in document.items()
        )
        content = ("{\n" + ",\n".join(lines) + "\n}\n").encode("ascii")
        # Never write a file that would not open.
        if len(content) > MOST_BYTES:
            raise _too_large()
        _check_depth(content)
        _rebuild(document)
    except DataError as error:
        raise DataError(f"cannot save this model: {error}") from None
    if name is None:
        _write_stream(path, content)
    else:
        replace_file(name, content)


def load(path: File) -> Any:
    """Read a model that `save` wrote. Nothing in the file is run or imported.

    Parameters
    ----------
    path : str, path-like or open file

    Returns
    -------
    model
        Of the class that was saved, with the same estimates, predictions and intervals.

    Raises
    ------
    DataError
        If the file is missing, damaged, changed since it was saved, over 512 MiB, or of a newer
        format. A file of format 1 has no checksum: a change to its data gives a `DataWarning`.
    """
    name = name_of(path) if hasattr(path, "read") else _name_of(path)
    try:
        document = _parse(_read_bytes(path))
        model = _rebuild(document)
    except DataError as error:
        raise DataError(f"cannot load {name}: {error}") from None
    if "checksum" not in document:
        _check_by_refit(model)
    return model
