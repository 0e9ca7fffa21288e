"""Cut UTF-8 text into cells, and turn cells into strings and numbers.

Cells lie end to end in one buffer, each followed by a zero byte.
"""

from cpython.conversion cimport PyOS_string_to_double
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport NAN, fma, isnan
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

cdef enum:
    TAB = 9
    LF = 10
    CR = 13
    SPACE = 32
    QUOTE = 34

cpdef enum:
    OPEN_QUOTE = 1
    TOO_LONG = 2

cpdef enum:
    POINT = 1
    COMMA = 2
    EITHER = 4  # The mark could also separate thousands, as in 1,234.
    SUFFIX = 8
    BLANK = 16
    OTHER = 32

cdef double[23] TENS = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
]


cdef inline bint _is_pad(uint8_t c, int delimiter) noexcept nogil:
    return c == SPACE or (c == TAB and delimiter != TAB)


cdef inline bint _is_digit(uint8_t c) noexcept nogil:
    return c >= c'0' and c <= c'9'


cdef inline bint _is_gap(const uint8_t* p, int gap) noexcept nogil:
    """Whether the space at `p` ends a cell. A unit in brackets stays with its heading."""
    return p[1] == SPACE or (gap == 1 and p[1] != c'(' and p[1] != c'[')


def split(
    bytes text, int delimiter, int gap, Py_ssize_t longest, Py_ssize_t widest,
    uint8_t[::1] cells, uint32_t[::1] edges, uint32_t[::1] first, uint32_t[::1] lines,
):
    """Return (status, line, rows, bytes written). Rows of blank cells are passed over.

    Cell k starts at edges[k], and row r at cell first[r]. `text` ends with a line end. `cells`
    is as long as `text`, and the others have one place more than the cells or rows can need.
    """
    cdef const uint8_t* p = text
    cdef Py_ssize_t size = len(text), i = 0, out = 0, k = 0, rows = 0, line = 1
    cdef Py_ssize_t row_i = 0, row_out = 0, row_k = 0, row_line = 1, start
    cdef int status = 0
    cdef uint8_t c
    if size == 0 or p[size - 1] != LF or cells.shape[0] < size:
        raise ValueError("the text must end with a line end and fit the buffer")
    edges[0] = first[0] = 0
    with nogil:
        while i < size:
            while _is_pad(p[i], delimiter):
                i += 1
            start = out
            if p[i] == QUOTE:
                i += 1
                while i < size and (p[i] != QUOTE or p[i + 1] == QUOTE):
                    c = p[i]
                    line += c == LF or (c == CR and p[i + 1] != LF)
                    if out > start or c > SPACE:
                        cells[out] = c
                        out += 1
                    i += 1 + (c == QUOTE)
                if i >= size:
                    status = OPEN_QUOTE
                    break
                i += 1
            c = p[i]
            while c != LF and c != CR and (c != delimiter or (gap and not _is_gap(p + i, gap))):
                cells[out] = c
                out += 1
                i += 1
                c = p[i]
            while out > start and cells[out - 1] <= SPACE:
                out -= 1
            cells[out] = 0
            out += 1
            k += 1
            if i - row_i > longest or k - row_k > widest or k >= edges.shape[0]:
                status = TOO_LONG
                break
            edges[k] = out
            i += 1 + (c == CR and p[i + 1] == LF)
            if c == LF or c == CR:
                if out - row_out == k - row_k:
                    out, k = row_out, row_k
                elif rows + 1 < first.shape[0]:
                    lines[rows] = row_line
                    rows += 1
                    first[rows] = k
                line += 1
                row_i, row_out, row_k, row_line = i, out, k, line
    return status, row_line, rows, out


def strings(const uint8_t[::1] cells, const uint32_t[::1] start, const uint32_t[::1] stop):
    cdef Py_ssize_t i
    return [
        PyUnicode_DecodeUTF8(<const char*> &cells[start[i]], stop[i] - start[i], NULL).strip()
        for i in range(start.shape[0])
    ]


cdef inline double _quotient(uint64_t whole, double power) noexcept nogil:
    """`whole / power` correctly rounded, or NaN if it lies too near a tie to tell."""
    cdef double high = <double> whole, q = high / power
    # The remainder and the low bits are exact, so `rest` is good to two roundings.
    cdef double rest = (fma(-q, power, high) + <int64_t> (whole - <uint64_t> high)) / power
    return q + rest if q + rest * (1 + 1e-12) == q + rest * (1 - 1e-12) else NAN


cdef int _number(const uint8_t* p, Py_ssize_t size, int suffix, double* value) except -1:
    """Read [sign] digits [mark digits] [exponent], taking either mark as the decimal one."""
    cdef char[64] copy
    cdef Py_ssize_t i, j, digits = 0, places = 0, sign
    cdef uint64_t whole = 0
    cdef int kind = 0
    value[0] = NAN
    if size == 0:
        return BLANK
    if size > 1 and p[size - 1] == suffix:
        kind, size = SUFFIX, size - 1
    if size >= 64:
        return OTHER
    i = sign = p[0] == c'-' or p[0] == c'+'
    while i < size:
        if _is_digit(p[i]):
            whole = 10 * whole + (p[i] - c'0')
            digits += 1
            places += (kind & (POINT | COMMA)) != 0
        elif (p[i] == c'.' or p[i] == c',') and not kind & (POINT | COMMA):
            kind |= POINT if p[i] == c'.' else COMMA
        else:
            break
        i += 1
    if digits == 0:
        return OTHER
    if i == size and digits <= 15:
        # Both operands are exact, so the quotient is correctly rounded.
        value[0] = (-1.0 if p[0] == c'-' else 1.0) * whole / TENS[places]
        return kind | EITHER if places == 3 and 3 < digits < 7 and p[sign] != c'0' else kind
    if i == size and digits <= 19:
        value[0] = (-1.0 if p[0] == c'-' else 1.0) * _quotient(whole, TENS[places])
        if not isnan(value[0]):
            return kind
    if i < size:
        if p[i] != c'e' and p[i] != c'E':
            return OTHER
        i += 1 + (p[i + 1] == c'-' or p[i + 1] == c'+')
        if i >= size:
            return OTHER
        for j in range(i, size):
            if not _is_digit(p[j]):
                return OTHER
    for j in range(size):
        copy[j] = c'.' if p[j] == c',' else p[j]
    copy[size] = 0
    value[0] = PyOS_string_to_double(copy, NULL, NULL)
    return kind


def numbers(
    const uint8_t[::1] cells, const uint32_t[::1] start, const uint32_t[::1] stop, int suffix,
    double[::1] values, uint8_t[::1] kinds,
):
    """Plain numbers, and the kind of every cell. A cell that is BLANK or OTHER gets NaN."""
    cdef Py_ssize_t i
    for i in range(start.shape[0]):
        kinds[i] = _number(&cells[start[i]], stop[i] - start[i], suffix, &values[i])
