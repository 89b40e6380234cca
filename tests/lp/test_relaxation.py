import math
import signal
import threading
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from gmpy2 import mpq

from bench.data import read_table
from bench.models import random_knapsacks
from knapcut._core.cut import Cut
from knapcut._kernels.core.budget import Deadline
from knapcut._lp import Relaxation, highs
from knapcut._model import Model
from knapcut._model.formats import read
from knapcut._search.solve import solve
from tests.lp.reference import check_bound, dense_simplex, random_model, solve_exactly


def dense_cuts(relaxation, random, count):
    """Rows of 100-bit integers that cut the point off slightly. They need not be valid."""
    point = relaxation.point
    inside = (point > relaxation.lower.floats() + 1e-6) & (np.abs(point) < 1e6)
    cuts = []
    for _ in range(count):
        used = np.flatnonzero(random.random(len(point)) < np.where(inside, 0.5, 50 / len(point)))
        weights = random.normal(size=len(used))
        terms = [
            (j, int(weight * 2.0**100) + int(random.integers(2**50)))
            for j, weight in zip(used.tolist(), weights.tolist(), strict=True)
        ]
        side = math.floor((weights @ point[used] - 1e-2) * 2.0**100)
        cuts.append(Cut._from_terms(len(point), terms, side))
    return cuts


def solved(model):
    lp = Relaxation(model)
    assert lp.solve(Deadline()) == "optimal"
    return lp


@pytest.fixture
def highs_alone(monkeypatch):
    """No exact solve confirms a verdict or stands in for a cheap bound."""
    monkeypatch.setattr(Relaxation, "decide", lambda *arguments: None)


@pytest.fixture(scope="module")
def slow_model():
    """A covering program that takes HiGHS many seconds."""
    random, size = Random(0), 6000
    rows = [{j: random.randint(1, 9) for j in random.sample(range(size), 12)} for _ in range(size)]
    return Model([random.randint(50, 99) for _ in range(size)], rows, row_lower=10)


@pytest.mark.parametrize("scale", [1, 10**40])
def test_floating_results_are_in_the_models_sense_and_units(scale):
    model = Model(
        [5, 4, -1], [[6 * scale, 4 * scale, 0]], row_upper=24 * scale, sense="max", offset=2
    )
    lp = solved(model)
    loose, tight = Cut([1, 1, 0], 9), Cut([1, 2, 0], 6)
    lp.add_cuts([loose, tight])
    assert (lp.binding_cuts(), lp.cut_slacks().tolist()) == ([], [0, 0])
    assert lp.solve(Deadline()) == "optimal"
    assert lp.value == pytest.approx(23)
    assert lp.point == pytest.approx([3, 1.5, 0])
    assert lp.reduced_costs == pytest.approx([0, 0, -1])
    assert lp.cut_slacks() == pytest.approx([4.5, 0])
    assert lp.binding_cuts() == [tight]
    lp.remove_cuts(np.array([0]))
    bound = solve_exactly(lp).bound
    assert bound.row_multipliers == {0: mpq(3, 4 * scale)}
    assert bound.cut_multipliers == ((tight, mpq(1, 2)),)


def test_exact_answers_follow_any_sequence_of_changes():
    random = Random(5)
    for _ in range(80):
        model, cuts = random_model(random)
        lp, size = Relaxation(model), len(model.objective)
        for _ in range(6):
            change = random.randrange(4)
            if change == 0:
                lp.add_cuts(cuts)
            elif change == 1:
                lp.remove_cuts(np.flatnonzero([random.random() < 0.5 for _ in lp.cuts]))
            elif change == 2 and size:
                lower, upper = random.choice([-math.inf, -2, 1]), random.choice([math.inf, 0, 3])
                lp.change_bounds([random.randrange(size)], [lower], [upper])
            else:
                costs = tuple(mpq(random.randint(-3, 3)) for _ in range(size))
                lp.model = model._replace(objective=costs, sense=random.choice(["min", "max"]))
                lp.set_objective(lp.model._arrays.costs, lp.model.sense)
            status, value = dense_simplex(lp)
            assert random.random() < 0.5 or lp.solve(Deadline()) == status
            assert solve_exactly(lp).status == status
            for bound in filter(None, [lp.dual_bound(Deadline(0)), lp.dual_bound(Deadline())]):
                check_bound(lp, bound)
            assert status != "optimal" or bound.value == value


