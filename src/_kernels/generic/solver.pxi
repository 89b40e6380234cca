# The mixed-integer knapsack solver: preprocessing, then the two searches in turns.

cdef long long FIRST_TURN = 20_000
cdef Py_ssize_t MEMORY = 1LL << 31


@cython.final
cdef class Solver:
    cdef Problem problem
    cdef Items items
    cdef BranchAndBound tree
    cdef DynamicProgram program
    cdef Table table
    cdef CardinalityBound cardinality
    cdef Numbers solution  # the best point, or the ray of an unbounded problem
    cdef number ceiling  # on the items' profit, for the solutions that meet the target

    cdef bint use_tree, use_program
    cdef long long first_turn
    cdef long long patience  # with a solution in hand, stop after this much work
    cdef Py_ssize_t memory  # in bytes

    def __cinit__(self):
        self.problem = Problem()
        self.items = Items(self.problem)
        self.tree, self.program = BranchAndBound(self.items), DynamicProgram(self.items)
        self.table, self.cardinality = Table(self.items), CardinalityBound(self.items)
        self.solution = Numbers()
        self.use_tree = self.use_program = True
        self.first_turn, self.patience, self.memory = FIRST_TURN, LLONG_MAX, MEMORY

    cdef int maximize(self, Budget budget) except -1 nogil:
        """Returns OPTIMAL, INFEASIBLE, UNBOUNDED or LIMIT."""
        cdef int status = self.prepare(budget)
        return self.search(budget, self.items.base_profit, 1) if status == PAUSED else status

    cdef int reach(self, Budget budget, number wanted, number step) except -1 nogil:
        """Maximizes to within `step`, among the solutions worth `wanted` or more.

        After OPTIMAL, `items.found` tells whether there is one.
        """
        cdef int status = self.prepare(budget)
        return self.search(budget, wanted, step) if status == PAUSED else status

    cdef inline number value(self) noexcept nogil:
        return self.items.base_profit + self.items.best

    cdef int prepare(self, Budget budget) except -1 nogil:
        cdef int status = self.items.load()
        spend(budget, 100 + 60 * self.problem.size)
        if status == UNBOUNDED:
            self.items.write_ray(self.solution)
        return status

    cdef int search(self, Budget budget, number wanted, number step) except -1 nogil:
        cdef int status = OPTIMAL
        self.items.begin(wanted, step)
        if self.solve_root(budget):
            status = self.take_turns(budget)
        if self.items.found:
            self.items.write_solution(self.solution)
        return status

    cdef int solve_root(self, Budget budget) except -1 nogil:
        """Solves the LP and offers its rounding. Returns 1 if a search is needed."""
        cdef Py_ssize_t critical
        self.tree.begin(self.memory // 4)
        self.tree.solve_relaxation()
        self.tree.round_down()
        critical, self.ceiling = self.tree.critical, self.tree.profit
        if critical == self.items.count:
            return 0
        self.ceiling += profit_of_room(
            self.tree.leftover, self.items.weight.at[critical], self.items.profit.at[critical]
        )
        if self.use_program and self.ceiling >= self.items.target:
            self.program.memory = self.memory
            self.program.begin(critical, self.tree.leftover, self.tree.profit, budget)
        return 1

    cdef int take_turns(self, Budget budget) except -1 nogil:
        """The dynamic program is the stronger search where spans are short, and branch and bound
        where they are long. The favourite gets most of the work; the other insures against it.
        """
        cdef int program = PAUSED if self.use_program else OUT_OF_MEMORY
        cdef int tree = PAUSED if self.use_tree else OUT_OF_MEMORY
        cdef long long turn = self.first_turn, start = budget.spent, next_bound = 0
        cdef bint long_spans = self.has_long_spans()
        cdef long long tree_credit = 0
        if self.use_program and not long_spans:
            tree_credit = -turn // 8 - self.items.count * self.items.count
        while self.ceiling >= self.items.target:
            if self.items.found and budget.spent - start >= self.patience:
                return LIMIT
            # One node can cost far more than a short turn, so the tree's work is kept in account.
            tree_credit += turn if long_spans or program != PAUSED else 1 + turn // 16
            if tree == PAUSED and tree_credit > 0:
                tree_credit += budget.spent
                tree = self.tree.run(budget, tree_credit - budget.spent)
                tree_credit -= budget.spent
            if program == PAUSED and tree != OPTIMAL:
                program = self.program.run(budget, 1 + turn // 2 if long_spans else turn)
            if OPTIMAL in (tree, program):
                break
            if LIMIT in (tree, program) or PAUSED not in (tree, program):
                return LIMIT
            if self.use_program and self.is_table_cheap(budget.spent - start):
                return self.table.run(budget)
            if program == PAUSED and budget.spent - start >= 200 * self.items.count:
                self.program.pair_with(self.program.additions)
                self.program.pair_with(self.program.removals)
                if budget.spent - start >= next_bound + 1000 * self.items.count:
                    self.ceiling = self.cardinality.compute(budget, self.ceiling)
                    next_bound = 8 * (budget.spent - start)
            turn = min(turn + turn // 2 + 1, 50_000_000)
        return OPTIMAL

    cdef int is_table_cheap(self, long long work_so_far) except -1 nogil:
        if self.ceiling < self.items.target or work_so_far < 50 * self.items.count:
            return 0
        cdef double cells = self.table.plan(
            self.program.critical, self.program.root_leftover, self.program.root_profit
        )
        return cells <= min(<double> CELLS_PER_WORK * work_so_far, self.memory // 2)

    cdef bint has_long_spans(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.items.count):
            if self.items.span.at[i] > 64 and self.items.weight.at[i] > 1:
                return True
        return False


def maximize(
    form,
    list profits,
    Budget budget,
    *,
    wanted=None,
    bint branch_and_bound=True,
    bint dynamic_program=True,
    bint domination=True,
    bint reduced_cost_bounds=True,
    long long first_turn=FIRST_TURN,
    Py_ssize_t memory=MEMORY,
):
    """Returns the status, a point or a ray or None, an upper bound, and the nodes searched."""
    cdef Solver solver = Solver()
    cdef number least_value = from_python(wanted or 0)
    cdef bint any_value = wanted is None
    cdef Py_ssize_t j
    cdef int status
    solver.problem.load(form)
    if len(profits) != solver.problem.size:
        raise ValueError("profits and weights differ in length")
    for j in range(solver.problem.size):
        solver.problem.profit.at[j] = from_python(profits[j])
    solver.use_tree, solver.use_program = branch_and_bound, dynamic_program
    solver.tree.use_domination, solver.tree.use_reduced_costs = domination, reduced_cost_bounds
    solver.first_turn, solver.memory = first_turn, memory
    try:
        with nogil:
            status = solver.maximize(budget) if any_value else solver.reach(budget, least_value, 1)
    except MemoryError:
        if not solver.items.found:
            raise
        status, solver.program, solver.table = LIMIT, None, None
        solver.items.write_solution(solver.solution)

    vector = bound = None
    if status == UNBOUNDED or solver.items.found:
        vector = [to_python(solver.solution.at[j]) for j in range(solver.problem.size)]
    if status == LIMIT:
        bound = to_python(solver.items.base_profit + solver.ceiling)
    elif solver.items.found:
        bound = to_python(solver.value())
    return ("optimal", "infeasible", "unbounded", "limit")[status], vector, bound, solver.tree.nodes
