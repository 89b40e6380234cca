"""Where the time and the cuts of a run came from."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from knapcut._core.cut import Cut, CutoffCut
from knapcut._core.showing import printable
from knapcut._core.tables import cell, plain_table

MOST_ROWS_SHOWN = 10


@dataclass(frozen=True)
class Statistics:
    """Where the time and the cuts of a run came from. `print` shows it as a table.

    The parts are the cut families, and steps such as "first LP", "later LPs" and "exact LPs". Their
    names are for the reader, and change as the methods do.

    Examples
    --------
    >>> import knapcut as kc
    >>> result = kc.closure(kc.Model([5, 3], [[6, 4]], row_upper=9, integer=True, sense="max"))
    >>> result.statistics.calls["first LP"], result.statistics.cuts_kept["knapsack"]
    (1, 1)
    """

    seconds: dict[str, float] = field(default_factory=dict)
    """The time of each part. With that of "other", they add up to the run's."""
    calls: dict[str, int] = field(default_factory=dict)
    """How often each part ran."""
    cuts_found: dict[str, int] = field(default_factory=dict)
    """The number of cuts that each family has offered to the LP."""
    cuts_kept: dict[str, int] = field(default_factory=dict)
    """The number of each family's cuts that the last LP held; in a search, that of the root."""
    hard_rows: dict[str, int] = field(default_factory=dict)
    """How often each row ran out of work, the worst first. Such a row is tried again with more."""

    def __str__(self) -> str:
        total = sum(self.seconds.values()) or 1
        parts = dict.fromkeys(self.cuts_found | self.cuts_kept, 0.0) | self.seconds
        counts = self.calls, self.cuts_found, self.cuts_kept
        rows = [
            [name, f"{seconds:.3f}", f"{100 * seconds / total:.0f}"]
            + [cell(each.get(name)) for each in counts]
            for name, seconds in sorted(parts.items(), key=lambda part: -part[1])
        ]
        table = plain_table(["part", "seconds", "%", "calls", "cuts found", "kept"], rows)
        hard = [f"{printable(name)} ({count})" for name, count in self.hard_rows.items()]
        if len(hard) > MOST_ROWS_SHOWN:
            hard[MOST_ROWS_SHOWN:] = [f"and {len(hard) - MOST_ROWS_SHOWN} more"]
        return f"{table}\nout of work (times): {', '.join(hard)}" if hard else table


class Ledger:
    """Collects the statistics of one run, on the thread that steers it."""

    def __init__(self) -> None:
        self._seconds, self._calls = defaultdict[str, float](float), Counter[str]()
        self._part, self._since = "other", 0.0
        self._found, self.hard_rows = Counter[str](), Counter[str]()

    @contextmanager
    def timing(self, part: str) -> Iterator[None]:
        """The time of a part within another counts for the inner one alone."""
        outer = self._switch_to(part)
        self._calls[part] += 1
        try:
            yield
        finally:
            self._switch_to(outer)

    def _switch_to(self, part: str) -> str:
        now, earlier = time.perf_counter(), self._part
        self._seconds[earlier] += now - self._since
        self._part, self._since = part, now
        return earlier

    def count(self, found: Iterable[Cut]) -> None:
        self._found.update(cut.family for cut in found)

    def statistics(self, seconds: float, kept: Iterable[Cut | CutoffCut]) -> Statistics:
        parts = {name: time for name, time in self._seconds.items() if name != "other"}
        return Statistics(
            parts | {"other": max(seconds - sum(parts.values()), 0)},
            dict(self._calls),
            dict(self._found),
            dict(Counter(cut.family for cut in kept)),
            dict(self.hard_rows.most_common()),
        )