@pytest.mark.parametrize(
    ("model", "value", "point"),
    [
        (Model([1, 0], [[1, "1e-10"]], row_lower=1, upper=[1, "1e10"]), 0, [0, 1e10]),
        (Model([1], [["1e-15"]], row_lower=1), 1e15, [1e15]),
        (Model([1], [["3e400"]], row_lower="6e400"), 2, [2]),
        (Model(["-1e30"], [[1]], row_upper=2), -2e30, [2]),
        (Model(["-1e-30"], [[1]], row_upper=2), -2e-30, [2]),
        (Model([-1], upper="1e25"), -1e25, [1e25]),
        (Model([1], lower="1e25"), 1e25, [1e25]),
        (Model([-2, -1], [[1, 1]], row_upper="1e30"), -2e30, [1e30, 0]),
        (Model([-2, -1], [[4, 3]], row_upper=1, upper="1e30"), -0.5, [0.25, 0]),
        (Model([], offset=3), 3, []),
    ],
)
@pytest.mark.usefixtures("highs_alone")
def test_scaling_lets_highs_solve_extreme_data(model, value, point):
    lp = solved(model)
    assert lp.value == pytest.approx(value, rel=1e-9, abs=0 if value else 1e-12)
    assert lp.point == pytest.approx(point)
    check_bound(lp, lp.dual_bound(Deadline()))


def test_the_copy_of_a_cut_keeps_every_point_of_the_cut():
    random = Random(2)
    lower, upper = [0, -5, -math.inf, 2], [1, 10**9, 3, math.inf]
    scaling = Relaxation(Model([0] * 4, lower=lower, upper=upper))._copy.scaling
    for _ in range(300):
        numbers = [random.randint(-(2**b), 2**b) or 1 for b in random.choices([3, 70, 2000], k=5)]
        cut = Cut(numbers[:4], numbers[4] % max(map(abs, numbers[:4])))
        matrix, exponents = scaling.cuts(cut._row)
        factor = Fraction(2) ** int(exponents[0])
        gains = [Fraction(a) - b * factor for a, b in zip(matrix.values, cut.values, strict=True)]
        most = sum(g * (upper if g > 0 else lower)[j] for j, g in enumerate(gains) if g)
        assert cut.rhs * factor + most <= Fraction(matrix.upper[0]) < cut.rhs * factor + 1e-9
        assert 0.99 < abs(matrix.values).max() < 2.01
        assert all(a == 0 or abs(a) > 1e-12 for a in matrix.values)


@pytest.mark.parametrize(
    "model",
    [
        Model([1], lower=2, upper=1),
        Model([1], [[1]], row_lower=2, row_upper=1),
        Model([1], [[0]], row_lower=1),
        Model([], [[]], row_upper=-1),
        Model([1, 1], [[3, -1], [-3, 1]], row_lower="1/7", lower=-math.inf, sense="max"),
    ],
)
def test_infeasibility_is_proved(model):
    lp = Relaxation(model)
    assert lp.solve(Deadline()) == "infeasible"
    check_bound(lp, lp.prove_infeasible(Deadline()), farkas=True)


def test_an_exact_solve_stands_in_when_highs_fails(monkeypatch):
    monkeypatch.setattr(highs, "ITERATIONS_PER_VARIABLE", 0)
    monkeypatch.setattr(highs, "MOST_ENTRIES_TO_PRESOLVE", -1)
    lp = solved(Model([-1, -1], [[2, 3], [3, 2]], row_upper=1))
    assert lp.point == pytest.approx([0.2, 0.2])


def test_errors_below_highs_tolerance_are_repaired_without_exact_pivots():
    random, size = Random(3), 12
    rows = [[random.randint(1, 9) for _ in range(size)] for _ in range(3 * size)]
    sides = [sum(row) + Fraction(random.randint(-99, 99), 10**25) for row in rows]
    lp = solved(Model([sum(column) for column in zip(*rows, strict=True)], rows, row_lower=sides))
    solution = solve_exactly(lp)
    assert (solution.basis.basic != lp.basis().basic).any()
    assert solution.pivots == 0
    assert solution.bound.value == dense_simplex(lp)[1]


def test_a_stopped_solve_still_gives_a_bound(slow_model):
    lp = Relaxation(slow_model)
    assert lp.dual_bound(Deadline(0)).value == 0
    assert lp.solve(Deadline(0)) == "limit"
    deadline = Deadline()
    threading.Timer(0.5, deadline.cancel).start()
    assert lp.solve(deadline) == "limit"
    check_bound(lp, lp.dual_bound(deadline))


def test_ctrl_c_stops_highs(slow_model):
    lp = Relaxation(slow_model)
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            lp.solve(Deadline())
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert lp.solve(Deadline(0.05)) == "limit"
    check_bound(lp, lp.dual_bound(Deadline(0)))


