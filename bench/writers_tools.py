"""Other programs as writers and readers of files: python -m bench.writers_tools ROLE TOOL FOLDER

Several of them cannot share a process, so each call serves one tool, and none imports knapcut.
A writer turns FOLDER/models.json into files; a reader lists the optima that it finds for each MPS
file in FOLDER.
"""

import json
import math
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple


class Column(NamedTuple):
    name: str
    cost: float
    lower: float
    upper: float
    integer: bool


class Row(NamedTuple):
    name: str
    indices: list[int]
    values: list[float]
    lower: float
    upper: float

    def body(self, x: list[Any]) -> Any:
        return sum(value * x[j] for j, value in zip(self.indices, self.values, strict=True))


class Plain(NamedTuple):
    """A model in the types of JSON."""

    maximize: bool
    offset: float
    columns: list[Column]
    rows: list[Row]

    def objective(self, x: list[Any]) -> Any:
        return sum(column.cost * x[j] for j, column in enumerate(self.columns)) + self.offset

    def one_sided(self, x: list[Any]) -> Iterator[tuple[Any, str]]:
        """The constraints and their names, for a tool that has no ranges."""
        for row in self.rows:
            if row.lower == row.upper:
                yield row.body(x) == row.upper, row.name
                continue
            if row.upper < math.inf:
                yield row.body(x) <= row.upper, row.name
            if row.lower > -math.inf:
                yield row.body(x) >= row.lower, row.name + "_low" * (row.upper < math.inf)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _is_binary(column: Column) -> bool:
    """True of a variable that is fixed at 0 or 1 too, which is how users fix their binaries."""
    return column.integer and column.lower >= 0 and column.upper <= 1


def write_highs(model: Plain, stem: str) -> None:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for j, column in enumerate(model.columns):
        highs.addCol(column.cost, column.lower, column.upper, 0, [], [])
        highs.changeColIntegrality(j, highspy.HighsVarType(int(column.integer)))
        highs.passColName(j, column.name)
    for i, row in enumerate(model.rows):
        highs.addRow(row.lower, row.upper, len(row.indices), row.indices, row.values)
        highs.passRowName(i, row.name)
    highs.changeObjectiveOffset(model.offset)
    highs.changeObjectiveSense(highspy.ObjSense(-1 if model.maximize else 1))
    for end in (".mps", ".lp"):
        highs.writeModel(stem + end)


def write_scip(model: Plain, stem: str) -> None:
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    x = [
        scip.addVar(c.name, "B" if _is_binary(c) else "CI"[c.integer], _finite(c.lower), c.upper)
        for c in model.columns
    ]
    for row in model.rows:
        scip.addCons(pyscipopt.ExprCons(row.body(x), row.lower, row.upper), row.name)
    scip.setObjective(model.objective(x), "maximize" if model.maximize else "minimize")
    for end in (".mps", ".lp"):
        scip.writeProblem(stem + end, verbose=False)


def write_gurobi(model: Plain, stem: str) -> None:
    import gurobipy

    gurobipy.setParam("OutputFlag", 0)
    gurobi = gurobipy.Model("model")
    x = [
        gurobi.addVar(c.lower, c.upper, 0, "B" if _is_binary(c) else "CI"[c.integer], c.name)
        for c in model.columns
    ]
    for i, row in enumerate(model.rows):
        gurobi.addRange(row.body(x), row.lower, row.upper, row.name).Lazy = i % 3
    gurobi.setObjective(model.objective(x), -1 if model.maximize else 1)
    for end in (".mps", ".lp"):
        gurobi.write(stem + end)


def write_cplex(model: Plain, stem: str) -> None:
    import cplex

    problem = cplex.Cplex()
    problem.set_warning_stream(None)
    for c in model.columns:
        kind = "B" if _is_binary(c) else "CI"[c.integer]
        problem.variables.add([c.cost], [c.lower], [c.upper], kind, [c.name])
    for row in model.rows:
        width = row.upper - row.lower
        kind = "L" if row.lower == -math.inf else {0: "E", math.inf: "G"}.get(width, "R")
        side = row.upper if kind == "L" else row.lower
        terms = [row.indices, row.values]
        problem.linear_constraints.add([terms], kind, [side], [_finite(width) or 0], [row.name])
    problem.objective.set_offset(model.offset)
    problem.objective.set_sense(-1 if model.maximize else 1)
    for end in (".mps", ".lp"):
        problem.write(stem + end)


