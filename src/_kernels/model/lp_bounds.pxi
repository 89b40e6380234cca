"""Reads the Bounds section of an LP file."""


cdef int read_bound(Statements reader) except -1:
    cdef Tokens tokens = reader.tokens
    cdef Limits limits = NO_LIMITS
    cdef Py_ssize_t line = reader.lines.number, column
    cdef Number number
    if tokens.kind != NAME:
        number = reader.take_number(reader.take_signs())
        reader.add_limit(&limits, -reader.take_relation(), number, 0, 0)
    column = reader.take_variable()
    if not limits.stated and tokens.kind == NAME and is_word(tokens.text, b"FREE"):
        tokens.advance()
        limits.stated = freed_sides(reader, column, line)
    elif not limits.stated and tokens.kind != RELATION:
        raise tokens.unexpected("<=, >=, = or free")
    elif tokens.kind == RELATION:
        reader.read_right_limit(&limits, 0)
    if limits.stated & UPPER:
        reader.draft.set_bound(column, UPPER, limits.upper)
    if limits.stated & LOWER:
        reader.draft.set_bound(column, LOWER, limits.lower)
    elif sign_of(limits.upper) < 0 or reader.omits_lower_bounds:
        reader.upper_only[column] = line
    return 0


cdef int freed_sides(Statements reader, Py_ssize_t column, Py_ssize_t line) except -1:
    """CBC writes `x <= 4` and then `x Free` for a variable that has only an upper bound."""
    if reader.draft.stated.at[column] & LOWER or not is_finite(reader.draft.upper.at[column]):
        return LOWER | UPPER
    doubt(reader, "free", column, "is free below and keeps its upper bound; solvers differ", line)
    return LOWER


cdef int finish_bounds(Statements reader) except -1:
    cdef Draft draft = reader.draft
    cdef Py_ssize_t column
    for column, line in reader.upper_only.items():
        if draft.stated.at[column] & LOWER:
            continue
        if reader.omits_lower_bounds:
            draft.set_bound(column, LOWER, Ratio(-1, 0))
            message = "has no lower bound, as OR-Tools means it; other solvers take 0"
            doubt(reader, "no lower bound", column, message, line)
        elif sign_of(draft.upper.at[column]) < 0:
            message = (
                "has a negative upper bound and the default lower bound 0, "
                "so the model is infeasible"
            )
            doubt(reader, "negative upper bound", column, message, line)
    for column in range(draft.lower.size):
        if draft.stated.at[column] & BINARY:
            draft.make_binary(column)
    return 0


cdef int doubt(Statements reader, str topic, Py_ssize_t column, str message, line) except -1:
    message = f"variable {reader.draft.quoted_column(column)} {message}"
    reader.dialect.doubts.add(topic, message, line)
    return 0
