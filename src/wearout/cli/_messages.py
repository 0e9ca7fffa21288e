"""The library's error messages, reworded for someone who gave flags and a file."""

import re

from wearout.cli._options import Options, flag

_SAME = (
    "capacity", "circuity", "columns", "cost", "deadline", "decimal", "defective", "delimiter",
    "dist", "encoding", "end", "equal_shape", "failure", "fixed_cost", "freight_rate",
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
    "lonlat=False": "--planar",
    " max_failures ": " --max-failures ",
    "(max_failures ": "(--max-failures ",
}


def without_python(sentence: str) -> str:
    """The file readers name each option both as a flag and as an argument."""
    return re.sub(r" \(\w+= in Python\)", "", sentence)


def reworded(message: str, options: Options) -> str:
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
