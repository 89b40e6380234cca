/* Bellman's table on doubles, as the author of a column generation would write it. The caller
 * provides all memory. Both functions write a best solution to x, and return its profit. */

#include <string.h>

double binary_table(
    long count, long capacity, const long *weights, const double *profits, long *x,
    double *restrict row, double *restrict next, char *restrict taken
) {
    memset(row, 0, (capacity + 1) * sizeof(double));
    for (long i = 0; i < count; i++) {
        if (profits[i] <= 0) continue;
        const long weight = weights[i];
        const double profit = profits[i], *restrict from = row;
        double *restrict to = next;
        char *restrict takes = taken + i * (capacity + 1);
        memcpy(to, from, weight * sizeof(double));
        for (long room = weight; room <= capacity; room++) {
            double with_item = from[room - weight] + profit;
            takes[room] = with_item > from[room];
            to[room] = with_item > from[room] ? with_item : from[room];
        }
        next = row;
        row = to;
    }
    for (long i = count - 1, room = capacity; i >= 0; i--) {
        x[i] = profits[i] > 0 && room >= weights[i] && taken[i * (capacity + 1) + room];
        room -= x[i] * weights[i];
    }
    return row[capacity];
}

double unbounded_table(
    long count, long capacity, const long *weights, const double *profits, long *x, double *row,
    long *restrict last
) {
    memset(row, 0, (capacity + 1) * sizeof(double));
    memset(x, 0, count * sizeof(long));
    for (long i = 0; i < count; i++) {
        if (profits[i] <= 0) continue;
        const long weight = weights[i];
        const double profit = profits[i];
        for (long room = weight; room <= capacity; room++) {
            double with_item = row[room - weight] + profit;
            last[room] = with_item > row[room] ? i : last[room];
            row[room] = with_item > row[room] ? with_item : row[room];
        }
    }
    for (long room = capacity; row[room] > 0; room -= weights[last[room]]) x[last[room]]++;
    return row[capacity];
}
