"""What the knapsack modules of all number types have in common."""


cdef class Separator:
    cdef int cut(
        self, const Side* side, const Query* query, Memory* memory, Rows cuts, Budget budget
    ) except -1 nogil:
        return UNDECIDED

    cdef int maximize_words(self, WordProblem* problem, Budget budget) except -1 nogil:
        return 1


cdef class Tuning:
    """The limits that choose between methods. Tests shrink them, to force the rare paths."""

    def __init__(self):
        # A search's first turn. Most problems end within it, and so never start the others.
        self.first_turn = 2000
        self.searches = EVERY_SEARCH
        self.least_to_reduce = 24  # variables; fewer are sorted as quickly
        # For each item: with so few cells Bellman's table comes first, and with so little work it
        # comes before the searches.
        self.cells_before_reduction, self.table_work_per_item = 100, 60
        self.small_core_nodes = 20  # for each item; they take as long as starting the searches
        # Long profits are floats, whose bounds are never met. The table then leads by this factor.
        self.long_profits, self.table_lead = 2.0 ** 50, 4
        # The halves and the beam are slow to start. So is the lattice search, which holds the GIL.
        self.work_before_halves, self.work_before_lattice = 200_000, 300_000
        self.long_span = 8  # without one, the lattice search is no match for the lists
        self.least_for_nearest = 8  # dimensions; with fewer, row generation alone is quicker
        # The nearest point counts a change of weight this many times. More makes the oracle's
        # problems subset sums. It ends once no point lies this share of the way to the target.
        self.row_stretch, self.nearest_share = 100, 0.05
        self.most_listed = 22  # 0-1 variables of a face; with more, a search is quicker than lists
        self.memory = 1LL << 31  # in bytes, for one search
        self.first_number_type = 0
        # After this much work, variables at their lower bound keep the coefficient 0 (Proposition
        # 2). A cutting loop prefers the next round to a stronger cut.
        self.lifting_work, self.loop_lifting_work = 2_000_000_000, 20_000_000
        # A cutting loop rounds lifted coefficients from this size on: exact ones keep growing.
        self.precision = 1 << 30
        self.most_states = 100_000  # of a frontier; past that, one solve for each variable is less
        self.most_cells = 1 << 17  # of a lifting table; its two rows then fill the second cache
        self.first_depth = 8  # of the lifting window, in heaviest steps; less fails more often
        self.least_saving = 4  # a window must be this many times shorter, to pay for its solve


tuning = Tuning()


def get_tuning():
    return tuning
