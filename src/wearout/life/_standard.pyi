# Used from Cython only; see _standard.pxd.
