"""Decides when a plug-in separates, so that it backs off where it does not help."""

from knapcut._core.errors import InputError
from knapcut._core.numbers import to_float, to_rational
from knapcut._core.stalling import Stalling

FREE_WORK = 150_000_000  # about 0.15 s, which no user notices
ROOT_SHARE = 1.0  # root cuts serve the whole tree, so they may cost as much as the host has spent
TREE_SHARE = 0.1  # so that useless cuts slow a search by a tenth at most
STALLED_CALLS = 5  # the bound has stalled if this many calls bring less than the next share
LEAST_GAIN = 0.002  # of all gain so far


def to_effort(effort: object) -> float:
    if (scale := to_rational(effort, "effort")) <= 0:
        raise InputError(f"effort: must be positive, got {effort}")
    return to_float(scale)


class Pacer:
    """At the root, the plug-in gets some free work and a share of the host's, until the bound
    stalls. In the tree it gets a smaller share, which halves with each call that finds nothing.
    """

    def __init__(self, effort: float) -> None:
        self.effort, self.tree_share = effort, TREE_SHARE
        self.root_spent = self.tree_spent = 0
        self.host_work = 0.0
        self.restart()

    def restart(self) -> None:
        self.stalling = Stalling(STALLED_CALLS, LEAST_GAIN)

    def allows(self, at_root: bool, value: float, host_work: float) -> bool:
        self.host_work = host_work
        if at_root:
            return not self.stalling.has_stalled(value) and self.affords(0)
        return self.tree_spent < self.effort * self.tree_share * host_work

    def affords(self, work: int) -> bool:
        return self.root_spent + work < self.effort * (FREE_WORK + ROOT_SHARE * self.host_work)

    def record(self, at_root: bool, work: int, cuts: int) -> None:
        if at_root:
            self.root_spent += work
        else:
            self.tree_spent += work
            self.tree_share = min(TREE_SHARE, self.tree_share * (2 if cuts else 0.5))
