"""Simulate a sample, fit it by every method, and keep only the estimates."""

from libc.math cimport log
from numpy.random cimport bitgen_t

from wearout._core._random cimport bits_of
from wearout._core._simd cimport LANES
from wearout.life._estimator cimport Estimator
from wearout.life._profile_kernel cimport Profile
from wearout.life._simulation cimport OFFSET, Simulator
from wearout.life._structs cimport OK, Estimate, Status

import numpy as np

from wearout.life._simulation import standard_model


cdef void _count_wald(
    const Estimate* e, const double* z, Py_ssize_t count, double cutoff, Py_ssize_t* covered,
) noexcept nogil:
    cdef double miss
    cdef Py_ssize_t k
    for k in range(count):
        miss = (e.mu - OFFSET - z[k]) / e.sigma + z[k]
        covered[k] += miss * miss <= cutoff * (e.v11 + z[k] * (2 * e.v12 + z[k] * e.v22))
    miss = log(e.sigma)
    covered[count] += miss * miss <= cutoff * e.v22


cdef void _count_ratio(
    Profile profile, const Estimate* e,
    const double* z, Py_ssize_t count, double cutoff, Py_ssize_t* covered,
) noexcept nogil:
    """An interval holds the truth just when the deviance there is under the cutoff."""
    cdef Py_ssize_t k
    for k in range(count):
        covered[k] += profile.deviance_through((OFFSET + z[k] - e.mu) / e.sigma, z[k]) <= cutoff
    covered[count] += profile.deviance_at_sigma(1 / e.sigma) <= cutoff


def run_study(
    generator, Py_ssize_t size, specification, recipes, Py_ssize_t n, plan, quantiles,
    double cutoff, bint by_ratio,
):
    """Returns estimates for the standard law, by method, (mu, sigma) and replicate; and for each
    method how often the intervals held the truth: for each standard quantile, then for sigma."""
    cdef bitgen_t* bits = bits_of(generator)
    cdef Simulator simulator = Simulator(specification[0], n, plan)
    cdef const double[::1] z = np.array(quantiles, float)
    cdef Py_ssize_t k, m, count, done = 0, methods = len(recipes)
    cdef double[:, :, ::1] out = np.empty((methods, 2, size))
    cdef Py_ssize_t[:, ::1] covered = np.zeros((methods, z.shape[0] + 1), np.intp)
    cdef Profile profile = Profile.__new__(Profile)
    cdef Estimator estimator
    cdef Estimate estimates[LANES]
    cdef Status statuses[LANES]
    cdef Estimate* e
    cdef void* estimators[8]
    owned = [Estimator(standard_model(specification), recipe) for recipe in recipes[:8]]
    for m, estimator in enumerate(owned):
        estimator.reserve(simulator.sets, n)
        estimators[m] = <void*>estimator
    with nogil:
        while done < size:
            count = min(simulator.width, size - done)
            simulator.draw(bits, count)
            for m in range(min(methods, 8)):
                (<Estimator>estimators[m]).run_several(
                    simulator.sets, count, NULL, estimates, statuses)
                for k in range(count):
                    e = estimates + k
                    out[m, 0, done + k], out[m, 1, done + k] = e.mu - OFFSET, e.sigma
                    if statuses[k] == OK and by_ratio and not (<Estimator>estimators[m]).is_line:
                        profile.attach(
                            simulator.sets + k, &(<Estimator>estimators[m]).model,
                            (<Estimator>estimators[m]).scratch, e)
                        _count_ratio(profile, e, &z[0], z.shape[0], cutoff, &covered[m, 0])
                    elif statuses[k] == OK:
                        _count_wald(e, &z[0], z.shape[0], cutoff, &covered[m, 0])
            done += count
    return np.asarray(out), np.asarray(covered)
