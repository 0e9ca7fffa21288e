# The memory of NumPy's arrays, far more cheaply than through a memoryview. These two macros need
# none of NumPy's own declarations, which take Cython a second to read for each module.

cdef extern from "numpy/ndarraytypes.h":
    ctypedef struct PyArrayObject:
        pass
    void* PyArray_DATA(PyArrayObject* array)
    Py_ssize_t PyArray_DIM(PyArrayObject* array, int axis)


cdef inline double* numbers(object array) noexcept:
    """The data of a contiguous array, or null for None."""
    if array is None:
        return NULL
    return <double*>PyArray_DATA(<PyArrayObject*><void*>array)


cdef inline Py_ssize_t length(object array, int axis) noexcept:
    return PyArray_DIM(<PyArrayObject*><void*>array, axis)
