# A 0-1 knapsack that is solved again and again with other profits, and what flipping an item costs.
#
# It keeps the order of its items between calls, so that sorting takes about one pass. That is why
# it does not use the general solver of sets/generic, which starts from nothing.

cdef Py_ssize_t MOST_CELLS = 1 << 21  # of the tables for flips; past it, LP bounds stand in
cdef Py_ssize_t WIDEST = 300  # of those tables, for each item
cdef Py_ssize_t MOST_CHOICES = 1 << 26  # bytes of the table that solves it; likewise
cdef double SURE = 1e-14  # more than the rounding errors of a bound, relatively
cdef word NO_SOLUTION = 1LL << 62

cdef enum:
    MOST_STATES = 2048

cdef struct State:
    word excess, profit  # the weight beyond the capacity
    unsigned long long flips  # of the core's items

cdef struct Items:
    Py_ssize_t count
    const word* profit
    const word* weight
    word capacity
    Py_ssize_t* order  # a permutation, which is kept between calls
    unsigned char* taken


@cython.final
cdef class SmallKnapsack:
    cdef Indices places, rest, spare
    cdef State states[2 * MOST_STATES]
    cdef Py_ssize_t core[64]
    cdef unsigned long long best_flips
    cdef Doubles keys, sorted_words, table  # the last two hold words and bytes
    cdef word* profit  # of the sorted items that gain and have a weight
    cdef word* weight
    cdef word capacity, best, free_profit
    cdef Py_ssize_t count, split
    cdef word split_profit, split_weight  # of the items before the break item
    cdef bint is_solved  # whether `best` is known to be the greatest
    cdef long long work
    cdef Budget budget  # after its deadline, no table is filled

    def __cinit__(self, Py_ssize_t size):
        self.places, self.rest, self.spare = Indices(), Indices(), Indices()
        self.keys, self.sorted_words, self.table = Doubles(), Doubles(), Doubles()
        for indices in (self.places, self.rest, self.spare):
            (<Indices> indices).reserve(size + 1)
        self.keys.reserve(size + 1)
        self.sorted_words.reserve(2 * size + 2)
        self.profit = <word*> self.sorted_words.at
        self.weight = self.profit + size + 1

    cdef void prepare(self, Items items) noexcept nogil:
        """Sorts, and takes the items before the break item."""
        cdef Py_ssize_t* places = self.places.at
        cdef Py_ssize_t count = 0, others = 0, j, k
        cdef word total = 0
        self.capacity, self.free_profit = items.capacity, 0
        for k in range(items.count):
            j = items.order[k]
            items.taken[j] = False
            if items.profit[j] > 0 and 0 < items.weight[j] <= items.capacity:
                places[count], count, total = j, count + 1, total + items.weight[j]
            else:
                self.rest.at[others], others = j, others + 1
                if items.profit[j] > 0 and items.weight[j] == 0:
                    items.taken[j], self.free_profit = True, self.free_profit + items.profit[j]
        self.count, self.work = count, self.work + 20 + 2 * items.count + 6 * count
        if total > items.capacity:
            self.sort(items)
            memcpy(items.order, places, count * sizeof(Py_ssize_t))
            memcpy(items.order + count, self.rest.at, others * sizeof(Py_ssize_t))
        for k in range(count):
            self.profit[k], self.weight[k] = items.profit[places[k]], items.weight[places[k]]
        self.split = self.split_profit = self.split_weight = k = 0
        while k < count and self.split_weight + self.weight[k] <= items.capacity:
            self.split_profit += self.profit[k]
            self.split_weight += self.weight[k]
            items.taken[places[k]], k = True, k + 1
        self.split = k

    cdef void sort(self, Items items) noexcept nogil:
        """If the order is far off, a merge sort on doubles comes first."""
        cdef Py_ssize_t j, k
        if not self.sort_by_insertion(items, 10 * self.count):
            for k in range(self.count):
                j = self.places.at[k]
                self.keys.at[j] = -<double> items.profit[j] / items.weight[j]
            sort_by_key(self.places.at, self.spare.at, self.count, self.keys.at)
            self.sort_by_insertion(items, self.count * self.count)
            self.work += 40 * self.count

    cdef bint sort_by_insertion(self, Items items, Py_ssize_t moves) noexcept nogil:
        """Returns False if that takes more moves."""
        cdef Py_ssize_t* places = self.places.at
        cdef Py_ssize_t j, k, hole
        for k in range(1, self.count):
            j, hole = places[k], k
            while hole and (
                <wide> items.profit[j] * items.weight[places[hole - 1]]
                > <wide> items.profit[places[hole - 1]] * items.weight[j]
            ):
                places[hole], hole = places[hole - 1], hole - 1
            places[hole], moves, self.work = j, moves - (k - hole), self.work + 3 * (k - hole)
            if moves < 0:
                return False
        return True

    cdef word solve(self, Items items) except -1 nogil:
        """The greatest profit; or the LP's bound on it, if there is no room or time for a table."""
        cdef Py_ssize_t k
        self.prepare(items)
        self.best, self.best_flips, self.is_solved = self.split_profit, 0, True
        if self.split == self.count:
            return self.best + self.free_profit
        cdef bint has_ended = self.expand_core()
        for k in range(64):
            if not self.best_flips >> k:
                break
            if self.best_flips >> k & 1:
                items.taken[self.places.at[self.core[k]]] ^= 1
        self.is_solved = has_ended or self.solve_by_table(items)
        return (self.best if self.is_solved else self.bound_if(0, 0, True)) + self.free_profit

    cdef bint expand_core(self) noexcept nogil:
        """Flips items on both sides of the break item in turn, and keeps the undominated states
        that may still gain (Pisinger). Returns False if there are too many of either.
        """
        cdef State* states = &self.states[0]
        cdef State* merged = states + MOST_STATES
        cdef Py_ssize_t inside = self.split - 1, outside = self.split, size = 1, depth = 0, k
        cdef double rate = <double> self.profit[outside] / self.weight[outside], sign, loss
        cdef double reach = (self.capacity - self.split_weight) * rate
        cdef bint adds = False
        states[0] = State(self.split_weight - self.capacity, self.split_profit, 0)
        while size and (inside >= 0 or outside < self.count):
            adds = inside < 0 or (outside < self.count and not adds)
            k, sign = (outside, 1) if adds else (inside, -1)
            outside, inside = outside + adds, inside - (not adds)
            loss = sign * (self.weight[k] * rate - self.profit[k]) + (self.best - self.split_profit)
            if loss > reach + SURE * (reach + self.profit[k] + self.weight[k] * rate + fabs(loss)):
                continue
            if depth == 64 or 2 * size >= MOST_STATES:
                return False
            self.core[depth], self.work = k, self.work + 20 + 12 * size
            size = self.merge(
                states, size, merged,
                State(<word> sign * self.weight[k], <word> sign * self.profit[k], 1ULL << depth),
                <double> self.profit[outside] / self.weight[outside] if outside < self.count else 0,
                <double> self.profit[inside] / self.weight[inside] if inside >= 0 else 1e200,
            )
            states, merged, depth = merged, states, depth + 1
        return True

    cdef inline Py_ssize_t merge(
        self, State* states, Py_ssize_t size, State* merged, State flip, double gain, double price
    ) noexcept nogil:
        """A unit of spare capacity gains at most `gain`; one of excess costs at least `price`."""
        cdef Py_ssize_t kept = 0, plain = 0, flipped = 0, k, _
        cdef word top = -NO_SOLUTION, best = self.best, excess, profit
        cdef unsigned long long flips
        cdef bint takes_flipped
        cdef double lead
        states[size].excess = NO_SOLUTION
        for _ in range(2 * size):
            takes_flipped = states[flipped].excess + flip.excess < states[plain].excess
            takes_flipped &= flipped < size
            k = flipped if takes_flipped else plain
            excess = states[k].excess + (flip.excess & -<word> takes_flipped)
            profit = states[k].profit + (flip.profit & -<word> takes_flipped)
            flips = states[k].flips | (flip.flips & -<unsigned long long> takes_flipped)
            flipped, plain = flipped + takes_flipped, plain + (not takes_flipped)
            if excess <= 0 and profit > best:
                best, self.best_flips = profit, flips
            lead = <double> (profit - best)
            merged[kept] = State(excess, profit, flips)
            lead += SURE * fabs(lead)
            kept += (profit > top) & (lead > excess * (price if excess > 0 else gain))
            top = max(top, profit)
        self.best = best
        return kept

    cdef inline word bound_if(self, word profit, word weight, bint is_taken) noexcept nogil:
        """No solution that takes such an item, or that leaves it out, gains more."""
        cdef word top = 0, bottom = 1
        if self.split < self.count:
            top, bottom = self.profit[self.split], self.weight[self.split]
        cdef wide reduced = <wide> profit * bottom - <wide> weight * top
        reduced = reduced if is_taken else -reduced
        cdef wide excess = <wide> (self.capacity - self.split_weight) * top
        excess += reduced if reduced < 0 else <wide> 0
        cdef double quotient = max(<double> excess / bottom, -4e18)
        return self.split_profit + <word> (quotient + 1e-15 * fabs(quotient)) + 1

    cdef bint solve_by_table(self, Items items) except -1 nogil:
        """On the items that a better solution may flip. Returns False if it declines."""
        cdef Py_ssize_t* undecided = self.spare.at
        cdef Py_ssize_t count = 0, k, item
        cdef word profit = 0, capacity = self.capacity
        for k in range(self.count):
            if self.bound_if(self.profit[k], self.weight[k], k >= self.split) > self.best:
                undecided[count], count = k, count + 1
            elif k < self.split:
                profit, capacity = profit + self.profit[k], capacity - self.weight[k]
        cdef Py_ssize_t width = capacity + 1
        if count * width > MOST_CHOICES or is_late(self.budget):
            return False
        self.table.reserve(2 * width + count * width // sizeof(word) + 1)
        cdef word* row = <word*> self.table.at
        cdef word* next_row = row + width
        cdef unsigned char* choices = <unsigned char*> (row + 2 * width)
        memset(row, 0, width * sizeof(word))
        for k in range(count):
            item = min(self.weight[undecided[k]], width)
            memcpy(next_row, row, item * sizeof(word))
            memset(choices + k * width, 0, item)
            take_better_words(
                next_row, row, choices + k * width, item, width, self.profit[undecided[k]]
            )
            row, next_row = next_row, row
        self.work += count * (20 + width // 2)
        if profit + row[capacity] > self.best:
            self.best = profit + row[capacity]
            for k in range(self.count):
                items.taken[self.places.at[k]] = k < self.split
            for k in range(count - 1, -1, -1):
                items.taken[self.places.at[undecided[k]]] = item = choices[k * width + capacity]
                capacity -= item * self.weight[undecided[k]]
        return True

    cdef int find_flips(self, Items items, word room, word* losses) except -1 nogil:
        """Solves it, and finds what each item's other value loses, up to `room + 1`.

        Items for which an LP bound shows that much keep their values in the tables. Losses are
        measured from the best solution that was found, so they hold for any bound of `solve`.
        """
        self.solve(items)
        cdef word best = self.best, capacity = items.capacity
        cdef Py_ssize_t count = 0, others = 0, j, k
        cdef word total = 0, heaviest = 0, rest = best
        for j in range(items.count):
            if items.weight[j] == 0:
                losses[j] = min(llabs(items.profit[j]), room + 1)
                continue
            losses[j] = best - self.bound_if(items.profit[j], items.weight[j], not items.taken[j])
            losses[j] = max(losses[j], -items.profit[j], 0)
            if losses[j] > room or items.weight[j] > items.capacity:
                losses[j] = room + 1
                capacity -= items.taken[j] * items.weight[j]
                rest -= items.taken[j] * items.profit[j]
            elif items.profit[j] > 0:
                self.places.at[count], count, total = j, count + 1, total + items.weight[j]
            else:
                self.rest.at[others], others = j, others + 1
                heaviest = max(heaviest, items.weight[j])
        self.work += 12 * items.count
        cdef Py_ssize_t width = min(capacity, total + heaviest) + 1
        if (count + 3) * width > MOST_CELLS or width > WIDEST * (count + others):
            return 0
        if not self.is_solved or is_late(self.budget):
            return 0
        self.work += (count + 1) * (30 + 2 * width)
        self.table.reserve((count + 3) * width)
        cdef word* before = <word*> self.table.at
        cdef word* after = before + (count + 1) * width
        cdef word* spare = after + width
        memset(before, 0, width * sizeof(word))
        memset(after, 0, width * sizeof(word))
        for k in range(count):
            j = self.places.at[k]
            merge_words(
                before + width, before, 0, min(items.weight[j], width), width, items.profit[j], 0
            )
            before += width
        for k in range(others):
            j = self.rest.at[k]
            losses[j] = room + 1
            if items.weight[j] < width:
                losses[j] = min(
                    rest - items.profit[j] - before[width - 1 - items.weight[j]], room + 1
                )
        for k in range(count - 1, -1, -1):
            j, before = self.places.at[k], before - width
            capacity = width - 1 - (0 if items.taken[j] else items.weight[j])
            losses[j] = room + 1
            if capacity >= 0:
                total = (
                    best_pair(before, after, capacity) + (0 if items.taken[j] else items.profit[j])
                )
                losses[j] = min(rest - total, room + 1)
            merge_words(spare, after, 0, min(items.weight[j], width), width, items.profit[j], 0)
            after, spare = spare, after
        return 0
