"""The library's error messages, reworded for someone who gave flags and a file."""

import re
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from wearout._core._errors import DataWarning

_SAME = (
    "capacity", "circuity", "columns", "cost", "deadline", "decimal", "defective", "delimiter",
    "dist", "encoding", "end", "equal_shape", "failure", "failure_code",
    "fixed_cost", "pool", "service_level", "freight_rate",
    "haul_speed", "lag", "limit", "max_failures", "method", "origin", "outage", "period",
    "relation", "shipped", "speed", "threshold", "warranty", "window",
)  # fmt: skip
# The option behind each argument of the library.
_OPTIONS = {name: name for name in _SAME} | {
    "failure_cost": "costs",
    "n_depots": "number",
    "n_periods": "periods",
    "preventive_cost": "costs",
    "rng": "seed",
    "shape": "cells",
}
_PHRASES = {
    ", or a Generator": "",
    ", or a SciPy distribution of one speed": "",
    ", or None to number the zones": "",
    "correct shipped": "correct --shipped",
    "give a larger shape": "give more --cells",
    "give as key": "give as --key",
    "life.fit(data, defective=True)": "--defective",
    "give bad_rows='set_aside'": "give --set-aside",
    "give failure_code": "give --failure-code",
    "give usage_rate": "give --usage-rate",
    "before as_of": "before --as-of",
    "give pool=False": "give --pool no",
    "lonlat=False": "--planar",
    "give lonlat=True": "drop --planar",
    "give a planar Grid": "give --planar",
    " max_failures ": " --max-failures ",
    "(max_failures ": "(--max-failures ",
}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def without_python(sentence: str) -> str:
    """The file readers name each option both as a flag and as an argument."""
    return re.sub(r" \(\w+= in Python\)", "", sentence)


def reworded(message: str, options: Namespace) -> str:
    """With flags in place of arguments, and with rows counted from one."""

    def remedy(match: re.Match[str]) -> str:
        name, value = _OPTIONS.get(match["name"], ""), match["value"]
        if not hasattr(options, name):
            return match[0]
        return f"{flag(name)} {value}" if value else flag(name)

    def place(match: re.Match[str]) -> str:
        column = f", period {int(match['column']) + 1}" if match["column"] else ""
        return f" {match['word']} data row {int(match['row']) + 1}{column}"

    message = without_python(message)
    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)
    message = re.sub(r"(?<= )(?P<name>\w+)=(True|'(?P<value>\w+)'|(?= |$))", remedy, message)
    message = re.sub(
        r" (?P<word>in|from) row (?P<row>\d+)(, column (?P<column>\d+))?", place, message
    )
    argument, _, rest = message.partition(" is ")
    # Without its flag, the value came from a column of the same name.
    if getattr(options, _OPTIONS.get(argument, ""), None) is not None:
        return f"{flag(_OPTIONS[argument])} is {rest}"
    return message


@contextmanager
def as_cautions(cautions: list[str]) -> Iterator[None]:
    """Add the library's warnings to these sentences. Other warnings go on their way."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        yield
    for warning in caught:
        text = reworded(str(warning.message), Namespace())
        if warning.category is not DataWarning:
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
        elif (sentence := f"{text[:1].upper()}{text[1:]}.") not in cautions:
            cautions.append(sentence)
