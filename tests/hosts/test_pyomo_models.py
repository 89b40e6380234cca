"""How a Pyomo model is read and strengthened."""

import math
from fractions import Fraction

import pytest

import knapcut as kc
from tests.hosts.tools import INFEASIBLE, pyomo_model, seeded


def test_pyomo_solves_and_strengthens_as_highs_does():
    added = 0
    for model in (*seeded(), INFEASIBLE):
        pyo, made = pyomo_model(model)

        def outcome(name, block, **options):
            results = pyo.SolverFactory(name).solve(block, load_solutions=False, options=options)
            if is_solved := pyo.check_optimal_termination(results):
                block.solutions.load_from(results)
            return results.solver.termination_condition, is_solved and round(block.cost(), 4)

        ours = outcome("knapcut", made)
        stronger = pyo.TransformationFactory("knapcut.strengthen").create_using(made)
        assert ours == outcome("appsi_highs", made, mip_rel_gap=0)
        assert ours == outcome("appsi_highs", stronger, mip_rel_gap=0)
        added += len(stronger.knapcut_cuts)
    assert added


def test_what_is_not_linear_is_refused_by_name():
    pyo, made = pyomo_model(kc.Model([1, 1], [], upper=1))
    solver = pyo.SolverFactory("knapcut")
    made.curve = pyo.Constraint(expr=made.x[0] * made.x[1] <= 1)
    with pytest.raises(kc.InputError, match="nonlinear terms, as in curve"):
        solver.solve(made)
    made.curve.deactivate()
    made.ordered = pyo.SOSConstraint(var=made.x, sos=1)
    with pytest.raises(kc.InputError, match="SOSConstraint, as ordered"):
        solver.solve(made)


def test_pyomos_expressions_are_added_up_exactly():
    pyo, made = pyomo_model(kc.Model([1, 1, 1], [], upper=1, integer=True, sense="max"))
    from knapcut.pyomo import to_model

    x, made.tenth = made.x, pyo.Param(initialize=0.1, mutable=True)
    made.part = pyo.Expression(expr=made.tenth * (3 * x[0] + x[1] * x[2]))
    made.room = pyo.Constraint(expr=made.part - (x[0] + 1) / 3 + x[0] ** x[1] <= made.tenth + 0.2)
    x[1].fix(1)
    [row], third = to_model(made).rows, Fraction(1, 3)
    assert row.values == (Fraction(13, 10) - third, Fraction(1, 10))
    assert row.upper == Fraction(3, 10) + third
    x[1].unfix()
    with pytest.raises(kc.InputError, match="nonlinear terms, as in room"):
        to_model(made)
    x.fix(1)
    made.room.set_value(0.1 * x[0] + 0.2 * x[1] == 0.3)
    assert pyo.check_optimal_termination(pyo.SolverFactory("knapcut").solve(made))


def test_pyomos_sides_bounds_and_functions_are_exact():
    pyo, made = pyomo_model(kc.Model([1, 1], [], integer=True, sense="max"))
    from pyomo.common.numeric_types import RegisterNumericType

    from knapcut.pyomo import to_model

    RegisterNumericType(Fraction)  # older releases refuse a fraction as a side otherwise
    x, y = made.x.values()
    made.p = pyo.Param(range(4), initialize=dict(enumerate([0.1, 1, 1e17, math.inf])), mutable=True)
    tenth, one, big, infinity = made.p.values()
    sides = {
        Fraction(2, 3): Fraction(2, 3),
        2**60 + 1: 2**60 + 1,
        Fraction(1, 100): tenth**2,
        3: pyo.floor(0.3 / tenth),
        Fraction(3, 10): abs(-3 * tenth),
    }
    made.room = pyo.Constraint(expr=x <= 1)
    chosen = pyo.Expr_if(3 * tenth <= 0.3, tenth * x, x / (one - 1))
    for exact, side in sides.items():
        made.room.set_value((-infinity, (chosen + 0.2 * x) ** one, side))
        x.bounds = -infinity, side
        model = to_model(made)
        assert model.rows[0][2:] == ((Fraction(3, 10),), -math.inf, exact)
        assert (model.lower[0], model.upper[0]) == (-math.inf, exact)
    made.unset = pyo.Param(mutable=True)
    for body, cause in [
        ((big + 1 - big) * x * y, "nonlinear terms, as in room"),
        (x + pyo.log(one - 1), "room: log.* has no value"),
        (x / (one - 1), "room: it divides by zero"),
        (made.unset * x, "room: unset has no value"),
        (infinity * x, r"room: p\[3\] is inf"),
    ]:
        made.room.set_value(body <= 1)
        with pytest.raises(kc.InputError, match=cause):
            to_model(made)


