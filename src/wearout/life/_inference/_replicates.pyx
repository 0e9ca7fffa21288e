"""The loop of every bootstrap and study: draw a sample, and fit it by each method."""

from libc.math cimport NAN, erfc, log, sqrt

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._laws cimport MOST
from wearout._core._numeric._random cimport bitgen_t, bits_of
from wearout._core._numeric._simd cimport LANES
from wearout.life._inference._estimator cimport Estimator
from wearout.life._inference._profile_kernel cimport Profile
from wearout.life._inference._quantity cimport PARAMETER, Question
from wearout.life._likelihood._structs cimport (
    OK, RECORD, Model, Status, Tally, tally_of, to_link)
from wearout.life._simulation._simulator cimport Source

import numpy as np

cdef enum:
    METHODS = 8  # at most


cdef class Judge:
    """Finds the score at which a fit's likelihood-ratio or adjusted limit would be the truth.

    Each row of `truths` has the function, parameter, argument and value of a quantity of `Profile`.
    A score need only be on the right side of `cutoff`, the size of that of the interval. `law` has
    the true linked parameters, if the model is right.
    """

    cdef Profile profile
    cdef const double[:, ::1] truths
    cdef object _law
    cdef const double* law
    cdef double cutoff, earlier
    cdef bint adjusted

    def __init__(self, truths, double cutoff, double level, bint adjusted, law=None):
        self.truths, self.cutoff = np.array(truths, float).reshape(-1, 4), cutoff
        self._law, self.law, self.adjusted = law, numbers(law), adjusted
        # As in `Estimated._earlier`.
        self.earlier = sqrt(-2 * log(erfc(cutoff / sqrt(2)) / 2 if adjusted else 1 - level))

    cdef void judge(self, double* record, double* scores, Py_ssize_t stride) noexcept nogil:
        """Of a fit to the rows that the profile's likelihood has."""
        cdef const Model* model = &self.profile.part.model
        cdef const Tally* tally = tally_of(model, record)
        cdef double[MOST] x
        cdef double score, cutoff
        cdef Question asked
        cdef int j, n = model.size
        cdef bint within = False
        if self.law and not self.adjusted:
            # No profile lies below the true law, so often its deviance settles all.
            self.profile.part.to_own(self.law, x)
            score = tally.loglik - self.profile.part.value_at(x) - self.profile.part.constant()
            within = 2 * score < self.cutoff ** 2
        for j in range(n):
            x[j] = to_link(self.profile.part.parameters[j].link, record[j])
        if not within:
            self.profile.attach(x, record + n)
        for j in range(self.truths.shape[0]):
            asked = Question(
                <int>self.truths[j, 0], <int>self.truths[j, 1], self.truths[j, 2], NAN, NULL)
            if within:
                scores[j * stride] = 0
            elif self.profile.aim(&asked):
                # With the threshold at the first failure, earlier ages have a cutoff of their own.
                cutoff = self.cutoff
                if model.law.threshold and record[model.own] == tally.extra:
                    if asked.function != PARAMETER or asked.parameter == model.own:
                        cutoff = self.earlier
                        if self.adjusted:
                            cutoff /= sqrt(1 - 1 / max(tally.failures, 2))
                score = self.profile.root_at(
                    self.truths[j, 3], cutoff if cutoff == self.cutoff else NAN)
                scores[j * stride] = score * (self.cutoff / cutoff if score < 0 else 1)


def replicate(
    generator, Py_ssize_t size, Source source not None, list estimators, weights=None,
    Judge judge=None,
):
    """Returns the records, by method, field and replicate; and any judge's scores of the
    maximum-likelihood fits, by truth and replicate."""
    cdef bitgen_t* bits = bits_of(generator)
    cdef const double* given = numbers(weights)
    cdef Estimator estimator = estimators[0], profiled = None
    cdef int j, k, m, count, n = estimator.model.size, methods = min(len(estimators), METHODS)
    cdef int fields = n * (n + 1)
    cdef double[:, :, ::1] out = np.empty((methods, fields, size))
    scores = np.full((0 if judge is None else judge.truths.shape[0], size), NAN)
    cdef double* score = numbers(scores)
    cdef double[LANES * RECORD] records
    cdef Status[LANES] statuses
    cdef void* each[METHODS]
    cdef Py_ssize_t done = 0
    for m, estimator in enumerate(estimators[:methods]):
        estimator.reserve(source.sets, source.most_failures)
        each[m] = <void*>estimator
        if len(scores) and not estimator.is_line:
            profiled = estimator
            judge.profile = Profile(estimator.likelihood, [estimator.likelihood])
            if judge.adjusted:
                judge.profile.adjust(source.sets.n)
    with nogil:
        while done < size:
            count = min(source.width, size - done)
            source.draw(bits, count)
            for m in range(methods):
                (<Estimator>each[m]).run_several(source.sets, count, given, records, statuses)
                for k in range(count):
                    for j in range(fields):
                        out[m, j, done + k] = records[k * RECORD + j]
                    if each[m] == <void*>profiled and statuses[k] == OK:
                        profiled.likelihood.attach(source.sets + k)
                        judge.judge(records + k * RECORD, score + done + k, size)
            done += count
    return out.base, scores
