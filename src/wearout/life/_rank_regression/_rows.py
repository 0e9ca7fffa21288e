"""The rows that a line through the probability plot can take."""

import numpy as np
from numpy import inf
from numpy.typing import ArrayLike

from wearout._core._checks import as_numbers, require
from wearout._core._data._columns import matching
from wearout._core._data._groups import sum_by
from wearout._core._data._keys import keys_of
from wearout._core._data._lifetimes import Lifetimes, refuse_columns
from wearout._core._types import Floats


def check_for_line(
    data: Lifetimes, weights: ArrayLike | None, by: ArrayLike | None = None
) -> Floats | None:
    """Refuse rows that a probability plot has no place for, and return the checked weights."""
    time, failed, upper, _, entry, _, _ = data._columns
    refuse_columns(data, "a line through the probability plot", "use method='mle'")
    if upper is not None:
        remedy = "a line through the probability plot needs exact failure times; use method='mle'"
        require(~failed | (upper == time) | (data.count == 0), "upper", upper, remedy)
    if entry is not None:
        remedy = "a line through the probability plot needs units seen from new; use method='mle'"
        require((entry == 0) | (data.count == 0), "entry", entry, remedy)
    if weights is None:
        return None
    checked: Floats = matching("weights", as_numbers("weights", weights), time, float)
    require((checked >= 0) & (checked < inf), "weights", checked, "give a number of zero or more")
    # The line's variance loses digits as the square of one row's lead over all the others.
    used = np.where(data.failed & (data.count > 0), checked, 0.0).ravel()
    index = np.arange(time.size) // time.shape[-1]
    if by is not None and time.ndim == 1:
        index = keys_of("by", by, len(time))[1]
    most = np.zeros(index.max() + 1)
    np.maximum.at(most, index, used)
    share = used / np.where(most > 0, most, 1)[index]
    led = (sum_by(index, share) < 1 + 1e-6) & (sum_by(index, used > 0) > 1)
    alone = (led[index] & (share == 1)).reshape(time.shape)
    require(~alone, "weights", checked, "give no row a million times the weight of all the others")
    return checked
