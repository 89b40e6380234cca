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
from knapcut._kernels.standard_form import kinds_of, split_by_face
from knapcut._knapsack.kernel import StandardKnapsack, run_narrowest
from knapcut._numbers import Floats, to_float

Mask: TypeAlias = NDArray[np.bool_]

ORACLE_PATIENCE = 20_000
RATIONAL_TOLERANCE = 1e-11
LARGEST_SMALL_INTEGER = 2.0**20
ROUNDED_RESOLUTION = 2.0**32
RAY_MARGIN = 4
LARGEST_SCALE = 2**900


class Shape:
    """Which standard variables are of which kind."""

    is_fluid: Mask
    is_sinker: Mask
    is_riser: Mask
    slacks: Mask
    """These have the coefficient 0 in every facet but the row: Proposition 1 (iii), (iv)."""
    sink: int | None
    """The first of the fluid sinkers, which share one coefficient: Proposition 1 (v)."""

    def __init__(self, knapsack: StandardKnapsack) -> None:
        kinds, sink = kinds_of(knapsack)
        self.is_fluid, self.is_sinker, self.is_riser, self.slacks = (
            kinds[0],
            kinds[1],
            kinds[2],
            kinds[3],
        )
        self.knapsack, self.sink = knapsack, None if sink < 0 else sink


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
        sink = -1 if shape.sink is None else shape.sink
        parts = split_by_face(whole, sink, at_lower, at_upper)
        self.moving, self.full, self.empty, self.followers, held = parts
        check_dimension(len(self.moving))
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

    def whole_scales(self) -> list[int]:
        return [self.fluid_unit if weight == 1 else 1 for weight in self.knapsack.weights]

    def scales(self) -> Floats:
        unit = to_float(self.fluid_unit)
        return np.array([unit if weight == 1 else 1.0 for weight in self.knapsack.weights])

    def propose(self, target: Floats, known: Floats, tolerance: float, budget: Budget) -> Proposal:
        """Runs the floating-point LP, on coordinates that are already divided by the scales."""
        scales, direction = self.scales(), np.array([1.0] * len(target))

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
            full, empty = (_by_cost(variables, costs) for variables in (full, empty))
        if None in shape.knapsack.lowers:
            full = sorted(full, key=lambda k: shape.knapsack.lowers[k] is not None)
        # The deepest inequality may leave out a variable that lifting can bring back in.
        lowers = shape.knapsack.lowers
        moving: list[tuple[int, int]] = []
        idle: list[tuple[int, int]] = []
        for k, coefficient in zip(self.moving, coefficients, strict=True):
            (moving if coefficient or lowers[k] is None else idle).append((k, coefficient))
        form = StandardKnapsack(*shape.knapsack[:3], self.knapsack.capacity)
        rising = [k for k, _ in idle] + empty
        lists = [k for k, _ in moving], [value for _, value in moving], full, rising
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


def _by_cost(variables: list[int], costs: Floats) -> list[int]:
    places = np.array(variables, dtype=np.intp)
    return list(places[costs[places].argsort(kind="stable")].tolist())
