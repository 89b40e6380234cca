"""Where a token of CPLEX's LP format ends.

Each `after_` function returns the position after the thing that starts at k, or k if none does.
"""


cdef inline bint is_operator(Py_UCS4 sign) noexcept:
    return sign in "-+*^<>=:"


cdef inline bint ends_word(Py_UCS4 sign) noexcept:
    return sign == 0 or sign.isspace()


cdef inline bint is_alphanumeric(Py_UCS4 sign) noexcept:
    return sign == "_" or sign.isalnum()


cdef inline Py_ssize_t after_plain(Span text, Py_ssize_t k) noexcept:
    """Letters, digits and underscores, of which most names consist."""
    while is_letter(letter(text, k)) or is_digit(letter(text, k)) or letter(text, k) == "_":
        k += 1
    return k


cdef inline Py_ssize_t after_token(Span text, Py_ssize_t k, Kind* kind) noexcept:
    """There must be no blank at k. A name keeps a colon that follows."""
    cdef Py_UCS4 sign = letter(text, k), following = letter(text, k + 1)
    cdef Py_ssize_t end
    if k == 0 and (end := after_label(text)):
        kind[0] = LABEL
    elif sign in "-<" and (end := after_arrow(text, k)) > k:
        kind[0] = OTHER
    elif sign in "<>=":
        kind[0], end = RELATION, k + 1 + (following == "=" or (sign == "=" and following in "<>"))
    elif is_operator(sign) or sign in "[]":
        kind[0], end = SIGN if sign in "+-" else TIMES if sign == "*" else OTHER, k + 1
    elif (is_digit(sign) or sign in ".iI") and (end := after_number(text, k)) > k:
        kind[0] = NUMBER
    else:
        kind[0], end = NAME, after_name(text, k)
        if letter(text, after_blanks(text, end)) == ":":
            end = after_blanks(text, end) + 1
    return end


cdef Py_ssize_t after_label(Span text) noexcept:
    """A label at the start of a line may hold operators or blanks, but its colon is in no index."""
    cdef Py_ssize_t end = after_word(text, 0)
    if end > 1 and letter(text, end - 1) == ":":
        return end
    end = 0
    while not ends_word(letter(text, end)) and letter(text, end) not in ":<>=":
        end += 1
    if end and is_label_colon(text, after_blanks(text, end)):
        return after_blanks(text, end) + 1
    if not is_alphanumeric(letter(text, 0)) or letter(text, 0).isdecimal():
        return 0
    end = 1
    while end < text.size and not is_operator(letter(text, end)):
        end += 1
    return end + 1 if is_label_colon(text, end) else 0


cdef bint is_label_colon(Span text, Py_ssize_t k) noexcept:
    if letter(text, k) != ":":
        return False
    while not ends_word(letter(text, k)) and letter(text, k) not in "[]()":
        k += 1
    return letter(text, k) not in "])"


cdef Py_ssize_t after_number(Span text, Py_ssize_t k) noexcept:
    """Commas and further points count as part of it, so that the error can name them."""
    cdef Py_ssize_t end = after_digits(text, k), exponent
    if end > k and letter(text, end) == "/" and is_digit(letter(text, end + 1)):
        return after_digits(text, end + 1)
    if end == k and not (letter(text, k) == "." and is_digit(letter(text, k + 1))):
        return after_infinity(text, k) if letter(text, k) in "iI" else k
    while is_digit(letter(text, end)) or letter(text, end) in ".,":
        end += 1
    exponent = end + 1 + (letter(text, end + 1) in "+-")
    if letter(text, end) in "eE" and is_digit(letter(text, exponent)):
        return after_digits(text, exponent)
    return end


cdef Py_ssize_t after_infinity(Span text, Py_ssize_t k) noexcept:
    cdef Py_ssize_t end = k
    while is_letter(letter(text, end)):
        end += 1
    cdef Span word = part(text, k, end)
    if not ends_word(letter(text, end)) and letter(text, end) not in "-+<>=":
        return k
    return end if is_word(word, b"INF") or is_word(word, b"INFINITY") else k


cdef inline Py_ssize_t after_arrow(Span text, Py_ssize_t k) noexcept:
    cdef Py_ssize_t shaft = k + (letter(text, k) == "<")
    return shaft + 2 if letter(text, shaft) == "-" and letter(text, shaft + 1) == ">" else k


cdef Py_ssize_t after_name(Span text, Py_ssize_t k) noexcept:
    """An operator ends a name, but not within an index, as in flow[A-B], nor as in a->b."""
    cdef Py_UCS4 sign
    k = after_plain(text, k + 1)
    while not ends_word(sign := letter(text, k)):
        if sign in "[(":
            k = max(k + 1, after_index(text, k, sign, "]" if sign == "[" else ")"))
        elif sign == "{":
            k = max(k + 1, after_plain_index(text, k, "{", "}"))
        elif not is_operator(sign):
            k += 1
        elif after_arrow(text, k) > k and is_alphanumeric(letter(text, after_arrow(text, k))):
            k = after_arrow(text, k)
        else:
            break
    return k


cdef Py_ssize_t after_index(Span text, Py_ssize_t k, Py_UCS4 opening, Py_UCS4 closing) noexcept:
    """It may hold operators and plain indices, or else blanks, as in x[1, 2]."""
    cdef Py_ssize_t end = k + 1, inner
    cdef Py_UCS4 sign
    while not ends_word(sign := letter(text, end)) and sign != closing:
        inner = after_plain_index(text, end, opening, closing) if sign == opening else end + 1
        if inner == end:
            break
        end = inner
    if sign == closing:
        return end + 1
    end = k + 1
    while (sign := letter(text, end)) != 0 and not is_operator(sign) and sign != opening:
        if sign == closing:
            return end + 1
        end += 1
    return k


cdef Py_ssize_t after_plain_index(
    Span text, Py_ssize_t k, Py_UCS4 opening, Py_UCS4 closing
) noexcept:
    """One with no blank and no other index in it."""
    cdef Py_ssize_t end = k + 1
    while not ends_word(letter(text, end)) and letter(text, end) != opening:
        if letter(text, end) == closing:
            return end + 1
        end += 1
    return k


cdef list KIND_NAMES = ["SECTION", "LABEL", "NUMBER", "NAME", "SIGN", "RELATION", "TIMES", "OTHER"]


def split_tokens(str line not None):
    """The kind and the text of each token."""
    cdef Span text = span_of(line)
    cdef Py_ssize_t start = after_blanks(text, 0), end
    cdef Kind kind
    tokens = []
    while start < text.size:
        end = after_token(text, start, &kind)
        tokens.append((KIND_NAMES[kind], to_str(part(text, start, end))))
        start = after_blanks(text, end)
    return tokens


def compound_words(str chunk not None):
    """The words between blanks that are several tokens, other than a number with its sign."""
    cdef Span text = span_of(chunk)
    cdef Py_ssize_t start = after_blanks(text, 0), simple, end
    words = set()
    while start < text.size:
        if is_letter(letter(text, start)):
            simple = after_plain(text, start)
        else:
            simple = after_digits(text, start + (letter(text, start) in "+-"))
        end = after_word(text, simple)
        if simple < end and is_compound(part(text, start, end)):
            words.add(to_str(part(text, start, end)))
        start = after_blanks(text, end)
    return words


cdef bint is_compound(Span word) noexcept:
    cdef Kind kind
    if after_number(word, letter(word, 0) in "+-") == word.size:
        return False
    return after_token(word, 0, &kind) < word.size
