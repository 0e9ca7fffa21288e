"""Ages that differ by round-off alone are one age."""

import numpy as np

from wearout._core._types import Flags, Floats, Values

# Ages tie within this share of their size, which is 64 to 128 steps between floats. That covers
# the round-off of sums, of a change of unit, and of differences such as 1000.3 - 997. Among a
# million continuous draws, the chance that any two lie so close is under 1%. TIE in _sort.pxd is
# the same number.
TIE = 2.0**-46


def just_after(age: Values) -> Values:
    """The last age that ties with this one."""
    with np.errstate(over="ignore", under="ignore"):
        return age * (1 + TIE)


def just_before(age: Values) -> Values:
    """The first age that ties with this one."""
    with np.errstate(under="ignore"):
        return age * (1 - TIE)


def tied(one: Values, other: Values) -> Flags:
    """For ages, which are not negative."""
    same: Flags = (one >= just_before(other)) & (other >= just_before(one))
    return same


def joined(values: Floats) -> Floats:
    """Each value as the least of the run of ties that it belongs to. Values may be negative."""
    ordered = np.sort(values, axis=None)
    with np.errstate(all="ignore"):
        gaps = np.diff(ordered)
        near = (gaps <= TIE * np.abs(ordered[1:])) & (gaps > 0) & (gaps < np.inf)
    if not near.any():
        return values
    firsts = ordered[np.append(True, ~near & (ordered[1:] != ordered[:-1]))]
    least: Floats = firsts[firsts.searchsorted(values, "right") - 1]
    return least
