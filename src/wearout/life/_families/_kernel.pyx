"""Python's way to the registry of families, and to their functions."""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, isnan

from wearout._core._numeric._arrays cimport length, numbers
from wearout._core._numeric._laws cimport (
    AFTER, BY, LOG_ODDS, MINUS_LOG, MOST, QUANTILE, SAME, SPENT, Family, Function, Law, Link,
    Points, law_of, points_at, size_of)
from wearout._core._numeric._simd cimport passes

import numpy as np


cdef str _text(const char* text):
    return text.decode() if text else ""


def describe():
    """Each family's fields, in the order of `Family` in _registry.py."""
    cdef const Family* f
    families = []
    while passes.describe(len(families)):
        f = passes.describe(len(families))
        parameters = [
            (_text(p.name), p.link, p.measure, _text(p.falling), _text(p.rising))
            for p in f.parameters[:size_of(f)]]
        families.append((
            _text(f.name), _text(f.title), _text(f.listed), _text(f.formula), _text(f.hazard),
            _text(f.scipy), parameters, not f.plain_axis, f.standard))
    return families


def evaluate(tuple code, int function, chunks, linked, out):
    """Fill `out`, whose rows are the values and then any first derivatives.

    `chunks` yields contiguous arrays: of the argument, of each parameter that is None in `linked`,
    and for SPENT of the width.
    """
    cdef Law law = law_of(code)
    cdef double constant[MOST]
    cdef Points points = points_at(NULL, 0, constant, MOST)
    cdef double* place = numbers(out)
    cdef Py_ssize_t stride = length(out, 1)
    cdef int j, order = length(out, 0) > 1
    varying = [j for j, x in enumerate(linked) if x is None]
    for j, x in enumerate(linked):
        constant[j] = x or 0
    for chunk in chunks if stride else ():  # To the pass, a stride of zero asks for sums.
        argument, *others = chunk if isinstance(chunk, tuple) else [chunk]
        points.width = numbers(others.pop() if function == SPENT else None)
        points.age, points.n = numbers(argument), length(argument, 0)
        for j, values in zip(varying, others):
            points.linked[j] = numbers(values)
            points.varying |= 1 << j
        with nogil:
            passes.evaluate(&law, <Function>function, &points, order, place, stride)
        place += points.n
        PyErr_CheckSignals()


cdef class _Loop:
    """NumPy's own loop for a function of doubles, which gives one number the bits that it would
    have in an array. The C library's function may differ in the last."""

    cdef cnp.ufunc function
    cdef int place

    def __init__(self, function):
        self.function, self.place = function, function.types.index("d->d")

    cdef double at(self, double x) noexcept:
        cdef char* arguments[2]
        cdef cnp.npy_intp size = 1
        cdef cnp.npy_intp[2] steps = [sizeof(double), sizeof(double)]
        arguments[0] = arguments[1] = <char*>&x
        self.function.functions[self.place](arguments, &size, steps, self.function.data[self.place])
        return x


cdef _Loop _EXP = _Loop(np.exp), _LOG = _Loop(np.log)


cdef inline double _linked(Link link, double value) noexcept:
    if link == SAME:
        return value
    value = _LOG.at(value / (1 - value) if link == LOG_ODDS else value)
    return -value if link == MINUS_LOG else value


def of_one(tuple code, int function, parameters, given):
    """A chance, a density or a hazard at one age, or one quantile, at the cost of no array.

    None unless `parameters` is one law's tuple, and `given` a plain number inside its range.
    """
    if type(parameters) is not tuple or not (isinstance(given, float) or type(given) is int):
        return None
    cdef Law law = law_of(code)
    cdef const Family* family = passes.describe(law.family)
    cdef double linked[MOST]
    cdef double x, value
    cdef int j, own = size_of(family), parts = own * (1 + law.mixture)
    cdef int size = parts + (law.threshold != 0) + law.mixture + law.defective + law.dead_on_arrival
    cdef Link link
    try:
        x = given
    except OverflowError:
        return None
    if function == QUANTILE:
        if not 0 < x < 1:
            return None
        x = _linked(LOG_ODDS, x)
    elif isnan(x) or function not in (AFTER, BY) and (law.threshold or not 0 < x < INFINITY):
        return None
    for j in range(size):
        link = SAME if j == parts and law.threshold else LOG_ODDS
        linked[j] = _linked(family.parameters[j % own].link if j < parts else link, parameters[j])
    cdef Points points = points_at(&x, 1, linked, size)
    passes.evaluate(&law, <Function>function, &points, 0, &value, 1)
    if function == QUANTILE and (law.threshold or family.plain_axis):
        return value
    return 1.0 if function == BY and value > 0 else _EXP.at(value)
