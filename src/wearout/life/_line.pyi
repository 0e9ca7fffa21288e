# Used from Cython only; see _line.pxd.
