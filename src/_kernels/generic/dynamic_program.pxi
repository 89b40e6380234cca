# The expanding-core dynamic program, after Pisinger.
#
# It starts from the LP solution rounded down. The items after the critical one may be added to it
# and those before may be removed. They enter the core one by one, nearest first, and a state is
# one choice for the core. A state lives only while the LP over the items outside the core lets it
# reach the target. Fluids never enter: once they alone are left, that LP is exact.

cdef enum:
    PIECES_PER_PAGE = 28  # a trace is page * 2^PIECES_PER_PAGE + one bit for each recent piece


@cython.final
cdef class Moves:
    """The moves in one direction that lie outside the core, as a linked list, best first."""

    cdef Numbers amount  # by item
    cdef Indices following  # by item; the list starts at following[head] and ends with -1
    cdef Py_ssize_t head
    cdef Py_ssize_t cursor  # the list holds only fluids up to and including this place
    cdef int direction

    def __cinit__(self, int direction):
        self.direction = direction
        self.amount, self.following = Numbers(), Indices()

    cdef int begin(self, Items items, Py_ssize_t critical, number amount) except -1 nogil:
        cdef Py_ssize_t i = critical, last = items.count
        self.amount.reserve(items.count)
        self.following.reserve(items.count + 1)
        self.head = self.cursor = last
        while 0 <= i < items.count:
            self.amount.at[i] = amount if i == critical else items.span.at[i]
            if self.amount.at[i] > 0:
                self.following.at[last] = i
                last = i
            i += self.direction
        self.following.at[last] = -1
        return 0

    cdef Py_ssize_t next_rigid(self, Items items) noexcept nogil:
        """The nearest item that is not a fluid, or -1."""
        cdef Py_ssize_t i = self.following.at[self.cursor]
        while i >= 0 and items.weight.at[i] == 1:
            self.cursor = i
            i = self.following.at[i]
        return i

    cdef void leave(self, Py_ssize_t i, number amount) noexcept nogil:
        """Leaves `amount` of the item that `next_rigid` gave."""
        self.amount.at[i] = amount
        if amount == 0:
            self.following.at[self.cursor] = self.following.at[i]


