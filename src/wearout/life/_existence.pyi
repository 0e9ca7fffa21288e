# Used from Cython only; see _existence.pxd.
