"""The fast path: location-scale laws and rows of ordinary size, by high-order steps.

Single-precision passes come near the maximum, and as a rule one double-precision pass ends the
search: its higher derivatives carry the estimate, information and likelihood the rest of the
way. There are few safeguards. Whatever looks unusual is declined, and goes to the one likelihood.

One small fit is a chain of steps that each wait for the last, and leaves most of a processor idle.
So up to LANES data sets take each stage in turn. None depends on its neighbours, to the bit.
"""

from libc.math cimport NAN, isnan, log

from wearout._core._numeric._laws cimport EXTREME
from wearout._core._numeric._simd cimport PRECISE, Sums
from wearout.life._fast._estimate cimport Axis, log_jacobian
from wearout.life._fast._extreme cimport solve_extreme
from wearout.life._fast._halley cimport solve_by_halley
from wearout.life._fast._layout cimport (
    Layout, aligned, lay_out, lay_out_single, origin_of, place_plain)
from wearout.life._fast._sums cimport sum_terms
from wearout.life._likelihood._structs cimport are_plain


cdef bint suits_fast_path(const Rows* rows, const Model* model) noexcept nogil:
    return model.standard and isnan(model.mu) and not (rows.limit or rows.weight)


cdef unsigned _solve(
    const Rows* sets, const float* narrow, int count, const Model* model, bint single,
    double* scratch, Estimate* out,
) noexcept nogil:
    cdef Layout layouts[LANES]
    cdef unsigned profiled = 0, others = 0
    cdef Py_ssize_t rows = 0, width = sizeof(float) if narrow else sizeof(double)
    cdef const char* ages = <const char*>narrow if narrow else <const char*>sets.time
    cdef bint ready, bare = model.standard == EXTREME and are_plain(sets)
    cdef int k
    for k in range(count):
        rows += sets[k].n
    scratch = aligned(scratch)
    for k in range(count):
        if single:
            ready = lay_out_single(sets + k, narrow, model, scratch, layouts + k)
        elif bare:
            ready = place_plain(sets + k, model.log_axis, origin_of(sets + k), scratch, layouts + k)
        else:
            ready = lay_out(sets + k, model, origin_of(sets + k), scratch, layouts + k)
            ready = ready and not layouts[k].is_one_age
        # The data sets that come next in a batch lie next in memory.
        layouts[k].upcoming = ages + rows * width
        layouts[k].upcoming_bytes = sets[k].n * width if count > 1 else 0
        ages += sets[k].n * width
        scratch += room_for(sets + k, sets[k].n)
        if narrow:
            narrow += sets[k].n
        if ready and model.standard == EXTREME and not layouts[k].spans:
            profiled |= 1 << k
        else:
            others |= ready << k
    if profiled:
        profiled = solve_extreme(layouts, profiled, model, out)
    if others:
        others = solve_by_halley(layouts, others, model, out)
    return profiled | others


cdef unsigned solve_several(
    const Rows* sets, int count, const Model* model, double* scratch, Estimate* out,
) noexcept nogil:
    """Fit one data set, or several of one kind that have at most GROUP_ROWS rows in all.

    Returns a bit for each that was not declined.
    """
    if not suits_fast_path(sets, model):
        return 0
    return _solve(sets, NULL, count, model, False, scratch, out)


cdef unsigned solve_in_single(
    const Rows* sets, const float* narrow, int count, const Model* model, double* scratch,
    Estimate* out,
) noexcept nogil:
    """The same for plain rows that suit the fast path, to a thousandth of a standard error.

    Unless `narrow` is null, it has the ages of all the data sets, end to end.
    """
    return _solve(sets, narrow, count, model, True, scratch, out)


cdef double loglik_at(
    const Rows* rows, const Model* model, double mu, double sigma, double* scratch,
) noexcept nogil:
    """For plain rows and a standard law. NaN if it declines."""
    cdef Layout data
    cdef Sums sums
    if not lay_out(rows, model, origin_of(rows), aligned(scratch), &data):
        return NAN
    cdef Axis axis = Axis(log(data.origin), 1) if model.log_axis else Axis(data.origin, data.origin)
    cdef double b = axis.unit / sigma, a = (mu - axis.base) / sigma, r = data.summary.failures
    if not (-30 < a < 30 and b > 1e-5):  # or the sums, which are taken about y = 0, lose digits
        return NAN
    sum_terms(&data, model.standard, a, b, PRECISE, &sums)
    return sums.value + r * log(b) + log_jacobian(model, axis, r, data.summary.sum)
