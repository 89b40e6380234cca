import threading
from random import Random

import pytest

import knapcut as kc
from tests.enumeration import INF, dot
from tests.hosts.hosts import Cbc, Problem, as_mps, awkward_problem
from tests.models import hard_model

mip = pytest.importorskip("mip")
plugin = pytest.importorskip("knapcut.mip")
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

WEIGHTS, PROFITS = [4, 6, 9, 14, 12, 22, 4], [38, 37, 30, 38, 14, 21, 38]


def knapsack(weights=WEIGHTS, profits=PROFITS, capacity=35):
    """CBC's own cuts are off, so that ours are needed."""
    host = mip.Model(sense=mip.MAXIMIZE, solver_name="CBC")
    host.verbose = host.cuts = 0
    x = [host.add_var(var_type=mip.BINARY, obj=profit) for profit in profits]
    host += dot(weights, x) <= capacity
    return host


def two_knapsacks():
    """CBC solves most changes of the small one before it asks for cuts."""
    random = Random(0)
    profits, first, second = (random.choices(range(20, 99), k=11) for _ in range(3))
    host = knapsack(first, profits, sum(first) // 2)
    host += dot(second, host.vars) <= sum(second) // 2
    return host


def ranged(sign=1, sides=(27, 35)):
    row = [sign * weight for weight in WEIGHTS]
    return Problem(PROFITS, [row], sides[:1], sides[1:], [0] * 7, [1] * 7, [True] * 7, True)


def optimum(host):
    assert host.optimize() == mip.OptimizationStatus.OPTIMAL
    return round(host.objective_value, 4)


def assign(host):
    host.cuts_generator = plugin.KnapsackGenerator(host)
    return host.cuts_generator


class Counting(mip.ConstrsGenerator):
    def __init__(self, inner=None):
        self.calls, self.inner = 0, inner

    def generate_constrs(self, model, depth=0, npass=0):
        self.calls += 1
        if self.inner:
            self.inner.generate_constrs(model, depth, npass)


@pytest.mark.parametrize("install", [plugin.attach, assign])
@pytest.mark.parametrize("preprocess", [-1, 0, 1])
@pytest.mark.parametrize("own_cuts", [-1, 0])
def test_equal_columns_keep_their_optimum(install, preprocess, own_cuts):
    generator = install(host := knapsack())
    host.preprocess, host.cuts = preprocess, own_cuts
    assert optimum(host) == 157
    assert generator.cuts > 0
    assert (host.preprocess, host.cuts_generator) == (preprocess, generator)


def replace_row(host):
    host.remove(host.constrs[0])
    host += dot((WEIGHTS * 2)[:11], host.vars) <= 70


def replace_variable(host):
    host.remove(host.vars[1])
    host.add_var(obj=40, var_type=mip.BINARY, column=mip.Column([host.constrs[0]], [7]))


CHANGES = {
    "side": lambda host: setattr(host.constrs[0], "rhs", host.constrs[0].rhs + 60),
    "upper bound": lambda host: setattr(host.vars[1], "ub", 3),
    "lower bound": lambda host: setattr(host.vars[5], "lb", -1),
    "type": lambda host: setattr(host.vars[2], "var_type", mip.CONTINUOUS),
    "new row": lambda host: host.add_constr(3 * host.vars[0] + 4 * host.vars[6] <= 6),
    "empty row": lambda host: host.add_constr(mip.LinExpr(const=-1, sense="<")),
    "free row": lambda host: host.add_constr(host.vars[0] + 2 * host.vars[1] <= INF),
    "other row": replace_row,
    "new variable": lambda host: host.add_var(
        obj=-1, var_type=mip.BINARY, column=mip.Column([host.constrs[0]], [-90])
    ),
    "lost variable": lambda host: host.remove(host.vars[0]),
    "other variable": replace_variable,
    "default tolerance": lambda host: setattr(host, "infeas_tol", -1),
    "threads": lambda host: setattr(host, "threads", 2),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(("install", "solved_before"), [(plugin.attach, True), (assign, False)])
def test_a_change_to_the_model_is_followed(change, install, solved_before):
    alone, host = two_knapsacks(), two_knapsacks()
    generator = install(host)
    if solved_before:
        assert optimum(host) == optimum(alone)
    before = generator.cuts
    CHANGES[change](alone)
    CHANGES[change](host)
    assert optimum(host) == optimum(alone)
    assert generator.cuts > before


def test_one_thread_is_the_callers_own(tmp_path):
    """Callbacks from CBC's single worker thread corrupt its memory."""
    kc.write(model := hard_model(Random(6), 14, 3), path := tmp_path / "hard.mps")
    host, threads = mip.Model(solver_name="CBC"), set()
    host.read(str(path))
    host.verbose, host.cuts, host.threads = 0, 0, 1
    host.cuts_generator = Counting()
    host.cuts_generator.generate_constrs = lambda *_: threads.add(threading.get_ident())
    plugin.attach(host)
    assert optimum(host) == kc.solve(model).objective
    assert threads == {threading.get_ident()}


def test_the_default_tolerance_may_be_asked_for_first():
    host = knapsack()
    host.infeas_tol = -1
    generator = plugin.attach(host)
    assert optimum(host) == 157
    assert generator.cuts > 0


@pytest.mark.parametrize(("sign", "sides"), [(1, (27, 35)), (-1, (-35, -27))])
def test_both_sides_of_a_ranged_row_give_cuts(sign, sides, tmp_path):
    host = Cbc(ranged(sign, sides), tmp_path)
    host.model.cuts, generator = 0, host.attach()
    assert host.solve() == pytest.approx(157)
    assert generator.cuts > 0


@pytest.mark.parametrize("when", ["before", "after", "around"])
def test_the_users_generator_runs_too(when):
    host, own = knapsack(), Counting()
    if when == "before":
        host.cuts_generator = own
    generator = plugin.attach(host)
    if when != "before":
        host.cuts_generator, own.inner = own, generator if when == "around" else None
    assert optimum(host) == 157
    assert own.calls > 0
    assert generator.cuts > 0
    assert host.cuts_generator is own


def test_lazy_constraints_still_hold():
    class Conflict(mip.ConstrsGenerator):
        def generate_constrs(self, model, depth=0, npass=0):
            model += model.vars[0] + model.vars[6] <= 1

    alone, host = knapsack(), knapsack()
    alone += alone.vars[0] + alone.vars[6] <= 1
    host.lazy_constrs_generator, generator = Conflict(), plugin.attach(host)
    assert optimum(host) == optimum(alone)
    assert generator.cuts > 0


def test_a_second_generator_takes_over_and_none_switches_it_off():
    first, second = plugin.attach(host := knapsack()), plugin.attach(host)
    assert optimum(host) == 157
    assert first.calls == 0 < second.calls
    host.cuts_generator, calls = None, second.calls
    assert optimum(host) == 157
    assert second.calls == calls


def test_the_generator_serves_a_loop_of_relaxations():
    generator = plugin.KnapsackGenerator(host := knapsack())
    host.optimize(relax=True)
    bound = host.objective_value
    generator.generate_constrs(host)
    host.optimize(relax=True)
    assert 157 <= round(host.objective_value, 4) < bound


def test_a_generator_gives_no_cuts_to_another_model():
    other, best = two_knapsacks(), optimum(two_knapsacks())
    other.cuts_generator = generator = plugin.KnapsackGenerator(knapsack())
    with pytest.warns(RuntimeWarning, match="attach again"):
        assert optimum(other) == best
    assert generator.cuts == 0


def test_a_reduced_copy_of_the_model_gets_no_cuts():
    """CBC's heuristics make such copies, but only of models too hard for a quick test."""
    copy = knapsack(WEIGHTS[:-1], PROFITS[:-1], 30)
    copy.optimize(relax=True)
    generator = plugin.KnapsackGenerator(host := knapsack())
    host.cuts_generator = Counting()
    host.cuts_generator.generate_constrs = lambda *_: generator.generate_constrs(copy)
    assert optimum(host) == 157
    assert generator.cuts == 0 < generator.calls


def test_a_model_that_is_read_anew_can_be_attached_again(tmp_path):
    host = Cbc(awkward_problem(Random(0)), tmp_path)
    host.attach()
    host.solve()
    host.model.read(as_mps(ranged(), tmp_path))
    host.model.sense, generator = mip.MAXIMIZE, host.attach()
    assert host.solve() == pytest.approx(157)
    assert generator.cuts > 0


def test_crossed_bounds_stay_infeasible():
    plugin.attach(host := knapsack())
    host.vars[0].lb = 2
    assert host.optimize() == mip.OptimizationStatus.INFEASIBLE


def test_an_exception_is_kept_and_ends_the_cuts_of_one_solve(monkeypatch):
    generator = plugin.attach(host := knapsack())
    with monkeypatch.context() as patch:
        patch.setattr(kc.FloatSeparator, "separate", lambda *_: 1 / 0)
        with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
            assert optimum(host) == 157
    with pytest.raises(ZeroDivisionError):
        generator.check()
    assert optimum(host) == 157
    assert generator.cuts > 0


@pytest.mark.parametrize("install", [plugin.attach, plugin.KnapsackGenerator])
def test_the_highs_back_end_is_refused(install):
    """A stand-in, since python-mip loads that back end only beside some versions of highspy."""
    host = knapsack()
    host.solver = type("SolverHighs", (), {"__module__": "mip.highs"})()
    with pytest.raises(kc.InputError, match="HiGHS back end cannot take cuts"):
        install(host)


def test_variables_need_distinct_names():
    host = mip.Model(solver_name="CBC")
    host.add_var("x"), host.add_var("x")
    with pytest.raises(kc.InputError, match="x is used twice"):
        plugin.attach(host)
