"""The one module that imports SciPy's BLAS and LAPACK."""

from scipy.linalg cimport cython_blas as blas
from scipy.linalg cimport cython_lapack as lapack

ddot, dgemv, dgemm, dtrmm, dtrsv = blas.ddot, blas.dgemv, blas.dgemm, blas.dtrmm, blas.dtrsv
dpotf2, dpotrf, dpotri, dsyev = lapack.dpotf2, lapack.dpotrf, lapack.dpotri, lapack.dsyev
dgetrf = lapack.dgetrf
