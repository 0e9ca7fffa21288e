"""Levels at which a degradation model stands in for failure times.

Such a level adds the deviance of its own log percentile to the empirical ones. That is the square
of the normal score of the generalized pivot: the likelihood that the paths imply for the
percentile, with the other five parameters integrated out. It holds with few units, as a plain
profile does not.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from wearout._core._door._units import Unit, converted
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._types import Floats
from wearout.alt._degradation._degradation import DegradationFit
from wearout.alt._degradation._degradation_errors import confidence_of_failing
from wearout.alt._percentile._level_kernel import Tabulated
from wearout.alt._stress._stress import Stresses

# Offsets in log time, which are close near the estimate however narrow its law is.
_OFFSETS = np.geomspace(1e-6, 12, 260)
# Beyond this score the pivot's integrals have lost their digits, and the root goes on straight.
_FURTHEST = 5.5


class Modelled(NamedTuple):
    given: Floats  # its condition
    places: Floats  # rising values of the log percentile, less the origin
    roots: Floats  # the signed root of the deviance at each

    @property
    def estimate(self) -> float:
        return float(np.interp(0, self.roots, self.places))

    @property
    def std_error(self) -> float:
        near = np.clip([-1.0, 1.0], self.roots[0], self.roots[-1])
        return float(np.ptp(np.interp(near, self.roots, self.places)) / np.ptp(near))

    def level(self) -> Tabulated:
        from scipy.interpolate import PchipInterpolator

        slopes = PchipInterpolator(self.places, self.roots)(self.places, 1)
        return Tabulated(self.places, self.roots, slopes, self.std_error)

    def table(self, ceiling: float) -> Floats:
        """As `_table` of _percentile_search.py."""
        reach = np.sqrt(ceiling + 3) * np.linspace(-1, 1, 121)
        beyond = np.where(np.abs(reach) > _FURTHEST, reach - np.sign(reach) * _FURTHEST, 0)
        inner = np.interp(reach, self.roots, self.places) + beyond * self.std_error
        places = np.unique(inner)
        return np.array([places, self.level().tabulate(places)])


def _of_fit(fit: DegradationFit, given: Floats, q: float, shift: float) -> Modelled:
    if 0 < (age := fit.quantile(q)) < np.inf:
        logs = np.log(age) + np.concatenate([-_OFFSETS[::-1], [0], _OFFSETS])
        confidence = confidence_of_failing(fit._model, fit._design, fit._df)
        roots = ndtri(confidence(np.exp(logs) / fit._span, np.full(len(logs), ndtri(q))).clip(0, 1))
        # Only the stretch about the estimate in which the root rises is kept.
        broken = np.flatnonzero(~(np.diff(roots.clip(-_FURTHEST, _FURTHEST)) > 0))
        first = broken[broken < len(_OFFSETS)].max(initial=-1) + 1
        kept = np.arange(first, broken[broken >= len(_OFFSETS)].min(initial=len(roots) - 1) + 1)
        kept = kept[np.abs(roots[kept]) < _FURTHEST]
        if len(kept) > 3 and roots[kept[0]] < 0 < roots[kept[-1]]:
            return Modelled(given, logs[kept] + shift, roots[kept])
    raise NoEstimateError(
        f"no estimate: the paths at the level {given.tolist()} do not put the fraction {q:g} at "
        "any finite age above zero"
    )


def read_modelled(
    degradation: Any,
    stresses: Stresses,
    tested: Floats,
    fractions: Floats,
    origin: float,
    unit: Unit | None,
) -> tuple[Modelled, ...]:
    """`tested` has the conditions of the failure times."""
    pairs = list(degradation.items()) if isinstance(degradation, Mapping) else degradation
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 and isinstance(pair[1], DegradationFit)
        for pair in pairs
    ):
        raise DataError("degradation must map each condition to a fit from alt.fit_degradation")
    if pairs and (len(fractions) > 1 or np.isnan(fractions[0])):
        raise DataError("with degradation, q must be one fraction")
    if len({id(fit) for _, fit in pairs}) < len(pairs):
        raise DataError("degradation has one fit at two levels: give each level its own paths")
    found: list[Modelled] = []
    for condition, fit in pairs:
        given = stresses.one_given(condition, "a condition in degradation")
        if any(np.allclose(given, own, 1e-12, 0) for own in (*tested, *(m.given for m in found))):
            raise DataError(
                f"the level {given.tolist()} has both paths and other data, which may be of the "
                "same units: leave out one of them"
            )
        shift = float(np.log(converted("degradation", 1.0, fit._unit, unit))) - origin
        found.append(_of_fit(fit, given, float(fractions[0]), shift))
    return tuple(found)
