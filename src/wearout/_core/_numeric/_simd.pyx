"""The one module that links csrc/. Kernels reach the chosen instruction set through `passes`."""

import os

import numpy as np


cdef extern from "wearout_simd.h":
    const Passes* wo_supported(int index)

_NAMES = ("baseline", "neon", "avx2", "avx512")


def supported():
    """The instruction sets that this processor runs, slowest first."""
    names = []
    while wo_supported(len(names)) != NULL:
        names.append(wo_supported(len(names)).name.decode())
    return names


def active():
    return passes.name.decode()


def limit(name):
    """Use the best supported set that is not above `name`."""
    global passes
    if name not in _NAMES:
        raise ImportError(f"WEAROUT_SIMD is {name!r}; unset it or use one of {', '.join(_NAMES)}")
    allowed = [other for other in supported() if _NAMES.index(other) <= _NAMES.index(name)]
    passes = wo_supported(max(len(allowed) - 1, 0))


limit(os.environ.get("WEAROUT_SIMD", "").strip().lower() or _NAMES[len(_NAMES) - 1])


def log_ratio(const double[::1] x, double origin):
    """log(x / origin), for positive finite numbers."""
    out = np.empty(x.shape[0])
    cdef double[::1] view = out
    if x.shape[0]:
        passes.log_ratio(&x[0], x.shape[0], origin, &view[0])
    return out


# The other passes, for the accuracy tests.

cdef const double* _weights(const double[::1] weight, Py_ssize_t n) except? NULL:
    if weight is None:
        return NULL
    if weight.shape[0] != n:
        raise ValueError("lengths differ")
    return &weight[0]


cdef list _listed(dict sums):
    return [sums["value"], *sums["first"], *sums["second"], *sums["third"]]


def power_sums(const double[::1] y, weight, double centre, double top, double b, bint rough):
    cdef double out[5]
    cdef Py_ssize_t n = y.shape[0]
    passes.power_sums(&y[0], _weights(weight, n), n, centre, top, b, <Precision>rough, out)
    return out


def tail_sums(int family, const double[::1] y, weight, double a, double b, bint rough):
    cdef Sums out
    cdef Py_ssize_t n = y.shape[0]
    passes.tail_sums(
        <Standard>family, &y[0], _weights(weight, n), NULL, n, a, b, <Precision>rough, &out)
    return _listed(out)


def exp(x):
    cdef double[::1] out = np.array(x, float)
    passes.exp(&out[0], out.shape[0], &out[0])
    return np.asarray(out)


def variates(int law, x):
    cdef double[::1] out = np.array(x, float)
    passes.variates(<Variate>law, &out[0], out.shape[0])
    return np.asarray(out)
