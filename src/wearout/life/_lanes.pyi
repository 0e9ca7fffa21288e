# Used from Cython only; see _lanes.pxd.