def write_xpress(model: Plain, stem: str) -> None:
    import xpress

    problem = xpress.problem()
    problem.controls.outputlog = 0
    x = []
    for c in model.columns:
        kind = xpress.binary if _is_binary(c) else (xpress.continuous, xpress.integer)[c.integer]
        x.append(problem.addVariable(c.name, c.lower, c.upper, vartype=kind))
    for row in model.rows:
        sides = {"lb": max(row.lower, -xpress.infinity), "ub": min(row.upper, xpress.infinity)}
        problem.addConstraint(xpress.constraint(body=row.body(x), name=row.name, **sides))
    problem.setObjective(model.objective(x), xpress.maximize if model.maximize else xpress.minimize)
    problem.writeProb(stem + ".mps")
    problem.writeProb(stem + ".lp", "l")


def write_pulp(model: Plain, stem: str) -> None:
    import pulp

    problem = pulp.LpProblem("model", pulp.LpMaximize if model.maximize else pulp.LpMinimize)
    x = [
        pulp.LpVariable(
            c.name, _finite(c.lower), _finite(c.upper), "Integer" if c.integer else "Continuous"
        )
        for c in model.columns
    ]
    # PuLP writes no constant, so a fixed variable carries it.
    problem += model.objective(x) + model.offset * (pulp.LpVariable("one", 1, 1) - 1)
    for constraint, name in model.one_sided(x):
        problem.addConstraint(constraint, name)
    problem.writeMPS(stem + ".mps")
    problem.writeMPS(stem + "-objsense.mps", with_objsense=True)
    problem.writeLP(stem + ".lp")


def write_pyomo(model: Plain, stem: str) -> None:
    import pyomo.environ as pyomo

    problem = pyomo.ConcreteModel()
    x = []
    for c in model.columns:
        domain = pyomo.Binary if _is_binary(c) else (pyomo.Reals, pyomo.Integers)[c.integer]
        x.append(pyomo.Var(domain=domain, bounds=(_finite(c.lower), _finite(c.upper))))
        problem.add_component(c.name + "_" * hasattr(problem, c.name), x[-1])
    for row in model.rows:
        constraint = pyomo.Constraint(expr=(_finite(row.lower), row.body(x), _finite(row.upper)))
        problem.add_component(row.name + "_row" * hasattr(problem, row.name), constraint)
    problem.goal = pyomo.Objective(expr=model.objective(x), sense=-1 if model.maximize else 1)
    for end in (".mps", ".lp"):
        problem.write(stem + end, io_options={"symbolic_solver_labels": True})


def write_mip(model: Plain, stem: str) -> None:
    import mip

    problem = mip.Model("model", solver_name="CBC")
    problem.verbose = 0
    x = [problem.add_var(c.name, c.lower, c.upper, 0, "CI"[c.integer]) for c in model.columns]
    for constraint, name in model.one_sided(x):
        problem.add_constr(constraint, name)
    # python-mip writes neither a constant nor a maximization as such.
    goal = model.objective(x) + model.offset * (problem.add_var("one", 1, 1) - 1)
    problem.objective = mip.maximize(goal) if model.maximize else mip.minimize(goal)
    for end in (".mps", ".lp"):
        problem.write(stem + end)


def write_ortools(model: Plain, stem: str) -> None:
    from ortools.linear_solver import pywraplp

    solver = pywraplp.Solver.CreateSolver("SCIP")
    x = [solver.Var(c.lower, c.upper, c.integer, c.name) for c in model.columns]
    for row in model.rows:
        constraint = solver.RowConstraint(row.lower, row.upper, row.name)
        for j, value in zip(row.indices, row.values, strict=True):
            constraint.SetCoefficient(x[j], value)
    (solver.Maximize if model.maximize else solver.Minimize)(model.objective(x))
    Path(stem + ".mps").write_text(solver.ExportModelAsMpsFormat(False, False), encoding="utf-8")
    Path(stem + ".lp").write_text(solver.ExportModelAsLpFormat(False), encoding="utf-8")


