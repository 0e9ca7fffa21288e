# Used from Cython only; see _multigrid.pxd.
