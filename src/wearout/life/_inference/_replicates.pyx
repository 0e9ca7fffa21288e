"""The loop of every bootstrap and study: draw a sample, and fit it by each method."""

from libc.math cimport NAN, erfc, log, sqrt

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._laws cimport MINUS_LOG, MOST, QUANTILE, Parameter, Points, points_at
from wearout._core._numeric._random cimport bitgen_t, bits_of
from wearout._core._numeric._simd cimport LANES, passes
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
    """Finds the score at which a fit's Wald, likelihood-ratio or adjusted limit would be the truth.

    Each row of `truths` has the function, parameter, argument and value of a quantity of `Profile`.
    A score need only be on the right side of `cutoff`, the size of that of the interval. `law` has
    the true linked parameters, if the model is right.
    """

    cdef Profile profile
    cdef const double[:, ::1] truths
    cdef object _law
    cdef const double* law
    cdef double cutoff, earlier
    cdef bint profiled, adjusted
    cdef double[::1] z  # of each quantile, under a standard law

    def __init__(self, truths, double cutoff, double level, str method, law=None):
        self.truths, self.cutoff = np.array(truths, float).reshape(-1, 4), cutoff
        self.profiled, self.adjusted = method != "wald", method == "adjusted"
        self._law, self.law, self.z = law, numbers(law), np.empty(self.truths.shape[0])
        # As in `Estimated._earlier`.
        self.earlier = sqrt(-2 * log(erfc(cutoff / sqrt(2)) / 2 if self.adjusted else 1 - level))

    cdef void prepare(self, const Model* model) noexcept nogil:
        cdef double[2] zeros = [0, 0]
        cdef Points points
        cdef Py_ssize_t j
        for j in range(self.truths.shape[0] if model.standard else 0):
            points = points_at(&self.truths[j, 2], 1, zeros, model.size)
            passes.evaluate(&model.law, QUANTILE, &points, 0, &self.z[j], 1)

    cdef void by_wald(
        self, const Model* model, const double* record, const double* x, double* scores,
        Py_ssize_t stride,
    ) noexcept nogil:
        """`x` has the record's parameters in their linked form."""
        cdef int i, j, k, n = model.size
        cdef const double* root = record + n
        cdef double[MOST + 1] jet  # the estimate, and its slope in each linked parameter
        cdef double move, variance
        cdef Points points
        for j in range(self.truths.shape[0]):
            if <int>self.truths[j, 0] == PARAMETER:
                k = <int>self.truths[j, 1]
                jet[0] = x[k]
                for i in range(n):
                    jet[1 + i] = i == k
            elif model.standard:
                jet[1], jet[2] = 1, self.z[j]
                if n > 1:
                    jet[2] *= (
                        1 / record[1] if model.family.parameters[1].link == MINUS_LOG
                        else record[1])
                jet[0] = x[0] + jet[2]
            else:
                points = points_at(&self.truths[j, 2], 1, x, n)
                passes.evaluate(&model.law, QUANTILE, &points, 1, jet, 1)
            variance = 0
            for k in range(n):
                move = 0
                for i in range(n):
                    move += jet[1 + i] * root[i * n + k]
                variance += move * move
            scores[j * stride] = (self.truths[j, 3] - jet[0]) / sqrt(variance)

    cdef void by_profile(
        self, double* record, const double* linked, double* scores, Py_ssize_t stride,
    ) noexcept nogil:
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
        if not within:
            self.profile.attach(linked, record + n)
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
    """Returns the linked estimates, by method, parameter and replicate; and any judge's scores, by
    method, truth and replicate. The lines have Wald's."""
    cdef bitgen_t* bits = bits_of(generator)
    cdef const double* given = numbers(weights)
    cdef Estimator estimator = estimators[0], profiled = None
    cdef const Model* model = &estimator.model
    cdef const Parameter* parameters = estimator.likelihood.parameters
    cdef int j, k, m, count, n = model.size, methods = min(len(estimators), METHODS)
    cdef Py_ssize_t done = 0, truths = 0 if judge is None else judge.truths.shape[0]
    results = np.empty((methods, n, size)), np.full((methods, truths, size), NAN)
    cdef double* out = numbers(results[0])
    cdef double* scores = numbers(results[1])
    cdef double* record
    cdef double* score
    cdef double[LANES * RECORD] records
    cdef double[MOST] x
    cdef Status[LANES] statuses
    cdef void* each[METHODS]
    for m, estimator in enumerate(estimators[:methods]):
        estimator.reserve(source.sets, source.most_failures)
        each[m] = <void*>estimator
        if truths and judge.profiled and not estimator.is_line:
            profiled = estimator
            judge.profile = Profile(estimator.likelihood, [estimator.likelihood])
            if judge.adjusted:
                judge.profile.adjust(source.sets.n)
    with nogil:
        if truths:
            judge.prepare(model)
        while done < size:
            count = min(source.width, size - done)
            source.draw(bits, count)
            for m in range(methods):
                (<Estimator>each[m]).run_several(source.sets, count, given, records, statuses)
                for k in range(count):
                    record = records + k * RECORD
                    for j in range(n):
                        x[j] = to_link(parameters[j].link, record[j])
                        out[(m * n + j) * size + done + k] = x[j]
                    if not truths or statuses[k] != OK:
                        continue
                    score = scores + m * truths * size + done + k
                    if each[m] == <void*>profiled:
                        profiled.likelihood.attach(source.sets + k)
                        judge.by_profile(record, x, score, size)
                    else:
                        judge.by_wald(model, record, x, score, size)
            done += count
    return results
