"""The fields of one record of an MPS file."""

cdef enum:
    MOST_FIELDS = 6  # no valid record has more


@cython.final
cdef class Fields:
    """`at` holds the first of the `count` fields, and at least one, which may be empty."""

    cdef Span at[MOST_FIELDS]
    cdef Py_ssize_t count
    cdef Span line
    cdef list given  # the fields, if they were not split from `line` here

    cdef bint split(self, Span line) noexcept:
        """Splits at blanks. False if there are too many fields, or one may start a comment."""
        cdef Py_ssize_t start = after_blanks(line, 0), end
        self.line, self.count, self.at[0] = line, 0, part(line, 0, 0)
        if self.given is not None:
            self.given = None
        while start < line.size:
            if self.count == MOST_FIELDS or (self.count >= 2 and letter(line, start) in "$*"):
                return False
            end = after_word(line, start)
            self.at[self.count] = part(line, start, end)
            self.count += 1
            start = after_blanks(line, end)
        return True

    cdef int assign(self, list fields) except -1:
        cdef Py_ssize_t k
        self.given, self.count, self.at[0] = fields, len(fields), span_of("")
        for k in range(min(self.count, MOST_FIELDS)):
            self.at[k] = span_of(fields[k])
        return 0

    cdef list tolist(self):
        return to_str(self.line).split() if self.given is None else self.given

    cdef str quoted(self, Py_ssize_t k):
        return quoted(to_str(self.at[k]))

    cdef unexpected(self, str expected):
        return InputError(f"expected {expected}, got {quoted(' '.join(self.tolist()))}")