def test_pyomos_shared_and_deep_expressions_are_read():
    pyo, made = pyomo_model(kc.Model([1], [], upper=1))
    from knapcut.pyomo import to_model

    made.half, made.stage = pyo.Param(initialize=0.5, mutable=True), pyo.Expression(range(2000))
    last = made.x[0]
    for stage in made.stage.values():
        stage.expr, last = made.half * last + last * made.half, stage
    made.room = pyo.Constraint(expr=last <= 1)
    assert to_model(made).rows[0].values == (1,)


def test_pyomos_nested_sums_keep_their_weights_and_their_order():
    pyo, made = pyomo_model(kc.Model([0] * 4000, []))
    from knapcut.pyomo import to_model

    made.shared, nested = pyo.Expression(expr=made.x[0] + 1), 0
    for variable in made.x.values():
        nested = 3 * variable - 2 * nested / 2 if variable.index() else made.shared
    made.room = pyo.Constraint(expr=nested + 5 * made.shared <= 0)
    model = to_model(made)
    assert model.variable_names == tuple(f"x[{j}]" for j in reversed(range(4000)))
    assert model.rows[0][2:] == ((*(3, -3) * 1999, 3, 4), -math.inf, -4)


def test_pyomos_zero_terms_get_values_and_odd_parts_are_named():
    pyo = pytest.importorskip("pyomo.environ")
    import knapcut.pyomo

    made = pyo.ConcreteModel()
    made.x, made.y = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.Binary)
    made.zero, made.table = pyo.Param(mutable=True, initialize=0), pyo.Param([0, 1], initialize=1)
    made.cost = pyo.Objective(expr=made.x + made.zero * made.y, sense=pyo.maximize)
    pyo.SolverFactory("knapcut").solve(made)
    assert pyo.value(made.cost) == 1
    for part, complaint in (
        (made.table[made.y], "table has a variable"),
        (((made.zero + 3) ** 1000) ** 0.001, "has no value"),
    ):
        made.cost.expr = made.x + part
        with pytest.raises(kc.InputError, match=complaint):
            knapcut.pyomo.to_model(made)


def test_pyomo_takes_no_cut_without_terms():
    rows = [[11, -9, 4], [0, 8, 5], [7, 8, 13]]
    model = kc.Model([5, 2, 8], rows, [6, 9, -math.inf], [6, 14, 26], [0, 0, -1], [1, 1, 2], True)
    pyo, made = pyomo_model(model)
    pyo.TransformationFactory("knapcut.strengthen").apply_to(made, cuts="clique")
    ending = pyo.SolverFactory("knapcut").solve(made).solver.termination_condition
    assert ending == pyo.TerminationCondition.infeasible


def test_an_infinite_side_may_be_a_named_expression():
    pyo, made = pyomo_model(kc.Model([1], [], upper=7, sense="max"))
    x, made.endless, made.held = made.x[0], pyo.Expression(expr=math.inf), pyo.Var()
    made.held.fix(math.inf)
    made.room = pyo.Constraint(expr=x <= 1)
    for side in (made.endless, 2 * made.endless + 1, made.held):
        for relation in (x <= side, side >= x, -side <= x, pyo.inequality(-side, x, side)):
            made.room.set_value(relation)
            assert pyo.SolverFactory("knapcut").solve(made).problem.lower_bound == 7
    x.value = 1
    made.room.set_value(x <= made.endless * x)
    with pytest.raises(kc.InputError, match=r"room: .* is inf"):
        pyo.SolverFactory("knapcut").solve(made)


def test_a_kernel_model_is_solved():
    kernel = pytest.importorskip("pyomo.kernel")
    import knapcut.pyomo

    made = kernel.block()
    made.x = x = kernel.variable_list(kernel.variable(domain=kernel.Binary) for _ in range(3))
    made.capacity, made.part = kernel.parameter(12), kernel.block()
    made.part.room = kernel.constraint(5 * x[0] + 6 * x[1] + 7 * x[2] <= made.capacity)
    made.gain = kernel.objective(4 * x[0] + 5 * x[1] + 6 * x[2], sense=kernel.maximize)
    made.dual = kernel.suffix(direction=kernel.suffix.IMPORT)
    made.dual[made.part.room] = 1
    solver = kernel.SolverFactory("knapcut")
    solver.solve(made)
    assert ([each.value for each in x], len(made.dual)) == ([1, 0, 1], 0)
    made.capacity.value = 13
    made.load_solution(solver.solve(made, load_solutions=False).solution(0))
    assert made.gain() == 11
    with pytest.raises(kc.InputError, match=r"pyomo\.kernel"):
        knapcut.pyomo.Strengthen().apply_to(made)
    made.ordered = kernel.sos1(x)
    with pytest.raises(kc.InputError, match="SOS, as ordered"):
        solver.solve(made)
