"""A facility location model in PuLP, from the model to a verified optimum."""

import math
import tempfile
from pathlib import Path
from random import Random

import pulp

import knapcut as kc
import knapcut.pulp

random = Random(1)
sites = [(random.randint(0, 99), random.randint(0, 99)) for _ in range(6)]
customers = [(random.randint(0, 99), random.randint(0, 99)) for _ in range(25)]
demands = [random.randint(5, 30) for _ in customers]

problem = pulp.LpProblem("facilities", pulp.LpMinimize)
is_open = [problem.add_variable(f"open_{i}", cat="Binary") for i in range(len(sites))]
serves = [
    [problem.add_variable(f"serve_{i}_{j}", cat="Binary") for j in range(len(customers))]
    for i in range(len(sites))
]
problem += 200 * pulp.lpSum(is_open) + pulp.lpSum(
    round(math.dist(site, customer)) * serves[i][j]
    for i, site in enumerate(sites)
    for j, customer in enumerate(customers)
)
for j in range(len(customers)):
    problem += pulp.lpSum(row[j] for row in serves) == 1
for row, switch in zip(serves, is_open, strict=True):
    problem += pulp.lpDot(demands, row) <= 130 * switch

solver = knapcut.pulp.Solver(msg=False)
problem.solve(solver)
print(solver.answer.status, problem.objective.value())
print("open:", [switch.name for switch in is_open if switch.varValue])

with tempfile.TemporaryDirectory() as folder:
    kc.write_certificate(solver.answer, path := Path(folder) / "optimum.json")
    verdict = kc.verify(knapcut.pulp.to_model(problem), path)
print(verdict.message)
