# One row of Bellman's table, in place, on vectors of 32 bytes.
#
# A row starts at the cell `at`, and moves on by `stride` cells, so it runs up or down. Each cell
# takes the cell `weight` places below it plus the profit, if that is greater. Whether it did is one
# bit: each lane of a vector of `bits` collects as many as it holds, the latest one lowest.

cimport knapcut._kernels.core.simd

cdef extern from *:
    """
    #define KNAPCUT_VECTOR(name, cell) \\
        typedef cell name __attribute__((vector_size(32), aligned(4), may_alias));
    KNAPCUT_VECTOR(knapcut_narrow, int)
    KNAPCUT_VECTOR(knapcut_narrow_bits, unsigned int)
    KNAPCUT_VECTOR(knapcut_words, long long)
    KNAPCUT_VECTOR(knapcut_words_bits, unsigned long long)
    #define KNAPCUT_BLEND(mask, chosen, other) ((other) ^ (((chosen) ^ (other)) & (mask)))

    #define KNAPCUT_ROW(name, cell, values, flags) \\
        KNAPCUT_BODY int name##_body( \\
            cell *at, Py_ssize_t vectors, Py_ssize_t stride, Py_ssize_t weight, cell profit, \\
            flags *bits \\
        ) { \\
            const Py_ssize_t most = 8 * sizeof(cell); \\
            for (; vectors > 0; vectors -= most) { \\
                flags taken = {0}; \\
                for (Py_ssize_t k = vectors < most ? vectors : most; k > 0; k--, at += stride) { \\
                    values with_piece = (values) (*(flags *) (at - weight) + profit); \\
                    values without = *(values *) at, is_better = with_piece > without; \\
                    *(values *) at = KNAPCUT_BLEND(is_better, with_piece, without); \\
                    taken = taken + taken - (flags) is_better; \\
                } \\
                *bits++ = taken; \\
            } \\
            return 0; \\
        } \\
        KNAPCUT_DISPATCH( \\
            int, name, \\
            (void *at, Py_ssize_t vectors, Py_ssize_t stride, Py_ssize_t weight, cell profit, \\
             void *bits), \\
            (at, vectors, stride, weight, profit, bits) \\
        )
    KNAPCUT_ROW(narrow_row, unsigned int, knapcut_narrow, knapcut_narrow_bits)
    KNAPCUT_ROW(word_row, unsigned long long, knapcut_words, knapcut_words_bits)

    KNAPCUT_BODY int two_word_row_body(
        long long *high, long long *low, Py_ssize_t vectors, Py_ssize_t stride, Py_ssize_t weight,
        unsigned long long high_profit, unsigned long long low_profit, knapcut_words_bits *bits
    ) {
        typedef knapcut_words_bits flags;
        for (; vectors > 0; vectors -= 64) {
            flags taken = {0};
            for (Py_ssize_t k = vectors < 64 ? vectors : 64; k > 0; k--) {
                flags old_high = *(flags *) high, old_low = *(flags *) low;
                flags new_low = *(flags *) (low - weight) + low_profit;
                flags new_high = *(flags *) (high - weight) + high_profit + (new_low >> 63);
                new_low &= ~0ULL >> 1;
                flags raised = new_high + ((old_low - new_low) >> 63);
                flags is_better = (flags) ((knapcut_words) raised > (knapcut_words) old_high);
                *(flags *) high = KNAPCUT_BLEND(is_better, new_high, old_high);
                *(flags *) low = KNAPCUT_BLEND(is_better, new_low, old_low);
                taken = taken + taken - is_better;
                high += stride, low += stride;
            }
            *bits++ = taken;
        }
        return 0;
    }
    KNAPCUT_DISPATCH(
        int, two_word_row,
        (void *high, void *low, Py_ssize_t vectors, Py_ssize_t stride, Py_ssize_t weight,
         unsigned long long high_profit, unsigned long long low_profit, void *bits),
        (high, low, vectors, stride, weight, high_profit, low_profit, bits)
    )
    """
    # Sums wrap around, and cells are compared as signed integers.
    int narrow_row(
        void* at, Py_ssize_t vectors, Py_ssize_t stride, Py_ssize_t weight, unsigned int profit,
        void* bits,
    ) noexcept nogil
    int word_row(
        void* at, Py_ssize_t vectors, Py_ssize_t stride, Py_ssize_t weight,
        unsigned long long profit, void* bits,
    ) noexcept nogil
    # A cell is high * 2^63 + low, with a low part below 2^63.
    int two_word_row(
        void* high, void* low, Py_ssize_t vectors, Py_ssize_t stride, Py_ssize_t weight,
        unsigned long long high_profit, unsigned long long low_profit, void* bits,
    ) noexcept nogil
