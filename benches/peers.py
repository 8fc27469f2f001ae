"""Runs one open solver on one PIP or LP file, and prints the result as JSON with pqmc's keys."""

import json
import math
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path

Result = dict[str, str | float | None]
Terms = dict[tuple[str, ...], float]


def scip(path: Path, limit: float) -> Result:
    import pyscipopt

    start = time.perf_counter()
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParam("limits/time", limit)
    model.optimize()
    return {
        "status": {"timelimit": "time_limit", "gaplimit": "optimal"}.get(
            model.getStatus(), model.getStatus()
        ),
        "objective": model.getObjVal() if model.getNSols() else None,
        "bound": model.getDualbound(),
        "seconds": time.perf_counter() - start,
    }


def unconstrained_pip(path: Path) -> Terms:
    """The objective of a PIP file that minimizes over 0/1 variables, by monomial."""
    terms: Terms = {}
    objective = path.read_text().split("obj:")[1].split("Subject To")[0]
    for sign, coefficient, factors in re.findall(r"([+-])\s*([\d.]+)([^+-]*)", objective):
        monomial = tuple(sorted(factors.split()))
        terms[monomial] = terms.get(monomial, 0.0) + float(sign + coefficient)
    return terms


def toulbar2(path: Path, limit: float) -> Result:
    import pytoulbar2

    terms = unconstrained_pip(path)
    offset = terms.pop((), 0.0)
    problem = pytoulbar2.CFN()
    for name in sorted({name for monomial in terms for name in monomial}):
        problem.AddVariable(name, [0, 1])
    for monomial, coefficient in terms.items():
        # Tables of four variables give wrong answers with negative costs.
        shift = min(coefficient, 0.0)
        offset += shift
        problem.AddFunction(list(monomial), [-shift] * (2 ** len(monomial) - 1) + [coefficient - shift])
    start = time.perf_counter()
    answer = problem.Solve(timeLimit=math.ceil(limit))
    return {
        "status": "optimal" if answer and problem.GetDDualBound() >= answer[1] else "time_limit",
        "objective": answer[1] + offset if answer else None,
        "bound": problem.GetDDualBound() + offset,
        "seconds": time.perf_counter() - start,
    }


PEERS: dict[str, Callable[[Path, float], Result]] = {"scip": scip, "toulbar2": toulbar2}

if __name__ == "__main__":
    print(json.dumps(PEERS[sys.argv[1]](Path(sys.argv[2]), float(sys.argv[3]))))
