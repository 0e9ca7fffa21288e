# Whether Ctrl-C has come, so that the kernel should give up. `due` is the caller's; start at 0.
cdef bint interrupted(double* due) noexcept nogil
