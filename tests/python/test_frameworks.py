"""CVXPY and Qiskit, with pqmc as their solver."""

import itertools

import cvxpy as cp
import numpy as np
import pqmc.cvxpy
import pytest
import scipy.sparse
from pqmc.qiskit import Optimizer
from qiskit_optimization import QuadraticProgram
from qiskit_optimization.algorithms import OptimizationResultStatus

Q = np.array([[1, -3, 2, 0], [-3, 0, 1, 1], [2, 1, -2, 4], [0, 1, 4, 1]])
OBJECTIVES = [
    lambda x: cp.quad_form(x, Q) + x[0] * x[1] * x[3],
    lambda x: -cp.sum_squares(Q @ x - 1) + cp.norm1(scipy.sparse.csr_array(Q) @ x),
    lambda x: -cp.norm(x - 0.5) + cp.max(cp.multiply(x, x[::-1])) - cp.norm_inf(x[1:]),
    lambda x: cp.sum(cp.exp(x / 2) - cp.log(x + 3) + cp.power(x + 2, 1.3) - cp.huber(x, 1)) - cp.prod(x),
    lambda x: cp.trace(cp.reshape(x, (2, 2), order="F") @ Q[:2, 2:] @ cp.reshape(x, (2, 2), order="C").T),
    lambda x: cp.sum(cp.minimum(cp.hstack([x, cp.cumsum(x)]), 1)) / (x[0] + 2) + cp.sum(cp.entr(x + 1)),
    lambda x: cp.log_sum_exp(cp.sum(cp.vstack([x, -2 * x]), axis=1)) - cp.sum(cp.abs(cp.diag(x) @ Q)),
]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_cvxpy_problems_agree_with_enumeration(objective):
    x, cap = cp.Variable(4, integer=True, bounds=[-1, 2]), cp.Parameter(value=3)
    problem = cp.Problem(cp.Minimize(objective(x)), [cp.sum(x) <= cap, cp.square(x[0]) >= 1])
    found, values = problem.solve(method="pqmc", time_limit=60), []
    assert problem.status == cp.OPTIMAL and problem.objective.value == pytest.approx(found)
    for point in itertools.product(range(-1, 3), repeat=4):
        x.value = np.array(point)
        values += [problem.objective.value] * all(each.value() for each in problem.constraints)
    assert found == pytest.approx(min(values))


def test_cvxpy_gets_each_verdict():
    y, on = cp.Variable(2, nonneg=True), cp.Variable(boolean=True)
    problem = cp.Problem(cp.Maximize(y[0] * y[1] - on), [cp.sum(y) <= 1 + 3 * on])
    assert problem.solve(method="pqmc") == pytest.approx(3) and y.value == pytest.approx([2, 2], abs=1e-3)
    assert cp.Problem(cp.Maximize(on), [on >= 2]).solve(method="pqmc") == -np.inf
    assert cp.Problem(cp.Maximize(y[0])).solve(method="pqmc") == np.inf
    with pytest.raises(pqmc.Error, match="lambda_max"):
        cp.Problem(cp.Minimize(cp.lambda_max(cp.diag(y)))).solve(method="pqmc")


def test_qiskit():
    program = QuadraticProgram()
    program.binary_var("on")
    program.integer_var(-2, 5, "k")
    program.continuous_var(name="y")
    program.maximize(3, {"y": 1, "on": -2}, {("k", "on"): 1, ("y", "y"): -0.25})
    program.linear_constraint({"k": 1, "y": 1}, "<=", 6)
    program.quadratic_constraint({}, {("k", "k"): 1}, "<=", 17)
    result = Optimizer(time_limit=60).solve(program)
    assert result.status == OptimizationResultStatus.SUCCESS and result.fval == pytest.approx(6)
    assert result.variables_dict == pytest.approx({"on": 1, "k": 4, "y": 2})
    program.linear_constraint({"k": 1}, ">=", 5)
    assert Optimizer().solve(program).status == OptimizationResultStatus.INFEASIBLE
