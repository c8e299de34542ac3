"""OR-Tools CP-SAT with XOR constraints, in a process of its own because its HiGHS clashes with highspy's.

Reads {"n", "terms", "seconds"} as JSON on standard input, and prints {"proved", "seconds"}.
"""

import json
import sys

from ortools.sat.python import cp_model

job, model = json.load(sys.stdin), cp_model.CpModel()
down, costs = [model.new_bool_var("") for _ in range(job["n"])], []
for sites, coupling in job["terms"]:
    broken = model.new_bool_var("")
    model.add_bool_xor([*(down[site] for site in sites), broken if coupling < 0 else ~broken])
    costs.append(abs(coupling) * broken)
model.minimize(sum(costs))
solver = cp_model.CpSolver()
solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, job["seconds"]
print(json.dumps({"proved": solver.solve(model) == cp_model.OPTIMAL, "seconds": solver.wall_time}))
