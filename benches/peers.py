"""Runs one open solver on one file, and prints the result as JSON with pqmc's keys.

SCIP and HiGHS read the file itself. The others get the 0/1 polynomials of an OPB export;
only their search is timed.
"""

import json
import math
import re
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

Result = dict[str, str | float | None]
Terms = list[tuple[int, tuple[str, ...]]]
THREADS = 2


def scip(path: Path, limit: float, threads: int = THREADS) -> Result:
    import pyscipopt

    start = time.perf_counter()
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParam("limits/time", limit)
    if any(var.vtype() == "CONTINUOUS" for var in model.getVars()):
        model.setParam("limits/gap", 1e-6)
    if threads == 1:
        model.optimize()
    else:
        model.setParams({"parallel/minnthreads": threads, "parallel/maxnthreads": threads})
        model.solveConcurrent()
    status = model.getStatus()
    return {
        "status": {"timelimit": "time_limit", "gaplimit": "optimal"}.get(status, status),
        "objective": model.getObjVal() if model.getNSols() else None,
        "bound": model.getDualbound(),
        "seconds": time.perf_counter() - start,
    }


def highs(path: Path, limit: float) -> Result:
    import highspy

    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.silent()
    for name, value in {"threads": 1, "time_limit": limit, "mip_rel_gap": 1e-6}.items():
        solver.setOptionValue(name, value)
    start = time.perf_counter()
    solver.readModel(str(path))
    solver.run()
    info, status = solver.getInfo(), solver.modelStatusToString(solver.getModelStatus()).lower()
    return {
        "status": status,
        "objective": info.objective_function_value if info.primal_solution_status == 2 else None,
        "bound": info.mip_dual_bound if info.mip_node_count >= 0 else None,
        "seconds": time.perf_counter() - start,
    }


@dataclass
class PseudoBoolean:
    names: list[str]
    objective: Terms
    #: The terms, `>=` or `=`, and the side.
    constraints: list[tuple[Terms, str, int]]
    #: What turns a value of `objective` into one of the source model.
    restore: Callable[[float], float]

    @staticmethod
    def read(path: Path) -> "PseudoBoolean":
        def terms(text: str) -> Terms:
            return [
                (int(c), tuple(factors.split())) for c, factors in re.findall(r"([+-]\d+)((?: x\d+)+)", text)
            ]

        text = path.read_text()
        scale, offset = map(float, re.findall(r"Obj\. \w+ +: (\S+)", text))
        sign = -1 if "negated objective" in text else 1
        objective, *rows = (line for line in text.splitlines() if not line.startswith("*"))
        return PseudoBoolean(
            sorted(set(re.findall(r"x\d+", " ".join([objective, *rows])))),
            terms(objective),
            [(terms(row), row.split()[-3], int(row.split()[-2])) for row in rows],
            lambda value: sign * scale * (value + offset),
        )


def toulbar2(path: Path, limit: float) -> Result:
    import pytoulbar2

    model, problem, offset = PseudoBoolean.read(path), pytoulbar2.CFN(), 0
    for name in model.names:
        problem.AddVariable(name, [0, 1])
    for coefficient, factors in model.objective:
        # Tables of four variables give wrong answers with negative costs.
        shift = min(coefficient, 0)
        offset += shift
        problem.AddFunction(list(factors), [-shift] * (2 ** len(factors) - 1) + [coefficient - shift])
    for terms, relation, side in model.constraints:
        scope = [name for _, (name,) in terms]
        problem.AddLinearConstraint([c for c, _ in terms], scope, {"=": "=="}.get(relation, relation), side)
    start = time.perf_counter()
    answer = problem.Solve(timeLimit=math.ceil(limit))
    seconds = time.perf_counter() - start
    is_proven = answer and problem.GetDDualBound() >= answer[1] and seconds < limit
    return {
        "status": "optimal" if is_proven else "time_limit",
        "objective": model.restore(answer[1] + offset) if answer else None,
        "bound": model.restore(answer[1] + offset) if is_proven else None,
        "seconds": seconds,
    }


def cp_sat(path: Path, limit: float) -> Result:
    from ortools.sat.python import cp_model

    model, problem = PseudoBoolean.read(path), cp_model.CpModel()
    variables = {(name,): problem.new_bool_var(name) for name in model.names}

    def linear(terms: Terms) -> object:
        products: dict[tuple[str, ...], object] = {}
        for _, factors in terms:
            members = [variables[(name,)] for name in factors]
            products[factors] = product = members[0] if len(members) == 1 else problem.new_bool_var("")
            if len(members) > 1:
                problem.add_bool_and(members).only_enforce_if(product)
                problem.add_bool_or([product, *(~member for member in members)])
        return cp_model.LinearExpr.weighted_sum(list(products.values()), [c for c, _ in terms])

    problem.minimize(linear(model.objective))
    for terms, relation, side in model.constraints:
        problem.add_linear_constraint(linear(terms), side, side if relation == "=" else cp_model.INT_MAX)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, THREADS
    status = solver.solve(problem)
    has_solution = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return {
        "status": "optimal" if status == cp_model.OPTIMAL else "time_limit",
        "objective": model.restore(solver.objective_value) if has_solution else None,
        "bound": model.restore(solver.best_objective_bound) if has_solution else None,
        "seconds": solver.wall_time,
    }


PEERS: dict[str, Callable[[Path, float], Result]] = {
    "scip": scip,
    "scip-alone": lambda path, limit: scip(path, limit, threads=1),
    "highs": highs,
    "toulbar2": toulbar2,
    "cp-sat": cp_sat,
}

if __name__ == "__main__":
    print(json.dumps(PEERS[sys.argv[1]](Path(sys.argv[2]), float(sys.argv[3]))))
