# Used from Cython only; see _line_variance.pxd.
