"""Python's way to the registry of families, and to their functions."""

from cpython.exc cimport PyErr_CheckSignals

from wearout._core._numeric._arrays cimport length, numbers
from wearout._core._numeric._laws cimport (
    MOST, SPENT, Family, Function, Law, Points, law_of, points_at, size_of)
from wearout._core._numeric._simd cimport passes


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
