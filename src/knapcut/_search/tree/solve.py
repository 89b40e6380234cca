"""Shares the work among the root, the tree and the heuristics, and decides on restarts."""

from collections.abc import Sequence

import numpy as np

from knapcut._core.numbers import to_float
from knapcut._families.protocol import Family
from knapcut._kernels.core.budget import Deadline
from knapcut._search.recording import Recorder
from knapcut._search.standing import Standing
from knapcut._search.tree.heuristics import NODES, Heuristics
from knapcut._search.tree.root import Root
from knapcut._search.tree.search import TreeSearch

FIRST_TURN = 40_000_000
GROWTH = 0.3
"""The tree's next turn, as a share of all its work so far."""
HEURISTIC_SHARE = 0.15
"""Of the tree's work. Each success adds as much again."""
WHOLE_SEARCH_FROM = 1_500_000_000
"""The tree's work at which HiGHS searches the whole model; then at each fourfold."""
ROOT_SHARE = 0.5
"""Of the tree's work, for as long as more cuts pay."""
GAP_TO_RESTART, FIXED_TO_RESTART, MOST_DONE = 0.1, 0.25, 0.4
"""A tree starts anew if the root has closed this share of its gap or fixed this share of its
variables, unless it has closed this share of itself."""
EXPECTED_REST = 4
"""Such a tree is left alone until its work has grown by this factor."""


class BranchAndCut:
    def __init__(
        self, standing: Standing, families: Sequence[Family], deadline: Deadline, threads: int
    ) -> None:
        self._standing, self._root = standing, Root(standing, families, deadline, threads)
        self._heuristics = Heuristics(self._root)
        self._records = np.zeros((3, 2 * standing.model._arrays.width))
        self._tree_work, self._whole_searches, self._root_share = 0, 0, ROOT_SHARE

    @property
    def root_work(self) -> int:
        return self._root.loop.work

    def solve(self) -> None:
        """Raises Unbounded, or LimitReached."""
        root = self._root
        root.strengthen()
        while not self._standing.is_settled and not self._is_empty():
            self._search(TreeSearch(root, self._records))

    def _is_empty(self) -> bool:
        is_empty = self._root.relaxation.program().has_crossed_bounds()
        if is_empty:
            self._standing.raise_bound(np.inf)
        return is_empty

    def _search(self, search: TreeSearch) -> None:
        """Returns when the search has ended, or should start anew."""
        root, standing = self._root, self._standing
        columns, value, cutoff = root.open_columns(), root.values[-1:], standing.cutoff
        expected_end = 0
        while True:
            work = search.work
            with standing.ledger.timing("tree"):
                if search.advance(max(FIRST_TURN, self.root_work / 4, GROWTH * search.work)):
                    return
            self._tree_work += search.work - work
            with standing.ledger.timing("heuristics"):
                self._find_solutions(search)
            if standing.is_settled:
                return
            if search.tree.closed_weight <= MOST_DONE:
                expected_end = EXPECTED_REST * search.work
            elif search.work < (expected_end := expected_end or EXPECTED_REST * search.work):
                continue
            if standing.cutoff < cutoff:
                cutoff = standing.cutoff
                root.fix_by_prices()
            self._cut_more()
            if standing.is_settled or root.open_columns() < (1 - FIXED_TO_RESTART) * columns:
                return
            if value and root.values[-1] - value[0] > GAP_TO_RESTART * self._gap(value[0]) > 0:
                return

    def _gap(self, value: float) -> float:
        """Without a solution, what the cuts have gained stands in."""
        standing = self._standing
        return (
            value - self._root.values[0] if standing.x is None else to_float(standing.goal) - value
        )

    def _cut_more(self) -> None:
        root = self._root
        if root.is_exhausted or self._root_share * self._tree_work < self.root_work:
            return
        before = root.values[-1]
        root.strengthen(2 * self.root_work)
        if root.values[-1] - before <= GAP_TO_RESTART / 2 * self._gap(before):
            self._root_share /= 4

    def _find_solutions(self, search: TreeSearch) -> None:
        heuristics, standing, core = self._heuristics, self._standing, search.core
        share = HEURISTIC_SHARE * min(1 + heuristics.successes, 4)
        if not heuristics.work and self._root.point is not None:
            heuristics.search_near(core, self._root.point[core.columns])
        elif heuristics.work <= share * self._tree_work:
            heuristics.search_near(core, search.point)
        is_first = (
            standing.x is None and not self._whole_searches and self._tree_work > self.root_work
        )
        if is_first or self._tree_work > WHOLE_SEARCH_FROM * 4**self._whole_searches:
            work, self._whole_searches = heuristics.work, self._whole_searches + 1
            heuristics.search_all(core, NODES * self._whole_searches**2)
            heuristics.work = work + 1

    def prove(self, root_work: int | None, recorder: Recorder) -> None:
        """Records why no solution costs less than the standing's goal."""
        root, standing = self._root, self._standing
        root.strengthen(root_work)
        recorder.begin([*root.loop.fixer.fixings, *root.useful_cuts()])
        if self._is_empty():
            recorder.close()
        else:
            TreeSearch(root, self._records, recorder).advance(np.inf)
        assert standing.is_settled
