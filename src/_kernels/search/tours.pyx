"""Short tours by local search, and minimum 1-trees, on a symmetric matrix of whole costs.

The sum of any n costs, each with two penalties, must fit 62 bits.
"""

cimport cython
from libc.limits cimport LLONG_MAX

from knapcut._kernels.core.budget cimport Budget, spend
from knapcut._kernels.core.buffers cimport Indices

import numpy as np

ctypedef long long whole
ctypedef Py_ssize_t node

cdef enum:
    LONGEST_MOVED_PATH = 3  # Or's own choice; longer paths seldom fit elsewhere
    LONGEST_KICKED_PATH = 50  # a wider kick escapes more, and takes longer to mend
    WORK_PER_NODE = 400  # of trying every move at one node


cdef struct Path:
    # The tour reads: before, first, ..., last, after.
    node before, first, last, after


@cython.final
cdef class LocalSearch:
    """Improves `order` in place, by 2-opt and Or-opt moves.

    Row i of `neighbours` lists the nodes that a move may join to i, the cheapest first.
    """

    cdef const whole[:, ::1] cost
    cdef const node[:, ::1] neighbours
    cdef node[::1] order, place, waiting
    cdef unsigned char[::1] is_waiting
    cdef Indices reversals  # since the last kick: a start and a count for each
    cdef Py_ssize_t size, waiting_count, reversals_end
    cdef whole gain, work  # the gain is counted from the last kick
    cdef unsigned long long random_state

    def __init__(self, costs, neighbours, order):
        self.cost, self.neighbours, self.order, self.size = costs, neighbours, order, len(order)
        self.place = np.argsort(order)
        self.waiting, self.waiting_count = order.copy(), self.size
        self.is_waiting = np.ones(self.size, dtype=np.uint8)
        self.reversals = Indices()

    def descend(self, Budget budget):
        """Makes improving moves until there is none, or the budget runs out."""
        with nogil:
            self.settle(budget)

    def kick(self, Py_ssize_t count, Budget budget):
        """Swaps two adjacent paths and descends, `count` times; a longer result is undone."""
        if self.size < 4:
            return
        with nogil:
            while count > 0 and not spend(budget, WORK_PER_NODE):
                count -= 1
                self.gain = self.reversals_end = 0
                self.swap_random_paths()
                self.settle(budget)
                while self.gain < 0 and self.reversals_end > 0:
                    self.reversals_end -= 2
                    self.reverse(
                        self.reversals.at[self.reversals_end],
                        self.reversals.at[self.reversals_end + 1],
                    )

    cdef int settle(self, Budget budget) except -1 nogil:
        cdef node start
        while self.waiting_count > 0 and not spend(budget, self.work + WORK_PER_NODE):
            self.work = 0
            self.waiting_count -= 1
            start = self.waiting[self.waiting_count]
            self.is_waiting[start] = False
            if not (self.two_opt(start, 1) or self.two_opt(start, -1) or self.or_opt(start, 1)):
                self.or_opt(start, -1)
        return 0

    cdef int two_opt(self, node start, int direction) except -1 nogil:
        """Makes the first improving move that replaces the edge leaving `start`, if any."""
        cdef node following = self.step(start, direction), near, beyond
        cdef whole saved
        cdef Py_ssize_t k
        for k in range(self.neighbours.shape[1]):
            near = self.neighbours[start, k]
            saved = self.cost[start, following] - self.cost[start, near]
            if saved <= 0:
                break
            beyond = self.step(near, direction)
            if saved + self.cost[near, beyond] > self.cost[following, beyond]:
                self.exchange(start, following, near, beyond)
                return True
        return False

    cdef int or_opt(self, node start, int direction) except -1 nogil:
        """Makes the first improving move of a short path that begins at `start`, if any."""
        cdef Path path = Path(self.step(start, -direction), start, start, start)
        cdef Py_ssize_t length
        for length in range(1, min(<Py_ssize_t> LONGEST_MOVED_PATH, self.size - 3) + 1):
            path.last = path.after
            path.after = self.step(path.last, direction)
            if self.reinsert(path, length, direction):
                return True
        return False

    cdef int reinsert(self, Path path, Py_ssize_t length, int direction) except -1 nogil:
        cdef whole saved = self.cost[path.before, path.first] + self.cost[path.last, path.after]
        cdef whole added
        cdef node near, other
        cdef Py_ssize_t k
        cdef int side
        saved -= self.cost[path.before, path.after]
        for k in range(self.neighbours.shape[1]):
            near = self.neighbours[path.first, k]
            if self.cost[path.first, near] >= max(saved, self.cost[path.before, path.first]):
                break  # a move that starts with a loss seldom ends with a gain
            if self.steps_between(path.first, near, direction) < length:
                continue
            for side in range(-1, 2, 2):
                other = self.step(near, side)
                added = self.cost[path.first, near] + self.cost[path.last, other]
                if added - self.cost[near, other] >= saved:
                    continue
                if self.steps_between(path.first, other, direction) >= length:
                    if side == direction:
                        self.move(path, near, other, False)
                    else:
                        self.move(path, other, near, True)
                    return True
        return False

    cdef int swap_random_paths(self) except -1 nogil:
        """The double bridge, kept local so that the descent has little to look at."""
        cdef Py_ssize_t longest = min(<Py_ssize_t> LONGEST_KICKED_PATH, (self.size - 2) // 2)
        cdef node before = self.random_below(self.size)
        cdef node last = self.step(before, 1 + self.random_below(longest))
        cdef node left = self.step(last, 1 + self.random_below(longest))
        cdef Path path = Path(before, self.step(before, 1), last, self.step(last, 1))
        return self.move(path, left, self.step(left, 1), False)

    cdef int move(self, Path path, node left, node right, bint turned) except -1 nogil:
        """Puts the path into the edge from `left` to `right`, which runs in its direction."""
        self.exchange(path.before, path.first, left, right)
        self.exchange(path.before, left, path.after, path.last)
        if not turned:
            self.exchange(left, path.last, path.first, right)
        return 0

    cdef int exchange(self, node tail, node head, node far_tail, node far_head) except -1 nogil:
        """Replaces two edges of one direction by those between their tails and their heads."""
        cdef bint is_forward = self.step(tail, 1) == head
        cdef node first = head if is_forward else far_tail, last = far_tail if is_forward else head
        cdef Py_ssize_t start = self.place[first], count = self.steps_between(first, last, 1) + 1
        if 2 * count > self.size:  # reversing the rest gives the same cycle
            start, count = self.wrapped(start + count), self.size - count
        self.reverse(start, count)
        self.reversals.reserve(self.reversals_end + 2)
        self.reversals.at[self.reversals_end] = start
        self.reversals.at[self.reversals_end + 1] = count
        self.reversals_end += 2
        self.gain += self.cost[tail, head] + self.cost[far_tail, far_head]
        self.gain -= self.cost[tail, far_tail] + self.cost[head, far_head]
        self.wake(tail)
        self.wake(head)
        self.wake(far_tail)
        self.wake(far_head)
        return 0

    cdef void reverse(self, Py_ssize_t start, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t k, low, high
        for k in range(count // 2):
            low, high = self.wrapped(start + k), self.wrapped(start + count - 1 - k)
            self.order[low], self.order[high] = self.order[high], self.order[low]
            self.place[self.order[low]], self.place[self.order[high]] = low, high
        self.work += count

    cdef inline void wake(self, node end) noexcept nogil:
        if not self.is_waiting[end]:
            self.is_waiting[end], self.waiting[self.waiting_count] = True, end
            self.waiting_count += 1

    cdef inline node step(self, node start, Py_ssize_t count) noexcept nogil:
        return self.order[self.wrapped(self.place[start] + count)]

    cdef inline Py_ssize_t steps_between(self, node start, node end, int direction) noexcept nogil:
        return self.wrapped(direction * (self.place[end] - self.place[start]))

    cdef inline Py_ssize_t wrapped(self, Py_ssize_t place) noexcept nogil:
        """For a place less than one lap outside the tour."""
        if place < 0:
            return place + self.size
        return place - self.size if place >= self.size else place

    cdef inline Py_ssize_t random_below(self, Py_ssize_t end) noexcept nogil:
        """Knuth's linear congruential generator, so that every run is the same."""
        self.random_state = self.random_state * 6364136223846793005ULL + 1442695040888963407ULL
        return <Py_ssize_t> (self.random_state >> 33) % end


def spanning_tree(const whole[:, ::1] cost, const whole[::1] penalty):
    """Prim's minimum tree on all nodes but 0, where an edge also costs its ends' penalties.

    Returns the nodes in the order in which they joined, from node 1, and each node's parent.
    """
    cdef Py_ssize_t size = cost.shape[0], joined, k, nearest
    order_array, parent_array = np.arange(1, size, dtype=np.intp), np.zeros(size, dtype=np.intp)
    cdef node[::1] order = order_array, parent = parent_array
    cdef whole[::1] distance = np.full(size, LLONG_MAX, dtype=np.int64)
    cdef node latest, outside
    cdef whole through_latest, least
    with nogil:
        for joined in range(1, size - 1):
            latest, nearest, least = order[joined - 1], joined, LLONG_MAX
            for k in range(joined, size - 1):
                outside = order[k]
                through_latest = cost[latest, outside] + penalty[latest] + penalty[outside]
                if through_latest < distance[outside]:
                    distance[outside], parent[outside] = through_latest, latest
                if distance[outside] < least:
                    nearest, least = k, distance[outside]
            order[joined], order[nearest] = order[nearest], order[joined]
    return order_array, parent_array
