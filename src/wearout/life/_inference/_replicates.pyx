"""The loop of every bootstrap and study: draw a sample, and fit it by each method."""

from libc.math cimport NAN

from wearout._core._arrays cimport numbers
from wearout._core._laws cimport MOST
from wearout._core._random cimport bitgen_t, bits_of
from wearout._core._simd cimport LANES
from wearout.life._inference._estimator cimport Estimator
from wearout.life._inference._profile_kernel cimport Profile
from wearout.life._likelihood._structs cimport OK, RECORD, Status, to_link
from wearout.life._simulation._simulator cimport Source

import numpy as np

cdef enum:
    METHODS = 8  # at most


def replicate(
    generator, Py_ssize_t size, Source source not None, list estimators, weights=None, truths=(),
    double cutoff=NAN, law=None,
):
    """Returns the records, by method, field and replicate; and the deviances, by truth and
    replicate, of the maximum-likelihood fits, as `Profile.deviance` gives them with this cutoff.

    A truth is the function, parameter, argument and value of a quantity of `Profile`. `law` has
    the true linked parameters, if the model is right.
    """
    cdef bitgen_t* bits = bits_of(generator)
    cdef const double* given = numbers(weights)
    cdef const double[:, ::1] truth = np.array(truths, float).reshape(-1, 4)
    cdef Estimator estimator = estimators[0], profiled = None
    cdef int j, k, m, count, n = estimator.model.size, methods = min(len(estimators), METHODS)
    cdef int fields = n * (n + 1)
    cdef double[:, :, ::1] out = np.empty((methods, fields, size))
    cdef double[:, ::1] deviances = np.full((truth.shape[0], size), NAN)
    cdef double[LANES * RECORD] records
    cdef double[MOST] estimate
    cdef const double* true_linked = numbers(law)
    cdef double most
    cdef Status[LANES] statuses
    cdef void* each[METHODS]
    cdef Profile profile = None
    cdef Py_ssize_t done = 0
    for m, estimator in enumerate(estimators[:methods]):
        estimator.reserve(source.sets, source.most_failures)
        each[m] = <void*>estimator
        if truth.shape[0] and not estimator.is_line:
            profiled, profile = estimator, Profile(estimator.likelihood, estimator.likelihood)
    with nogil:
        while done < size:
            count = min(source.width, size - done)
            source.draw(bits, count)
            for m in range(methods):
                (<Estimator>each[m]).run_several(source.sets, count, given, records, statuses)
                for k in range(count):
                    for j in range(fields):
                        out[m, j, done + k] = records[k * RECORD + j]
                    if each[m] != <void*>profiled or statuses[k] != OK:
                        continue
                    profiled.likelihood.attach(source.sets + k)
                    if true_linked:
                        # No profile lies below the true law, so often its deviance settles all.
                        profiled.likelihood.to_own(true_linked, estimate)
                        most = 2 * (
                            records[k * RECORD + fields] - profiled.likelihood.value_at(estimate)
                            - profiled.likelihood.constant())
                        if most < cutoff:
                            deviances[:, done + k] = most
                            continue
                    for j in range(n):
                        estimate[j] = to_link(
                            profiled.likelihood.parameters[j].link, records[k * RECORD + j])
                    profile.attach(estimate, records + k * RECORD + n)
                    for j in range(truth.shape[0]):
                        if profile.aim(<int>truth[j, 0], <int>truth[j, 1], truth[j, 2], NULL):
                            deviances[j, done + k] = profile.deviance(truth[j, 3], cutoff)
            done += count
    return out.base, deviances.base
