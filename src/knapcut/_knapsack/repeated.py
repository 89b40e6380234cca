"""Separating many floating-point points from one knapsack, as a cutting-plane loop does.

Cuts are exactly valid, because the lifting kernel works out their right-hand sides. Only the
verdict "inside" has a tolerance.
"""

import math

import numpy as np
from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._errors import LimitReached
from knapcut._fenchel.exact_lp import Inequality
from knapcut._kernels.budget import Budget
from knapcut._knapsack.face import Face, Proposal
from knapcut._knapsack.knapsack import Knapsack
from knapcut._numbers import Floats, to_float, to_floats

AT_BOUND = 1e-9
LARGEST_NUMBER = 1e150
OPTIONAL_LIFTING_WORK = 20_000_000
LIFTING_PRECISION = 2**30


class RepeatedSeparator:
    """Remembers the last point that was inside, and the knapsack's points from the last LP."""

    def __init__(self, knapsack: Knapsack) -> None:
        self.knapsack, self.form, self.shape = knapsack, knapsack._form, knapsack._shape
        standard = self.form.knapsack
        self.columns = np.array(self.form.columns, dtype=np.intp)
        self.origin = to_floats(self.form.origin)[self.columns]
        self.rates, self.weights = to_floats(self.form.rates), to_floats(standard.weights)
        self.upper = to_floats([math.inf if upper is None else upper for upper in standard.uppers])
        self.lower = np.where(self.shape.is_sinker, -math.inf, 0.0)
        self.capacity = to_float(standard.capacity)
        self.nearness = AT_BOUND * np.abs(self.rates)
        numbers = np.concatenate([self.origin, self.rates, self.weights, [self.capacity]])
        self.fits_doubles = bool(
            np.all(np.abs(numbers) < LARGEST_NUMBER) and np.all(self.nearness > 1 / LARGEST_NUMBER)
        )
        self.last_inside: tuple[bytes, float] | None = None
        self.known: tuple[Floats, list[int], Floats] | None = None

    def separate(
        self, x: Floats, costs: Floats | None, tolerance: float, budget: Budget
    ) -> Cut | None:
        """A valid cut that x violates, or None if none is violated by more than the tolerance.

        `costs` ranks the variables for lifting. Raises LimitReached if the budget runs out.
        """
        if self.last_inside == (x.tobytes(), tolerance):
            return None
        if self.form.is_empty or not self.fits_doubles:
            cut = self._separate_exactly(x, tolerance, budget)
        else:
            cut = self._separate(x, costs, tolerance, budget)
        if cut is None:
            self.last_inside = x.tobytes(), tolerance
        return cut

    def _separate(
        self, x: Floats, costs: Floats | None, tolerance: float, budget: Budget
    ) -> Cut | None:
        z = (x[self.columns] - self.origin) * self.rates
        at_lower = z <= self.lower + self.nearness
        at_upper = (z >= self.upper - self.nearness) & ~at_lower
        z = np.where(at_lower, 0.0, np.where(at_upper, self.upper, z))
        slack = self.capacity - float(self.weights @ z)
        if self.form.is_rounded and -slack > tolerance * self.weights.sum():
            return self.form.row_cut()
        if self._has_room_to_round(z, slack):
            return None
        face = Face(self.shape, at_lower, at_upper)
        if face.knapsack.capacity < 0 and None not in face.knapsack.lowers:
            # The LP solver's tolerance let the row be violated by variables at their bounds.
            face = Face(self.shape, at_lower, at_upper & self.shape.is_sinker)
        if not face.moving:
            return None if face.knapsack.capacity >= 0 else self.form.row_cut()
        scales = face.scales()
        target = np.array(face.restrict(z)) / scales
        try:
            proposal = face.propose(target, self._known_points(face) / scales, tolerance, budget)
        except OverflowError:
            return self._separate_exactly(x, tolerance, budget)
        self._remember(z, face, proposal, scales)
        if proposal.status == "limit":
            raise LimitReached
        if proposal.status == "inside":
            return None
        if proposal.status == "cut":
            ranks = (
                None if costs is None else costs[self.columns] / np.abs(self.rates) / self.weights
            )
            if inequality := self._complete(face, proposal, z, ranks, budget):
                return self.form.to_cut(inequality)
        return self._separate_exactly(x, tolerance, budget)

    def _has_room_to_round(self, z: Floats, slack: float) -> bool:
        """Fractional values can be rounded at random, keeping their means, so that the weight
        changes by less than the heaviest of them. Slack absorbs that; so do fluids that can move
        both ways.
        """
        fractional = (np.abs(z - np.rint(z)) > AT_BOUND) & ~self.shape.is_fluid
        needed = self.weights[fractional].max(initial=0)
        needed += AT_BOUND * (self.weights @ np.abs(z))
        fluid = self.shape.is_fluid
        if slack < needed and fluid.any():
            slack += np.minimum(z - self.lower, self.upper - z)[fluid].sum()
        return bool(slack >= needed)

    def _known_points(self, face: Face) -> Floats:
        if self.known is None:
            return np.empty((0, len(face.moving)))
        z, moving, points = self.known
        projected = np.tile(z[face.moving], (len(points), 1))
        _, old, new = np.intersect1d(moving, face.moving, assume_unique=True, return_indices=True)
        projected[:, new] = points[:, old]
        return projected

    def _remember(self, z: Floats, face: Face, proposal: Proposal, scales: Floats) -> None:
        generated = proposal.generated
        if proposal.status != "limit":
            basic = proposal.basis - len(scales) - 1
            generated = generated[basic[basic >= 0]]
        self.known = z, face.moving, generated[generated[:, -1] == 1, :-1] * scales

    def _complete(
        self, face: Face, proposal: Proposal, z: Floats, ranks: Floats | None, budget: Budget
    ) -> Inequality | None:
        """Makes the proposal whole and lifts it. None if that loses most of its violation."""
        for make_whole in (face.recognize, face.round):
            coefficients = make_whole(proposal.coefficients)
            if not coefficients:
                continue
            lifted = face.lift(
                coefficients,
                budget,
                ranks,
                optional_work=OPTIONAL_LIFTING_WORK,
                precision=LIFTING_PRECISION,
            )
            if lifted:
                values = to_floats(lifted.coefficients)
                norm = (values[face.moving] * np.sign(to_floats(coefficients))) @ face.scales()
                if values @ z - to_float(lifted.rhs) > proposal.distance / 2 * norm:
                    return lifted
        return None

    def _separate_exactly(self, x: Floats, tolerance: float, budget: Budget) -> Cut | None:
        """The way out where doubles fail: the exact method, on the point snapped to its bounds."""
        point = []
        for value, lower, upper in zip(x.tolist(), self.form.lower, self.form.upper, strict=True):
            near_lower, near_upper = mpq(value - AT_BOUND) <= lower, mpq(value + AT_BOUND) >= upper
            point.append(lower if near_lower else upper if near_upper else mpq(value))
        # Moving every variable towards less weight, by the tolerance, forgives smaller violations.
        for j, rate in zip(self.form.columns, self.form.rates, strict=True):
            if self.form.lower[j] < point[j] < self.form.upper[j]:
                moved = point[j] - mpq(tolerance if rate > 0 else -tolerance)
                point[j] = min(max(moved, self.form.lower[j]), self.form.upper[j])
        found = self.knapsack._separate(point, budget)
        return found if isinstance(found, Cut) else None
