"""A knapsack's standard form and faces, as the kernels define them, in exact Python numbers."""

from collections.abc import Sequence
from functools import cached_property

from knapcut._core.numbers import Exact
from knapcut._kernels.sets import workspace
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._kernels.sets.separator import Role


class StandardForm:
    """`weights · z <= capacity` over integers z, with positive weights. A lower bound is 0 or None;
    an upper bound is None or an integer.

    Standard variable k is `rates[k] * (x[columns[k]] - origin[k])`. Variables without weight or
    without a choice are *idle*: they have no standard variable.
    """

    def __init__(self, row: KnapsackRow) -> None:
        described = workspace.standard_form(row)
        self.row, self.is_empty = row, described is None
        self.capacity, variables = described or (-1, [])
        self.integer: list[bool] = row.variables.integer.tolist()
        self.weights, self.lowers, self.uppers, self.columns, self.rates, self.origin = (
            [variable[field] for variable in variables] for field in range(6)
        )

    @cached_property
    def idle(self) -> list[int]:
        return sorted(set(range(len(self.row))).difference(self.columns))

    def to_standard(self, x: Sequence[Exact]) -> list[Exact]:
        parts = zip(self.columns, self.rates, self.origin, strict=True)
        return [rate * (x[j] - origin) for j, rate, origin in parts]

    def from_standard(self, z: Sequence[Exact], *, is_point: bool) -> list[Exact]:
        """A point or a ray in the given variables, with 0 for the idle ones."""
        x: list[Exact] = [0] * len(self.row)
        for j, rate, origin, value in zip(self.columns, self.rates, self.origin, z, strict=True):
            x[j] = origin * is_point + value / rate if value else origin * is_point
        return x


class Face:
    """What remains of a knapsack when the variables that a point has at their bounds stay there.

    Its lists hold standard variables; `src/_kernels/sets/generic/face.pxi.in` explains them.
    """

    def __init__(self, described: "workspace.DescribedFace") -> None:
        self.places, roles, sink, self.capacity, self.target, self.proposed_basis = described
        self.sink = None if sink < 0 else sink
        self.moving, self.full, self.followers, self.slacks = (
            [k for k, role in enumerate(roles) if role == wanted]
            for wanted in (Role.MOVING, Role.FULL, Role.FOLLOWER, Role.SLACK)
        )
