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

    KNAPCUT_BODY int merge_words_body(
        long long *restrict merged, const long long *restrict row, Py_ssize_t first,
        Py_ssize_t shift, Py_ssize_t cells, long long gain, long long below
    ) {
        row += first;
        for (Py_ssize_t k = 0; k < shift; k++) merged[k] = row[k] > below ? row[k] : below;
        for (Py_ssize_t k = shift; k < cells; k++) {
            long long with_piece = row[k - shift] + gain;
            merged[k] = with_piece > row[k] ? with_piece : row[k];
        }
        return 0;
    }
    KNAPCUT_DISPATCH(
        int, merge_words,
        (void *merged, const void *row, Py_ssize_t first, Py_ssize_t shift, Py_ssize_t cells,
         long long gain, long long below),
        (merged, row, first, shift, cells, gain, below)
    )

    KNAPCUT_BODY long long best_pair_body(
        const long long *first, const long long *second, Py_ssize_t total
    ) {
        long long best = 0;
        for (Py_ssize_t k = 0; k <= total; k++) {
            long long both = first[k] + second[total - k];
            best = both > best ? both : best;
        }
        return best;
    }
    KNAPCUT_DISPATCH(
        long long, best_pair, (const void *first, const void *second, Py_ssize_t total),
        (first, second, total)
    )

    typedef double knapcut_four __attribute__((vector_size(32), aligned(8), may_alias));
    #define KNAPCUT_FOUR(address) (*(knapcut_four *) (address))

    KNAPCUT_BODY int combine_columns_body(
        double *sum, const double *columns, const double *factors, Py_ssize_t count,
        Py_ssize_t stride
    ) {
        for (Py_ssize_t i = 0; i < stride; i += 4) {
            knapcut_four even = {0}, odd = {0};
            Py_ssize_t k = 0;
            for (; k + 1 < count; k += 2) {
                even += factors[k] * KNAPCUT_FOUR(columns + k * stride + i);
                odd += factors[k + 1] * KNAPCUT_FOUR(columns + (k + 1) * stride + i);
            }
            if (k < count) even += factors[k] * KNAPCUT_FOUR(columns + k * stride + i);
            KNAPCUT_FOUR(sum + i) = even + odd;
        }
        return 0;
    }
    KNAPCUT_DISPATCH(
        int, combine_columns,
        (double *sum, const double *columns, const double *factors, Py_ssize_t count,
         Py_ssize_t stride),
        (sum, columns, factors, count, stride)
    )

    KNAPCUT_BODY int multiply_columns_body(
        double *products, const double *columns, const double *vector, Py_ssize_t count,
        Py_ssize_t stride
    ) {
        for (Py_ssize_t k = 0; k < count; k++) {
            knapcut_four sum = {0};
            for (Py_ssize_t i = 0; i < stride; i += 4)
                sum += KNAPCUT_FOUR(vector + i) * KNAPCUT_FOUR(columns + k * stride + i);
            products[k] = (sum[0] + sum[2]) + (sum[1] + sum[3]);
        }
        return 0;
    }
    KNAPCUT_DISPATCH(
        int, multiply_columns,
        (double *products, const double *columns, const double *vector, Py_ssize_t count,
         Py_ssize_t stride),
        (products, columns, vector, count, stride)
    )

    KNAPCUT_BODY int eliminate_body(
        double *columns, const double *entering, Py_ssize_t place, Py_ssize_t count,
        Py_ssize_t stride
    ) {
        double reciprocal = 1 / entering[place];
        for (double *column = columns; column < columns + count * stride; column += stride) {
            double factor = column[place] * reciprocal;
            if (factor == 0) continue;
            for (Py_ssize_t i = 0; i < stride; i += 4)
                KNAPCUT_FOUR(column + i) -= factor * KNAPCUT_FOUR(entering + i);
            column[place] = factor;
        }
        return 0;
    }
    KNAPCUT_DISPATCH(
        int, eliminate,
        (double *columns, const double *entering, Py_ssize_t place, Py_ssize_t count,
         Py_ssize_t stride),
        (columns, entering, place, count, stride)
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
    # One row of a lifting table, on 64-bit integers.
    int merge_words(
        void* merged, const void* row, Py_ssize_t first, Py_ssize_t shift, Py_ssize_t cells,
        long long gain, long long below,
    ) noexcept nogil
    # The greatest sum of two entries, none negative, whose places add up to the total.
    long long best_pair(const void* first, const void* second, Py_ssize_t total) noexcept nogil
    # On `count` columns of `stride` doubles, a multiple of 4. The order of their sums is the same
    # on every processor.
    int combine_columns(
        double* total, const double* columns, const double* factors, Py_ssize_t count,
        Py_ssize_t stride,
    ) noexcept nogil
    int multiply_columns(
        double* products, const double* columns, const double* vector, Py_ssize_t count,
        Py_ssize_t stride,
    ) noexcept nogil
    int eliminate(
        double* columns, const double* entering, Py_ssize_t place, Py_ssize_t count,
        Py_ssize_t stride,
    ) noexcept nogil
    int add_entries(
        double* totals, const double* table, const unsigned char* bytes, Py_ssize_t stride,
        Py_ssize_t count,
    ) noexcept nogil
    long long count_above(const double* values, Py_ssize_t count, double level) noexcept nogil
