"""Ctrl-C inside one long call of a kernel.

A kernel cannot raise. So the signal's exception is held, the kernel gives up as it would on any
failure, and the interpreter raises the exception as soon as it has control again.
"""

from cpython.exc cimport PyErr_CheckSignals
from posix.time cimport clock_gettime, clockid_t, timespec


cdef extern from "Python.h":
    """
    #ifdef CLOCK_MONOTONIC_COARSE
    #define WO_CHEAP_CLOCK CLOCK_MONOTONIC_COARSE
    #else
    #define WO_CHEAP_CLOCK CLOCK_MONOTONIC
    #endif
    """
    clockid_t WO_CHEAP_CLOCK
    unsigned long PyThread_get_thread_ident() nogil
    int Py_AddPendingCall(int (*function)(void*) except -1, void* argument)

# Seconds between looks, each of which may wait a few milliseconds for the interpreter lock.
cdef double PERIOD = 0.1

# Signal handlers and pending calls run on the main thread alone, so only it writes these.
cdef object _held = None
cdef unsigned long _stopping = 0


cdef int _raise_held(void* unused) except -1:
    global _held, _stopping
    error, _held, _stopping = _held, None, 0
    raise error


cdef bint _run_handlers() noexcept with gil:
    global _held, _stopping
    try:
        PyErr_CheckSignals()
    except BaseException as error:
        if Py_AddPendingCall(_raise_held, NULL) == 0:
            _held, _stopping = error, PyThread_get_thread_ident()
            return True
    return False


cdef bint interrupted(double* due) noexcept nogil:
    """Takes nanoseconds, and never takes the interpreter lock in a call shorter than PERIOD."""
    cdef timespec clock
    if _stopping and _stopping == PyThread_get_thread_ident():
        return True
    clock_gettime(WO_CHEAP_CLOCK, &clock)
    cdef double now = clock.tv_sec + 1e-9 * clock.tv_nsec
    if now < due[0]:
        return False
    cdef bint first = due[0] == 0
    due[0] = now + PERIOD
    return not first and _run_handlers()
