"""What the threshold and defective-fraction fits share: one plain distribution at their core."""

import numpy as np

from wearout._core._types import Floats
from wearout.life._extended import ExtendedFit


class ExtendedLawFit(ExtendedFit):
    """Its core is the life past the threshold, or that of the units that can fail."""

    __slots__ = ()

    @property
    def mu(self) -> float:
        """The location of the life past the threshold, or of the defectives' life; see `Fit.mu`."""
        return self._law().mu

    @property
    def sigma(self) -> float:
        """The spread (scale) on the same axis as `mu`."""
        return self._law().sigma

    @property
    def cov(self) -> Floats:
        """That of `mu` and `sigma`, allowing for the third parameter; NaN on a boundary."""
        if self.on_boundary:
            return np.full((2, 2), np.nan)
        slopes = np.array([self._maximum.axis.unit, self.sigma])
        with np.errstate(over="ignore", under="ignore"):
            return slopes * self._maximum.cov[:2, :2] * slopes[:, None]
