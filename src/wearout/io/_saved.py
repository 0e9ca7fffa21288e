"""Saving a model as JSON, and loading it. docs/saving.md defines the format."""

import json
import os
from typing import Any, NoReturn

import numpy as np

from wearout._core._errors import DataError, WearoutError
from wearout._version import __version__
from wearout.io import (
    _saved_alt,
    _saved_life,
    _saved_life_models,
    _saved_repairable,
    _saved_spatial,
    _saved_warranty,
)
from wearout.io._replace import replace_file
from wearout.io._saved_fields import Fields, Json, encoded

FORMAT = 1
MOST_BYTES = 1 << 29
MOST_DEPTH = 32

KINDS = {
    kind.name: kind
    for module in (
        _saved_life,
        _saved_life_models,
        _saved_repairable,
        _saved_warranty,
        _saved_alt,
        _saved_spatial,
    )
    for kind in module.KINDS
}
_BY_CLASS = {kind.model: kind for kind in KINDS.values()}

_BLOCK = 1 << 20
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def _name_of(path: str | os.PathLike[str]) -> str:
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(name, str) or not name or "\0" in name:
        raise DataError(f"path is a {type(path).__name__} that names no file: give a file's name")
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


def _read_bytes(name: str) -> bytearray:
    content = bytearray()
    try:
        with open(name, "rb") as stream:
            if os.fstat(stream.fileno()).st_size > MOST_BYTES:
                raise _too_large()
            # A pipe does not tell its size.
            while block := stream.read(_BLOCK):
                content += block
                if len(content) > MOST_BYTES:
                    raise _too_large()
    except OSError as error:
        raise DataError(error.strerror) from None
    return content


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
    fields = Fields(document)
    try:
        with np.errstate(all="ignore"):
            fields.integer("format", 1)
            model = KINDS[fields.text("kind")].read(fields)
            _check_params(model, fields)
    except (WearoutError, ArithmeticError, ValueError) as error:
        raise DataError(f"it is damaged: {error}") from None
    return model


def save(fit: Any, path: str | os.PathLike[str]) -> None:
    """Write a model to a JSON file, which `load` opens in this release and every later one.

    Parameters
    ----------
    fit
        A fitted model with parameters, a known distribution or a `spatial.Covariance`. The file
        holds the data that it was fitted to, labels included.
    path : str or path-like
        A file that exists is replaced whole or not at all.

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
    if (kind := _BY_CLASS.get(type(fit))) is None:
        raise DataError(
            f"fit ({type(fit).__name__}) is not a model with parameters: call save(fit, path) "
            "with a fit or a distribution. Other results have to_dict()"
        )
    name = _name_of(path)
    try:
        head = {"format": FORMAT, "kind": kind.name, "wearout": __version__, "params": fit.params}
        document = encoded(head | kind.write(fit))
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
    replace_file(name, content)


def load(path: str | os.PathLike[str]) -> Any:
    """Read a model that `save` wrote. Nothing in the file is run or imported.

    Returns
    -------
    model
        Of the class that was saved, with the same estimates, predictions and intervals.

    Raises
    ------
    DataError
        If the file is missing, damaged, over 512 MiB, or of a newer format.
    """
    name = _name_of(path)
    try:
        return _rebuild(_parse(_read_bytes(name)))
    except DataError as error:
        raise DataError(f"cannot load {name}: {error}") from None
