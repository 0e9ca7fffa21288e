# Used from Cython only; see _multiplier.pxd.
