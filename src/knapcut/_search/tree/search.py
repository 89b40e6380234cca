"""One tree on a core: runs the kernel, and does what it asks for."""

import math
from typing import Any

import numpy as np
from gmpy2 import mpq

from knapcut._closure.loop import FIRST_WORK
from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats, to_float
from knapcut._families.knapsack import KnapsackFamily
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.model.rows import Rows
from knapcut._kernels.search.tree import Event, NodeLP, Step, Tree
from knapcut._lp.float_copy import FloatCopy
from knapcut._lp.scaling import shift
from knapcut._search.recording import Recorder
from knapcut._search.tree.core import Core
from knapcut._search.tree.exact_nodes import ExactNodes
from knapcut._search.tree.root import Root
from knapcut._sets.engine import Effort

TURN = 30_000_000
"""Of work, between reports of the bound."""
EVENT_WORK = 500_000
TIE = 1e-9
"""Relatively. An LP value this near the cutoff may equal it."""
LEAST_DEPTH = 0.02
"""Of a cut in the tree."""
CUT_GAIN = 0.02
"""Cuts in a node pay if they close this share of its gap. Else the next try comes twice as late."""
MOST_TREE_CUTS = 50, 0.5
"""In all, and for each row of the first LP."""


class TreeSearch:
    def __init__(self, root: Root, records: Floats, recorder: Recorder | None = None) -> None:
        """`records` are the pseudocosts of all the model's variables."""
        standing, relaxation, self._recorder = root.standing, root.relaxation, recorder
        self._root, self._standing, self._deadline = root, standing, root.deadline
        self.core = core = Core(standing.model, standing.costs, relaxation.lower, relaxation.upper)
        arrays = core.model._arrays
        self._copy = copy = FloatCopy(arrays)
        copy.set_costs(arrays.costs)
        copy.leave_margins()
        copy.lp.expect_few_pivots()
        units = shift(np.ones(arrays.width), copy.scaling.columns), copy.unscaled_value(1)
        integers = np.flatnonzero(arrays.integer)
        self._lp = NodeLP(copy.lp, arrays.costs, *units, integers, self._deadline)
        self._records, self._ends = records, np.add.outer(2 * core.columns, [0, 1]).ravel()
        self._own_records = np.ascontiguousarray(records[:, self._ends])
        self.tree = Tree(arrays.rows, arrays.variables, self._lp, self._own_records, bool(recorder))
        self._sources: list[int | Cut] = list(core.rows.tolist())
        self._rows, self._lazy_rows = arrays.rows, 0
        self._exact = ExactNodes(core, standing, self._deadline, self._sources, recorder)
        self.work = self._nodes = 0
        self._cut_interval = self._next_cuts = 1
        self._before_cuts: tuple[int, float] | None = None
        self._add(root.useful_cuts())
        self._room_for_cuts = MOST_TREE_CUTS[0] + MOST_TREE_CUTS[1] * self._rows.height
        self._room_for_cuts *= bool(root.rows.engine.count)
        self._is_cold = True

    @property
    def point(self) -> Floats:
        """The last LP solution, in the core's variables."""
        return self._lp.point

    def _add(self, cuts: list[Cut]) -> None:
        own, copy = self.core.cuts(cuts), self._copy
        width, parts = self._rows.width, [cut._row for cut in own]
        if cuts:
            copy.add_cuts(Rows.stacked(width, parts))
        self._rows = Rows.stacked(width, [self._rows, *parts])
        self._sources += cuts
        self._exact.cuts += own
        self._lp.take_rows(self._rows, copy.multipliers(np.ones(self._rows.height)))

    def advance(self, work: float) -> bool:
        """Returns whether the search has ended."""
        standing, tree, end = self._standing, self.tree, self.work + work
        if self._is_cold:
            self._is_cold = False
            self._copy.lp.rescue(self._deadline)
        event = -1
        while self.work < end and (
            event != Event.DONE if self._recorder else not standing.is_settled
        ):
            self._deadline.check()
            event = self._run(Budget(self._deadline, int(min(TURN, end - self.work))))
            if event == Event.CANDIDATE:
                self._root.completion.offer(self.core.whole_point(self.point))
            elif event == Event.SEPARATE:
                self._separate()
            elif event == Event.DOUBTFUL:
                with standing.ledger.timing("exact LPs"):
                    self.work += self._exact.settle(tree, self._copy)
            if event in (Event.DONE, Event.PAUSED):
                least = tree.least_bound()
                standing.raise_bound(
                    mpq(least) + self.core.fixed_cost if math.isfinite(least) else least
                )
        self._records[:, self._ends] = self._own_records
        return standing.is_settled

    def _run(self, budget: Budget) -> int:
        standing, tree = self._standing, self.tree
        if new_rows := standing.lazy_rows[self._lazy_rows :]:
            self._lazy_rows += len(new_rows)
            self._add(new_rows)
            tree.reopen()
        if standing.goal < math.inf:
            limit = to_float(standing.cutoff - self.core.fixed_cost)
            tree.limit = math.nextafter(math.nextafter(limit, math.inf), math.inf)
            tie = TIE * (abs(limit) + abs(to_float(self.core.fixed_cost)))
            tree.doubt = limit + to_float(standing.step) / 2 if standing.step else limit - tie
        tree.most_nodes = self._nodes + standing.nodes_left
        tree.wants_cuts = self._room_for_cuts > 0 and tree.nodes >= self._next_cuts
        try:
            event = tree.advance(budget)
        finally:
            standing.nodes, self._nodes = standing.nodes + tree.nodes - self._nodes, tree.nodes
        self.work += budget.spent + EVENT_WORK
        if self._recorder and tree.log:
            for entry in tree.log:
                self._record(self._recorder, *entry)
            tree.log.clear()
        return event

    def _separate(self) -> None:
        """The engine's cuts hold for the whole model."""
        tree = self.tree
        if self._before_cuts and self._before_cuts[0] == tree.nodes:
            earlier = self._before_cuts[1]
            gap = min(tree.limit - earlier, abs(earlier + to_float(self.core.fixed_cost)))
            if tree.value - earlier > CUT_GAIN * gap:
                self._cut_interval = max(1, self._cut_interval // 4)
            self._cut_interval, self._before_cuts = 2 * self._cut_interval, None
            self._next_cuts = tree.nodes + self._cut_interval
            return
        point = self.core.whole_point(self.point)
        effort = Effort(LEAST_DEPTH, FIRST_WORK // 10, self._deadline)
        found = self._root.rows.separate_point(point, None, effort, KnapsackFamily.name)
        self.work += found.work
        self._standing.ledger.count(found.cuts)
        self._before_cuts = tree.nodes, tree.value
        self._room_for_cuts -= len(found.cuts)
        if found.cuts:
            self._add(found.cuts)
        if self._recorder:
            for cut in found.cuts:
                self._recorder.cut(cut)

    def _record(self, recorder: Recorder, kind: int, *fields: Any) -> None:
        columns, sources = self.core.columns, self._sources
        if kind == Step.BRANCH:
            end, limit = fields
            recorder.branch(int(columns[end // 2]), 1 if end % 2 else -1, int(limit))
        elif kind == Step.PROPAGATE:
            recorder.propagate(
                [
                    (
                        int(self.core.rows[side // 2]),
                        1 if side % 2 else -1,
                        tuple(columns[bounded].tolist()),
                    )
                    for side, bounded in fields[0]
                ]
            )
        elif kind == Step.CLOSE:
            recorder.close()
        else:
            used = np.flatnonzero(fields[0])
            terms = zip([sources[i] for i in used.tolist()], fields[0][used].tolist(), strict=True)
            if kind == Step.REFUTE:
                recorder.refute(terms)
            else:
                recorder.price(terms, columns[fields[1]].tolist())
