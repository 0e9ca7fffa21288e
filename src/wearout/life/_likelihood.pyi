# Used from Cython only; see _likelihood.pxd.
