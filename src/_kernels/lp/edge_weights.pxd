# The two passes over all basic variables that each pivot of the dual simplex method takes.

cimport knapcut._kernels.core.simd

cdef extern from *:
    """
    KNAPCUT_BODY Py_ssize_t choose_leaving_body(
        const double *restrict values, const double *restrict lowest,
        const double *restrict highest, const double *restrict weights, double *restrict merits,
        Py_ssize_t count
    ) {
        /* Doubles of one sign have the order of their bits, whose maximum does vectorize. */
        long long best = 0, bits;
        for (Py_ssize_t i = 0; i < count; i++) {
            double below = lowest[i] - values[i], above = values[i] - highest[i];
            double miss = below > above ? below : above;
            merits[i] = miss * __builtin_fabs(miss) / weights[i];
            __builtin_memcpy(&bits, &merits[i], 8);
            best = bits > best ? bits : best;
        }
        for (Py_ssize_t i = 0; best > 0; i++) {
            __builtin_memcpy(&bits, &merits[i], 8);
            if (bits == best) return i;
        }
        return -1;
    }
    KNAPCUT_DISPATCH(
        Py_ssize_t, choose_leaving,
        (const double *values, const double *lowest, const double *highest, const double *weights,
         double *merits, Py_ssize_t count),
        (values, lowest, highest, weights, merits, count)
    )

    KNAPCUT_BODY int move_along_edge_body(
        double *restrict values, double *restrict weights, const double *restrict column,
        const double *restrict products, double step, double weight, double pivot, Py_ssize_t count
    ) {
        const double scaled = weight / (pivot * pivot), twice = 2 / pivot;
        for (Py_ssize_t i = 0; i < count; i++) {
            double updated = weights[i] + column[i] * (scaled * column[i] - twice * products[i]);
            weights[i] = updated > 1e-4 ? updated : 1e-4;
            values[i] -= step * column[i];
        }
        return 0;
    }
    KNAPCUT_DISPATCH(
        int, move_along_edge,
        (double *values, double *weights, const double *column, const double *products,
         double step, double weight, double pivot, Py_ssize_t count),
        (values, weights, column, products, step, weight, pivot, count)
    )
    """
    # The place whose value misses its limits most, for the length of its edge; or -1.
    Py_ssize_t choose_leaving(
        const double* values, const double* lowest, const double* highest, const double* weights,
        double* merits, Py_ssize_t count,
    ) noexcept nogil
    # Moves the entering variable by the step, and updates the squared lengths of the inverse's rows
    # (Forrest and Goldfarb). `products` are theirs with the leaving row, whose own is `weight`.
    int move_along_edge(
        double* values, double* weights, const double* column, const double* products, double step,
        double weight, double pivot, Py_ssize_t count,
    ) noexcept nogil
