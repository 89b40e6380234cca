"""A cursor over the tokens of an LP file."""

cdef enum:
    TOKENS_BETWEEN_SIGNAL_CHECKS = 1 << 16  # a whole model may stand on one line

cdef dict REFUSED_TOKENS = {
    "[": "quadratic terms",
    "^": "quadratic terms",
    "->": "indicator constraints",
    "<->": "indicator constraints",
}

cdef bint STARTS_MARK[128]  # the ASCII letters that `has_rare_mark` has to look at
for _mark in "\\/#%!:[":
    STARTS_MARK[ord(_mark)] = True


@cython.final
cdef class Tokens:
    """`kind` and `text` are those of the next token, and `lines` is at its line.

    A label's text is the name without the colon. All texts are good while the cursor lives.
    """

    cdef Kind kind
    cdef Span text
    cdef bint starts_line
    cdef str section  # the latest
    cdef Lines lines
    cdef object dialect
    cdef Names whole_words
    cdef list screened  # keeps the lines that the dialect has rewritten
    cdef Token* queue  # the tokens of the line
    cdef Py_ssize_t position, count, room

    def __cinit__(self, Lines lines, dialect):
        self.lines, self.dialect, self.screened = lines, dialect, []
        self.whole_words, self.text = Names(dialect.whole_words), span_of("")

    def __dealloc__(self):
        free(self.queue)

    cdef inline int advance(self) except -1:
        while self.position == self.count:
            if self.load_line():
                self.kind, self.starts_line = SECTION, True
                return 0
        self.kind, self.text = self.queue[self.position].kind, self.queue[self.position].text
        self.starts_line = self.position == 0
        self.position += 1
        if self.position % TOKENS_BETWEEN_SIGNAL_CHECKS == 0:
            PyErr_CheckSignals()
        return 0

    cdef inline bint starts_term(self) noexcept:
        return self.kind == SIGN or self.kind == NUMBER or self.kind == NAME

    cdef unexpected(self, str expected):
        found = "a new section" if self.kind == SECTION else quoted(to_str(self.text))
        if self.kind == NUMBER and self.dialect.is_spaced:
            found += ": if that is a name, an LP file cannot hold it, so write MPS"
        return InputError(f"expected {expected}, got {found}")

    cdef bint load_line(self) except -1:
        """Queues the tokens of the next line. Returns whether a section starts before them."""
        if not self.lines.advance():
            raise InputError("the file ends without End, so it may be truncated")
        cdef Span line = stripped(self.lines.current)
        section = None
        if may_be_keyword(line) or has_rare_mark(line):
            self.lines.publish()
            section, rest = self.dialect.screen(to_str(self.lines.current))
            self.screened.append(rest)
            self.section, line = section or self.section, span_of(rest)
        self.position = self.count = 0
        self.split_around_names(line)
        return section is not None

    cdef int split_around_names(self, Span line) except -1:
        cdef Py_ssize_t done = 0, start = 0, end
        while self.whole_words.names and start < line.size:
            end = after_word(line, start)
            if self.whole_words.find(part(line, start, end)) >= 0:
                self.split(part(line, 0, start), done)
                self.push(NAME, part(line, start, end))
                done = end
            start = after_blanks(line, end)
        return self.split(line, done)

    cdef int split(self, Span line, Py_ssize_t end) except -1:
        """Queues the tokens that follow `end`."""
        cdef Py_ssize_t start
        cdef Kind kind
        while (start := after_blanks(line, end)) < line.size:
            end = after_token(line, start, &kind)
            if kind == OTHER and (feature := REFUSED_TOKENS.get(to_str(part(line, start, end)))):
                self.dialect.refuse(feature)
            if end - start > 1 and letter(line, end - 1) == ":":
                self.push(LABEL, stripped(part(line, start, end - 1)))
            else:
                self.push(kind, part(line, start, end))
        return 0

    cdef inline int push(self, Kind kind, Span text) except -1:
        if self.count == self.room:
            self.queue = <Token*> reallocate(self.queue, (2 * self.room + 1) * sizeof(Token))
            self.room = 2 * self.room + 1
        self.queue[self.count].kind, self.queue[self.count].text = kind, text
        self.count += 1
        if self.count % TOKENS_BETWEEN_SIGNAL_CHECKS == 0:
            PyErr_CheckSignals()
        return 0


cdef bint may_be_keyword(Span line) noexcept:
    """A keyword starts with a word of letters, points and hyphens, and at most one last digit."""
    cdef Py_ssize_t k = 1
    if not is_letter(letter(line, 0)):
        return False
    while is_letter(letter(line, k)) or letter(line, k) in ".-":
        k += 1
    k += is_digit(letter(line, k))
    return ends_word(letter(line, k)) or letter(line, k) == ":"


cdef bint has_rare_mark(Span line) noexcept:
    """Whether the line may hold a comment, a typeset operator, an SOS or an empty bracket."""
    cdef Py_ssize_t k
    cdef Py_UCS4 sign
    for k in range(line.size):
        sign = letter(line, k)
        if cython.likely(sign < 128 and not STARTS_MARK[<int> sign]):
            continue
        if sign in "\\≤≥–":
            return True
        if sign in "/#%!" and (ends_word(letter(line, k - 1)) or letter(line, k - 1) == ";"):
            return True
        if sign == ":" and letter(line, k + 1) == ":":
            return True
        if sign == "[" and letter(line, after_blanks(line, k + 1)) == "]":
            return True
    return False