@pytest.mark.parametrize(
    "name", ["bell5", "dsbmip", "gesa2", "mas74", "misc06", "p0033", "pp08a", "qnet1", "timtab1"]
)
def test_published_relaxation_values(data, name):
    published = float(read_table(data / "miplib" / "optima.csv")[name]["lp_relaxation"])
    lp = solved(read(data / "miplib" / f"{name}.mps.gz"))
    cheap, optimum = lp.dual_bound(Deadline()), solve_exactly(lp).bound
    check_bound(lp, optimum)
    check_bound(lp, cheap)
    assert float(optimum.value) == pytest.approx(published, rel=1e-6)
    assert 0 <= optimum.value - cheap.value <= 1e-9 * abs(published)


@pytest.mark.parametrize("name", ["bell5", "dsbmip", "misc06", "modglob", "pp08a", "set1ch"])
@pytest.mark.usefixtures("highs_alone")
def test_cheap_bounds_with_dense_cuts_and_unbounded_columns(data, name):
    lp, random = solved(read(data / "miplib" / f"{name}.mps.gz")), np.random.default_rng(0)
    for _ in range(3):
        lp.add_cuts(dense_cuts(lp, random, 5))
        assert lp.solve(Deadline()) == "optimal"
        bound = lp.dual_bound(Deadline())
        assert float(bound.value) == pytest.approx(lp.value, rel=1e-9)
    check_bound(lp, bound)


@pytest.mark.usefixtures("highs_alone")
def test_shifted_costs_give_a_bound_where_the_duals_cannot_be_repaired(monkeypatch):
    monkeypatch.setattr("knapcut._lp.repair.CORRECTION_ROUNDS", 1)
    lp = solved(Model([1], [[10]], row_lower=1))  # the double nearest the dual 1/10 is above it
    bound = lp.dual_bound(Deadline())
    check_bound(lp, bound)
    assert 0 < mpq(1, 10) - bound.value < 1e-10


@pytest.mark.parametrize(
    "limits", ["TRIAL_WORK", "MOST_PAIRS", "TRIAL_WORK PIVOT_WORK", "MOST_PAIRS PIVOT_WORK"]
)
@pytest.mark.usefixtures("highs_alone")
def test_every_way_to_start_reaches_the_optimum(limits, monkeypatch):
    model = random_knapsacks(20, 60)
    expected = solved(model).value
    for name in ("MOST_ENTRIES_TO_PRESOLVE", *limits.split()):
        monkeypatch.setattr(highs, name, (0, 0) if name == "PIVOT_WORK" else 0)
    lp = solved(model)
    assert lp.value == pytest.approx(expected)
    assert lp.basis().basic.sum() == 20


@pytest.mark.parametrize("name", ["afiro", "degen2", "stair", "vtpbase"])
def test_an_lp_is_solved_exactly_once(name, data, monkeypatch):
    decisions, decide = [], Relaxation.decide
    monkeypatch.setattr(Relaxation, "decide", lambda *given: decisions.append(1) or decide(*given))
    answer = solve(model := read(data / "netlib" / f"{name}.mps.gz"))
    published = Fraction(read_table(data / "netlib" / "optima.csv")[name]["optimum"])
    assert (answer.status, len(decisions)) == ("optimal", 1)
    assert abs(answer.objective / published - 1) < 1e-28
    assert model.is_feasible(answer.x)


@pytest.mark.parametrize("start", [None, [0.25, 0.25], [0.2, 0.2]])
def test_a_gap_does_not_hide_the_optimum_of_an_lp(start):
    answer = solve(Model([1, 1], [[3, 1], [1, 3]], row_upper=1, sense="max"), gap=0.5, start=start)
    assert (answer.status, answer.objective, answer.bound) == ("optimal", 0.5, 0.5)


def test_a_wildly_scaled_model_does_not_crash_the_search_of_highs():
    rows = [
        [30000, 11e7, 11e7, -80000, 11e-9, -8, 0],
        [11e-5, 19, -2, 4, 12, 13e-9, 12e-9],
        [1, 18e-9, 6e7, 7, 0, -7, 17],
    ]
    sides = (
        ["329889989.999999978", "-inf", "-inf"],
        ["329889994.999999978", 42.499890001, -11.999999946],
    )
    bounds = [-2, 0, 0, 1, -2, "-inf", -2], ["inf", 3, 0, 2, -1, "inf", "inf"]
    integer = [True, True, True, True, False, True, False]
    model = Model([8, 4, 4, -4, 0, -9, 8], rows, *sides, *bounds, integer, sense="max", offset=100)
    answer = solve(model)
    assert (answer.status, answer.objective) == ("optimal", pytest.approx(61507.82353))
