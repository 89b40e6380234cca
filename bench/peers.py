"""Other solvers on whole models. Each call runs in a process of its own."""

import os
import re
import subprocess
import tempfile
import time
from fractions import Fraction
from pathlib import Path
from typing import Any

import knapcut as kc
from bench import models
from bench.harness import Record, timed


def _read_into(reader: Any, model: kc.Model) -> None:
    with tempfile.TemporaryDirectory() as folder:
        kc.write(model, path := Path(folder) / "model.mps")
        reader(str(path))


def scip_model(model: kc.Model) -> Any:
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    _read_into(scip.readProblem, model)
    return scip


def scip_root(name: str) -> Record:
    """Defaults, but for heuristics and restarts."""
    import pyscipopt

    scip = scip_model(models.load(name))
    scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setParams({"limits/nodes": 1, "presolving/maxrestarts": 0, "limits/time": 120})
    _, seconds = timed(scip.optimize)
    return {"bound": scip.getDualbound(), "seconds": seconds}


def scip_solve(name: str, limit: float, seed: int, with_cuts: bool | str) -> Record:
    """The value "only" leaves the plug-in's heuristic off."""
    import knapcut.scip

    scip = scip_model(models.load(name))
    scip.setParams({"limits/time": limit, "randomization/randomseedshift": seed})
    separator = knapcut.scip.attach(scip) if with_cuts else None
    if with_cuts == "only":
        scip.setParam("heuristics/knapcut/freq", -1)
    _, seconds = timed(scip.optimize)
    if separator:
        separator.check()
    objective = scip.getObjVal() if scip.getStatus() == "optimal" else None
    return {"objective": objective, "seconds": min(seconds, limit), "nodes": scip.getNTotalNodes()}


def exact_scip_solve(name: str, limit: float) -> Record:
    """SCIP 10's exact mode, which PySCIPOpt's wheel lacks. KNAPCUT_SCIP names the program.

    The time is the one that SCIP reports, without reading.
    """
    reports = []

    def run(path: str) -> None:
        steps = f"set exact enable TRUE set limits time {limit} read {path} optimize quit"
        command = [os.environ.get("KNAPCUT_SCIP", "scip"), "-c", steps]
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=2 * limit + 10)
        except subprocess.TimeoutExpired:
            return
        reports.extend(re.findall(r"^(\w[\w ()]*?) *: (.*)$", done.stdout, re.MULTILINE))

    _read_into(run, models.load(name))
    report = dict(reports)
    if "optimal solution found" not in report.get("SCIP Status", ""):
        return {"objective": None, "seconds": limit, "nodes": None}
    return {
        "objective": float(Fraction(report["Exact Primal Bound"])),
        "seconds": min(float(report["Solving Time (sec)"]), limit),
        "nodes": int(report["Solving Nodes"].split()[0]),
    }


def highs_solve(name: str, limit: float, seed: int, with_cuts: bool) -> Record:
    """Strengthening may take a tenth of the limit, and its time counts."""
    import highspy

    model, highs = models.load(name), highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    _read_into(highs.readModel, model)
    start = time.perf_counter()
    if with_cuts:
        kc.add_cuts(highs, kc.closure(model, time_limit=limit / 10, prove=False))
    left = max(0.0, limit - (time.perf_counter() - start))
    for option, value in {"mip_rel_gap": 0.0, "random_seed": seed, "time_limit": left}.items():
        highs.setOptionValue(option, value)
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return {
        "objective": highs.getObjectiveValue() if is_solved else None,
        "best": highs.getObjectiveValue(),
        "seconds": min(time.perf_counter() - start, limit),
        "nodes": highs.getInfo().mip_node_count,
    }
