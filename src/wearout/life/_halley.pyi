# Used from Cython only; see _halley.pxd.
