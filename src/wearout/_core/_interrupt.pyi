# Used from Cython only; see _sort.pxd.
