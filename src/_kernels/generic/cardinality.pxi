# Upper bounds from the number of items in a solution, after Martello and Toth.
#
# No solution has more items than the lightest ones that fit, and none that meets the target has
# fewer than the most profitable ones that do. If the LP solution breaks one of these limits, a
# price on every item moves the limit into the objective. Every price of the right sign gives a
# valid bound. When profits are weights plus a constant, the best one is usually attained.

@cython.final
cdef class CardinalityBound:
    cdef Items items
    cdef Indices order
    cdef Numbers ones, priced
    cdef number count  # whole items in the last LP solution
    cdef bint fractional  # whether a fraction of one comes on top

    def __cinit__(self, Items items):
        self.items = items
        self.order, self.ones, self.priced = Indices(), Numbers(), Numbers()

    cdef number compute(self, Budget budget, number bound) except? -1 nogil:
        """Improves `bound`, which holds for every solution that meets the target."""
        cdef number top_profit = 0, low = 0, high = 0, price, limit, most_items, fewest_items
        cdef double units = 0
        cdef Py_ssize_t i
        self.order.reserve(self.items.count)
        self.ones.reserve(self.items.count)
        self.priced.reserve(self.items.count)
        for i in range(self.items.count):
            self.order.at[i], self.ones.at[i] = i, 1
            top_profit = most(top_profit, self.items.profit.at[i])
            units += to_double(self.items.span.at[i])
        if 2 * units * to_double(top_profit) > LARGEST:
            return bound
        self.relax(0)
        most_items, fewest_items = self.most_items(), self.fewest_items()
        if self.count >= most_items:
            limit, high = most_items, top_profit
        elif self.count < fewest_items:
            limit, low = fewest_items, -top_profit
        else:
            return bound
        while low <= high and not spend(budget, 100 * self.items.count):
            price = low + (high - low) // 2
            bound = least(bound, self.relax(price) + price * limit)
            if self.count == limit and not self.fractional:
                break
            if self.count >= limit:
                low = price + 1
            else:
                high = price - 1
        return bound

    cdef number most_items(self) except? -1 nogil:
        cdef number room = self.items.capacity, count = 0, units
        cdef Py_ssize_t i, k
        sort_by_ratio(self.order, self.items.count, self.ones.at, self.items.weight.at)
        for k in range(self.items.count):
            i = self.order.at[k]
            units = least(self.items.span.at[i], room // self.items.weight.at[i])
            room -= units * self.items.weight.at[i]
            count += units
        return count

    cdef number fewest_items(self) except? -1 nogil:
        cdef number needed = self.items.target, count = 0, units
        cdef Py_ssize_t i, k
        sort_by_ratio(self.order, self.items.count, self.items.profit.at, self.ones.at)
        for k in range(self.items.count):
            i = self.order.at[k]
            units = least(self.items.span.at[i], divide_up(needed, self.items.profit.at[i]))
            needed = most(needed - units * self.items.profit.at[i], 0)
            count += units
        return count

    cdef number relax(self, number price) except? -1 nogil:
        """The LP bound when every item's profit is lowered by `price`."""
        cdef numbers weight = self.items.weight.at, span = self.items.span.at
        cdef numbers priced = self.priced.at
        cdef number room = self.items.capacity, value = 0
        cdef Py_ssize_t i, k
        for i in range(self.items.count):
            priced[i] = self.items.profit.at[i] - price
        sort_by_ratio(self.order, self.items.count, priced, weight)
        self.count, self.fractional = 0, False
        for k in range(self.items.count):
            i = self.order.at[k]
            if priced[i] <= 0:
                break
            if span[i] * weight[i] > room:
                self.count += room // weight[i]
                self.fractional = room % weight[i] != 0
                return value + profit_of_room(room, weight[i], priced[i])
            room -= span[i] * weight[i]
            value += span[i] * priced[i]
            self.count += span[i]
        return value


cdef number profit_of_room(number room, number weight, number profit) noexcept nogil:
    """At least room * profit // weight."""
    return room // weight * profit + capped_quotient(
        cross(room % weight, profit, 0, 0), cross(weight, 1, 0, 0), profit
    )
