"""An exact optimizer for Qiskit's quadratic programs."""

from typing import Any

import numpy as np
from qiskit_optimization.algorithms import OptimizationAlgorithm, OptimizationResult, OptimizationResultStatus
from qiskit_optimization.infinity import INFINITY

from ._expressions import Expression, objects, wrapped
from ._model import Model
from ._native import Formula

__all__ = ["Optimizer"]


class Optimizer(OptimizationAlgorithm):
    """Finds an optimum and proves it. The keywords are those of `Model.solve`.

    The status is SUCCESS only for a proven optimum. `raw_results` is pqmc's own result.
    """

    def __init__(self, **keywords: Any) -> None:
        self._keywords = keywords

    def get_compatibility_msg(self, problem: Any) -> str:
        """Empty, since it takes every quadratic program."""
        return ""

    def solve(self, problem: Any) -> Any:
        """Solves a `QuadraticProgram`."""
        model = Model(problem.name or "<program>")
        x = wrapped(objects((_declared(model, each) for each in problem.variables), (-1,)))
        value = _value(problem.objective, x) + problem.objective.constant
        (model.maximize if problem.objective.sense.name == "MAXIMIZE" else model.minimize)(value)
        for kind, rows in (
            ("linear", problem.linear_constraints),
            ("quadratic", problem.quadratic_constraints),
        ):
            for row in rows:
                excess = _value(row, x) - row.rhs
                holds = (
                    excess <= 0
                    if row.sense.name == "LE"
                    else excess >= 0
                    if row.sense.name == "GE"
                    else excess == 0
                )
                model.add(holds, f"{kind}.{row.name}")
        result = model.solve(**self._keywords)
        statuses = {
            "optimal": OptimizationResultStatus.SUCCESS,
            "infeasible": OptimizationResultStatus.INFEASIBLE,
        }
        point = None if result.solution is None else np.array([*result.solution.values()], dtype=float)
        status = statuses.get(result.status, OptimizationResultStatus.FAILURE)
        return OptimizationResult(point, result.objective, problem.variables, status, raw_results=result)


def _declared(model: Model, variable: Any) -> Any:
    lower, upper = (
        None if abs(end) >= INFINITY else end for end in (variable.lowerbound, variable.upperbound)
    )
    if variable.vartype.name == "BINARY" and (lower, upper) == (0, 1):
        return model.binary(variable.name)
    return (model.real if variable.vartype.name == "CONTINUOUS" else model.integer)(
        variable.name, (), lower, upper
    )


def _value(part: Any, x: Any) -> Any:
    """Of an objective or a constraint."""
    terms = [(float(c), [int(at)]) for at, c in part.linear.to_dict().items()]
    if hasattr(part, "quadratic"):
        terms += [(float(c), [int(i), int(j)]) for (i, j), c in part.quadratic.to_dict().items()]
    return sum((c * np.prod(x[factors]) for c, factors in terms), Expression(Formula.integer(0)))