@cython.final
cdef class DynamicProgram:
    cdef Items items
    cdef States states  # weights are relative to the capacity
    cdef Moves additions, removals
    cdef Py_ssize_t critical
    cdef number whole  # the critical item's count at the start
    cdef number root_leftover, root_profit
    cdef bint adding  # the direction of the next item
    cdef Py_ssize_t memory

    cdef Indices piece_item
    cdef Numbers piece_amount  # negative for a removal
    cdef Py_ssize_t pieces
    cdef Indices pages  # earlier traces, which later traces point to
    cdef Py_ssize_t page_count

    def __cinit__(self, Items items):
        self.items = items
        self.states = States()
        self.additions, self.removals = Moves(1), Moves(-1)
        self.piece_item, self.pages, self.piece_amount = Indices(), Indices(), Numbers()

    cdef int begin(
        self, Py_ssize_t critical, number leftover, number profit, Budget budget
    ) except -1 nogil:
        """Starts from the LP solution: the items before the critical one, in full."""
        cdef number whole = leftover // self.items.weight.at[critical]
        self.critical, self.whole = critical, whole
        self.root_leftover, self.root_profit = leftover, profit
        self.additions.begin(self.items, critical, self.items.span.at[critical] - whole)
        self.removals.begin(self.items, critical, whole)
        self.states.begin(
            whole * self.items.weight.at[critical] - leftover,
            whole * self.items.profit.at[critical] + profit,
        )
        self.pieces = self.page_count = 0
        self.adding = True
        return self.prune(budget)

    cdef int run(self, Budget budget, long long turn) except -1 nogil:
        """Works for about `turn`. Returns OPTIMAL, PAUSED, LIMIT or OUT_OF_MEMORY."""
        cdef long long end = budget.spent + turn
        cdef Py_ssize_t bytes_per_state = 6 * (2 * BYTES_PER_NUMBER + 8)
        while self.states.size() > 0:
            if budget.spent >= end:
                return PAUSED
            if self.states.size() * bytes_per_state + 12 * self.page_count > self.memory:
                return OUT_OF_MEMORY
            if spend(budget, 30 + 12 * self.states.size()):
                return LIMIT
            if self.adding:
                if not (self.expand(self.additions, budget) or self.expand(self.removals, budget)):
                    break
            elif not (self.expand(self.removals, budget) or self.expand(self.additions, budget)):
                break
            if budget.exhausted:
                break
        return LIMIT if budget.exhausted else OPTIMAL  # a step that was cut short loses states

    cdef int expand(self, Moves moves, Budget budget) except -1 nogil:
        """Brings a piece of the nearest useful item into the core. Returns 0 if none is left."""
        cdef product gap = cross(
            self.root_profit - self.items.target, self.items.weight.at[self.critical],
            -self.root_leftover, self.items.profit.at[self.critical],
        )
        cdef number amount = 0, piece
        cdef Py_ssize_t i = -1
        if gap < 0:
            return 0
        while amount == 0:
            i = moves.next_rigid(self.items)
            if i < 0:
                # The last items may have dropped out, so that the fluids now complete the states.
                self.prune_if_only_fluids_remain(budget)
                return 0
            amount = self.items.affordable(i, self.critical, gap, moves.amount.at[i])
            moves.leave(i, amount // 2)
        if amount == 1:
            self.adding = moves.direction < 0
        piece = next_piece(amount) if moves.direction > 0 else -next_piece(amount)
        if self.add_piece(i, piece, budget):
            self.prune(budget)
        return 1

    cdef int prune_if_only_fluids_remain(self, Budget budget) except -1 nogil:
        if self.additions.next_rigid(self.items) < 0 and self.removals.next_rigid(self.items) < 0:
            self.prune(budget)
        return 0

    cdef int add_piece(self, Py_ssize_t i, number amount, Budget budget) except -1 nogil:
        cdef Py_ssize_t bit = self.pieces % PIECES_PER_PAGE, state
        if bit == 0 and self.pieces > 0:
            self.pages.reserve(self.page_count + self.states.size())
            for state in range(self.states.first, self.states.end):
                self.pages.at[self.page_count] = self.states.trace.at[state]
                self.states.trace.at[state] = self.page_count << PIECES_PER_PAGE
                self.page_count += 1
        self.piece_item.reserve(self.pieces + 1)
        self.piece_amount.reserve(self.pieces + 1)
        self.piece_item.at[self.pieces], self.piece_amount.at[self.pieces] = i, amount
        self.pieces += 1
        return self.states.add_piece(
            amount * self.items.weight.at[i], amount * self.items.profit.at[i], 1 << bit, budget
        )

    cdef int prune(self, Budget budget) except -1 nogil:
        cdef Py_ssize_t split = self.states.first_above(0), first = self.states.first
        self.states.first = self.prune_side(self.additions, split - 1, first - 1, budget) + 1
        self.states.end = self.prune_side(self.removals, split, self.states.end, budget)
        return 0

    cdef Py_ssize_t prune_side(
        self, Moves moves, Py_ssize_t state, Py_ssize_t stop, Budget budget
    ) except -2 nogil:
        """Bounds the states on one side of the capacity, nearest first, by completing each with
        the moves in order. Offers the completions, rounded, as solutions. Packs the survivors
        towards the capacity and returns the place after the last.
        """
        cdef numbers weight = self.items.weight.at, profit = self.items.profit.at
        cdef numbers amount = moves.amount.at
        cdef numbers state_weight = self.states.weight.at, state_profit = self.states.profit.at
        cdef bint adding = moves.direction > 0
        cdef Py_ssize_t place = state, i = moves.following.at[moves.head]
        cdef Py_ssize_t best_trace = -1, best_item = -1
        cdef number moved_weight = 0, moved_profit = 0, best_units = 0
        cdef number distance, value, units, rounded
        while state != stop:
            if (state + 1) & (STATES_PER_POLL - 1) == 0 and budget.poll():
                break
            distance = (-state_weight[state] if adding else state_weight[state]) - moved_weight
            while i >= 0 and amount[i] * weight[i] <= distance:
                distance -= amount[i] * weight[i]
                moved_weight += amount[i] * weight[i]
                moved_profit += amount[i] * profit[i]
                i = moves.following.at[i]
            value = state_profit[state] + (moved_profit if adding else -moved_profit)
            if i < 0:
                if value >= self.items.target and (adding or distance == 0):
                    self.items.improve(value)
                    best_trace, best_item, best_units = self.states.trace.at[state], -1, 0
            elif cross(
                value - self.items.target, weight[i], -distance if adding else distance, profit[i]
            ) >= 0:
                units = 0 if distance < weight[i] else distance // weight[i]
                if not adding:
                    units = -units - (1 if distance > units * weight[i] else 0)
                rounded = value + units * profit[i]
                if rounded >= self.items.target:
                    self.items.improve(rounded)
                    best_trace, best_item, best_units = self.states.trace.at[state], i, units
                self.states.copy(state, place)
                place -= moves.direction
            state -= moves.direction
        if best_trace >= 0:
            self.write_state(best_trace)
            self.write_moves(moves, best_item, best_units)
        return place

    cdef void write_state(self, Py_ssize_t trace) noexcept nogil:
        cdef numbers counts = self.items.incumbent.at
        cdef Py_ssize_t i, piece
        for i in range(self.items.count):
            counts[i] = self.items.span.at[i] if i < self.critical else 0
        counts[self.critical] = self.whole
        for piece in range(self.pieces - 1, -1, -1):
            if trace >> (piece % PIECES_PER_PAGE) & 1:
                counts[self.piece_item.at[piece]] += self.piece_amount.at[piece]
            if piece % PIECES_PER_PAGE == 0 and piece > 0:
                trace = self.pages.at[trace >> PIECES_PER_PAGE]

    cdef void write_moves(self, Moves moves, Py_ssize_t last, number units) noexcept nogil:
        cdef Py_ssize_t i = moves.following.at[moves.head]
        while i != last:
            self.items.adjust(i, moves.amount.at[i] if moves.direction > 0 else -moves.amount.at[i])
            i = moves.following.at[i]
        if last >= 0:
            self.items.adjust(last, units)

    cdef void pair_with(self, Moves moves) noexcept nogil:
        """A heuristic: the best state that fits beside one unit of any item outside the core."""
        cdef Py_ssize_t i = moves.following.at[moves.head], best_item = -1, best_state = 0, state
        cdef number unit = moves.direction, value
        while i >= 0:
            state = self.states.first_above(-unit * self.items.weight.at[i]) - 1
            if state >= self.states.first:
                value = self.states.profit.at[state] + unit * self.items.profit.at[i]
                if value >= self.items.target:
                    self.items.improve(value)
                    best_item, best_state = i, state
            i = moves.following.at[i]
        if best_item >= 0:
            self.write_state(self.states.trace.at[best_state])
            self.items.adjust(best_item, unit)
