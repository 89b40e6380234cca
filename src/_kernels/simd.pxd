# The loops that vector instructions speed up. They are plain C, which the compiler vectorizes for
# the baseline of each processor family; on x86-64 an AVX2 copy is chosen at run time if it can run.

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GNUC__)
    #define KNAPCUT_DISPATCH(type, name, parameters, arguments) \\
        __attribute__((target("avx2"))) static type name##_avx2 parameters { \\
            return name##_body arguments; \\
        } \\
        static inline type name parameters { \\
            return __builtin_cpu_supports("avx2") \\
                ? name##_avx2 arguments : name##_body arguments; \\
        }
    #else
    #define KNAPCUT_DISPATCH(type, name, parameters, arguments) \\
        static inline type name parameters { return name##_body arguments; }
    #endif
    #define KNAPCUT_BODY __attribute__((always_inline)) static inline

    KNAPCUT_BODY int take_better_words_body(
        long long *restrict next, const long long *restrict row, unsigned char *restrict taken,
        Py_ssize_t shift, Py_ssize_t width, long long profit
    ) {
        for (Py_ssize_t c = shift; c < width; c++) {
            long long with_piece = row[c - shift] + profit, without = row[c];
            taken[c] = with_piece > without;
            next[c] = with_piece > without ? with_piece : without;
        }
        return 0;
    }
    KNAPCUT_DISPATCH(
        int, take_better_words,
        (void *next, const void *row, unsigned char *taken, Py_ssize_t shift, Py_ssize_t width,
         long long profit),
        (next, row, taken, shift, width, profit)
    )

    KNAPCUT_BODY int add_entries_body(
        double *restrict totals, const double *restrict table, const unsigned char *restrict bytes,
        Py_ssize_t stride, Py_ssize_t count
    ) {
        for (Py_ssize_t k = 0; k < count; k++) totals[k] += table[bytes[k * stride]];
        return 0;
    }
    KNAPCUT_DISPATCH(
        int, add_entries,
        (double *totals, const double *table, const unsigned char *bytes, Py_ssize_t stride,
         Py_ssize_t count),
        (totals, table, bytes, stride, count)
    )

    KNAPCUT_BODY long long count_above_body(const double *values, Py_ssize_t count, double level) {
        long long above = 0;
        for (Py_ssize_t k = 0; k < count; k++) above += values[k] > level;
        return above;
    }
    KNAPCUT_DISPATCH(
        long long, count_above,
        (const double *values, Py_ssize_t count, double level), (values, count, level)
    )
    """
    # One row of Bellman's table, on 64-bit integers, from capacity `shift` on.
    int take_better_words(
        void* next_row, const void* row, unsigned char* taken, Py_ssize_t shift, Py_ssize_t width,
        long long profit,
    ) noexcept nogil
    int add_entries(
        double* totals, const double* table, const unsigned char* bytes, Py_ssize_t stride,
        Py_ssize_t count,
    ) noexcept nogil
    long long count_above(const double* values, Py_ssize_t count, double level) noexcept nogil
