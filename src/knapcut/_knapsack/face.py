"""Fixing variables at their bounds, and lifting them back (Fukasawa and Goycoolea, Section 2)."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcut._errors import LimitReached
from knapcut._fenchel.exact_lp import Inequality, check_dimension
from knapcut._kernels.budget import Budget
from knapcut._kernels.separation_lp import separate_down_closed, small_integers
from knapcut._kernels.vectors import equal_places
from knapcut._knapsack.kernel import StandardKnapsack, run_narrowest
from knapcut._numbers import Floats, dot, to_float

Mask: TypeAlias = NDArray[np.bool_]

ORACLE_PATIENCE = 20_000
RATIONAL_TOLERANCE = 1e-11
LARGEST_SMALL_INTEGER = 2.0**20
ROUNDED_RESOLUTION = 2.0**32
RAY_MARGIN = 4
LARGEST_SCALE = 2**900


class Shape:
    """Which standard variables are of which kind."""

    def __init__(self, knapsack: StandardKnapsack) -> None:
        self.knapsack = knapsack
        self.is_fluid: Mask = equal_places(knapsack.weights, 1)
        self.is_sinker: Mask = equal_places(knapsack.lowers, None)
        self.is_riser: Mask = equal_places(knapsack.uppers, None)
        self.slacks: Mask = self.is_fluid & self.is_riser & ~self.is_sinker
        """These have the coefficient 0 in every facet but the row: Proposition 1 (iii), (iv)."""
        self.sinks: Mask = self.is_fluid & self.is_sinker & ~self.is_riser
        """These share one coefficient: Proposition 1 (v)."""
        self.sink: int | None = int(self.sinks.argmax()) if self.sinks.any() else None


class Proposal(NamedTuple):
    """What the floating-point LP found; see `separate_down_closed`."""

    status: str
    coefficients: Floats
    distance: float
    basis: NDArray[np.intp]
    generated: Floats


class Face:
    """The smaller knapsack that remains when the variables at their bounds stay there.

    The first sink stands for all sinks, and for the other fluids at their upper bound: these
    *followers* free capacity just as it does. Slacks are left out.
    """

    def __init__(self, shape: Shape, at_lower: Mask, at_upper: Mask) -> None:
        self.shape, whole = shape, shape.knapsack
        moving, full = ~(at_lower | at_upper | shape.slacks), at_upper.copy()
        self.followers: list[int] = []
        if shape.sink is not None:
            group = shape.sinks | (shape.is_fluid & at_upper)
            sink_moves = (moving & shape.sinks).any()
            moving[group] = full[group] = group[shape.sink] = False
            (moving if sink_moves else full)[shape.sink] = True
            self.followers = group.nonzero()[0].tolist()
        self.moving: list[int] = moving.nonzero()[0].tolist()
        check_dimension(len(self.moving))
        self.full, self.empty = full.nonzero()[0], (at_lower & ~shape.slacks).nonzero()[0]
        uppers: list[Any] = whole.uppers
        raised = at_upper.nonzero()[0].tolist()
        held = int(dot(map(whole.weights.__getitem__, raised), map(uppers.__getitem__, raised)))
        self.knapsack = StandardKnapsack(
            [whole.weights[k] for k in self.moving],
            [whole.lowers[k] for k in self.moving],
            [whole.uppers[k] for k in self.moving],
            whole.capacity - held,
        )
        self.fluid_unit = max(self.knapsack.weights, default=1)
        """The floating-point LP measures fluids in this many units."""

    def restrict(self, z: Sequence[Any] | Floats) -> list[Any]:
        """A point's coordinates in the face."""
        sink, sinkers = self.shape.sink, self.shape.knapsack.lowers
        extra = sum([z[k] for k in self.followers if sinkers[k] is None])
        return [z[k] + extra if k == sink else z[k] for k in self.moving]

    def scales(self) -> Floats:
        return np.where(self.shape.is_fluid[self.moving], to_float(self.fluid_unit), 1.0)

    def propose(self, target: Floats, known: Floats, tolerance: float, budget: Budget) -> Proposal:
        """Runs the floating-point LP, on coordinates that are already divided by the scales."""
        scales, direction = self.scales(), np.ones(len(target))

        def run(kernel: Any) -> Proposal:
            oracle = kernel.KnapsackOracle(self.knapsack, scales, ORACLE_PATIENCE)
            return Proposal(
                *separate_down_closed(oracle, target, direction, known, tolerance, budget)
            )

        return run_narrowest(run)

    def recognize(self, coefficients: Floats) -> list[int] | None:
        """The small whole coefficients that floating-point ones stand for, if there are any."""
        whole = small_integers(coefficients, RATIONAL_TOLERANCE, LARGEST_SMALL_INTEGER)
        return None if whole is None else self._per_unit(whole)

    def round(self, coefficients: Floats) -> list[int]:
        """Large whole coefficients near floating-point ones, such that level rays stay valid."""
        margin = self.shape.is_sinker[self.moving].astype(int) - self.shape.is_riser[self.moving]
        scaled = coefficients * (ROUNDED_RESOLUTION / coefficients.max()) + RAY_MARGIN * margin
        return self._per_unit(np.rint(scaled).astype(np.int64).tolist())

    def _per_unit(self, coefficients: list[int]) -> list[int]:
        if 1 not in self.knapsack.weights:
            return [max(value, 0) for value in coefficients]
        pairs = zip(coefficients, self.knapsack.weights, strict=True)
        scaled = [
            max(value, 0) * (1 if weight == 1 else self.fluid_unit) for value, weight in pairs
        ]
        divisor = math.gcd(*scaled) or 1
        return [value // divisor for value in scaled]

    def lift(
        self, coefficients: list[int], budget: Budget, costs: Floats | None = None, **options: int
    ) -> Inequality | None:
        """A valid inequality of the whole knapsack with these coefficients on the face, up to a
        factor. None if they are unbounded on it. Variables with low `costs` are lifted first, and
        so get the stronger coefficients.
        """
        shape, full, empty = self.shape, self.full, self.empty
        if costs is not None:
            full = full[costs[full].argsort(kind="stable")]
            empty = empty[costs[empty].argsort(kind="stable")]
        full = full[(~shape.is_sinker[full]).argsort(kind="stable")]
        # The deepest inequality may leave out a variable that lifting can bring back in.
        lowers = shape.knapsack.lowers
        moving: list[tuple[int, int]] = []
        idle: list[tuple[int, int]] = []
        for k, coefficient in zip(self.moving, coefficients, strict=True):
            (moving if coefficient or lowers[k] is None else idle).append((k, coefficient))
        form = shape.knapsack._replace(capacity=self.knapsack.capacity)
        rising = [k for k, _ in idle] + empty.tolist()
        lists = [k for k, _ in moving], [value for _, value in moving], full.tolist(), rising
        status, lifted, rhs = run_narrowest(
            lambda kernel: kernel.lift(form, *lists, budget, **options)
        )
        if status == "limit":
            raise LimitReached
        if status != "optimal":
            return None
        for k in self.followers:
            lifted[k] = lifted[shape.sink]
            rhs += lifted[k] * form.uppers[k]
        return Inequality(lifted, rhs)