def write_glpk(model: Plain, stem: str) -> None:
    import swiglpk as glpk

    def limits(lower: float, upper: float) -> tuple[int, float, float]:
        kinds = [[glpk.GLP_FR, glpk.GLP_UP], [glpk.GLP_LO, glpk.GLP_DB]]
        kind = glpk.GLP_FX if lower == upper else kinds[lower > -math.inf][upper < math.inf]
        return kind, lower, upper

    glpk.glp_term_out(glpk.GLP_OFF)
    problem = glpk.glp_create_prob()
    for column in model.columns:
        j = glpk.glp_add_cols(problem, 1)
        glpk.glp_set_col_name(problem, j, column.name)
        glpk.glp_set_col_kind(problem, j, glpk.GLP_IV if column.integer else glpk.GLP_CV)
        glpk.glp_set_col_bnds(problem, j, *limits(column.lower, column.upper))
        glpk.glp_set_obj_coef(problem, j, column.cost)
    for row in model.rows:
        i = glpk.glp_add_rows(problem, 1)
        glpk.glp_set_row_name(problem, i, row.name)
        glpk.glp_set_row_bnds(problem, i, *limits(row.lower, row.upper))
        indices, values = glpk.intArray(len(row.values) + 1), glpk.doubleArray(len(row.values) + 1)
        for k, (j, value) in enumerate(zip(row.indices, row.values, strict=True), 1):
            indices[k], values[k] = j + 1, value
        glpk.glp_set_mat_row(problem, i, len(row.indices), indices, values)
    glpk.glp_set_obj_coef(problem, 0, model.offset)
    glpk.glp_set_obj_dir(problem, glpk.GLP_MAX if model.maximize else glpk.GLP_MIN)
    glpk.glp_write_lp(problem, None, stem + ".lp")
    glpk.glp_write_mps(problem, glpk.GLP_MPS_FILE, None, stem + ".mps")
    glpk.glp_write_mps(problem, glpk.GLP_MPS_DECK, None, stem + "-fixed.mps")


def read_highs(path: str) -> list[float]:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(path)
    highs.run()
    return [highs.getObjectiveValue()] if highs.getModelStatus().name == "kOptimal" else []


def read_scip(path: str) -> list[float]:
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    try:
        scip.readProblem(path)
    except Exception:  # PySCIPOpt has no narrower class
        return []
    scip.optimize()
    return [scip.getObjVal()] if scip.getStatus() == "optimal" else []


def read_gurobi(path: str) -> list[float]:
    import gurobipy

    gurobipy.setParam("OutputFlag", 0)
    try:
        gurobi = gurobipy.read(path)
    except gurobipy.GurobiError:
        return []
    gurobi.Params.MIPGap = 0
    gurobi.optimize()
    return [gurobi.ObjVal] if gurobi.Status == gurobipy.GRB.OPTIMAL else []


def _solution_lines(command: list[str], solution: Path) -> list[str]:
    subprocess.run([*command, str(solution)], capture_output=True, check=False)
    return solution.read_text(errors="replace").splitlines() if solution.exists() else []


def read_cbc(path: str) -> list[float]:
    """CBC misses some optima with preprocessing and others without; a misreading fails both."""
    optima = []
    for setting in ("on", "off"):
        command = ["cbc", path, "-preprocess", setting, "-solve", "-solution"]
        lines = _solution_lines(command, Path(f"{path}.{setting}.cbc"))
        optima += [float(line.split()[-1]) for line in lines[:1] if line.startswith("Optimal")]
    return optima


def read_glpk(path: str) -> list[float]:
    lines = _solution_lines(["glpsol", "--freemps", path, "--write"], Path(path + ".glpk"))
    if not any(line.startswith("c Status:") and line.endswith(" OPTIMAL") for line in lines):
        return []
    return [float(line.split()[-1]) for line in lines if line.startswith("s ")]


def main(role: str, tool: str, folder: Path) -> None:
    work = globals()[f"{role}_{tool}"]
    if role == "read":
        optima = {path.name: work(str(path)) for path in sorted(folder.glob("*.mps"))}
        (folder / f"{tool}.json").write_text(json.dumps(optima))
        return
    models = json.loads((folder / "models.json").read_text())
    for seed, (maximize, offset, columns, rows) in enumerate(models):
        model = Plain(maximize, offset, [Column(*c) for c in columns], [Row(*r) for r in rows])
        work(model, str(folder / str(seed)))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], Path(sys.argv[3]))
