"""After `import pqmc.cvxpy`, `problem.solve(method="pqmc")` solves a CVXPY problem, convex or not.

Further keywords are those of `Model.solve`, and `problem.solver_stats.extra_stats` is pqmc's own result.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import cvxpy
import numpy as np
from cvxpy.reductions.solution import Solution

from . import _functions as functions
from ._errors import Error
from ._expressions import Array, objects, plain
from ._model import Model, entry_names
from ._sparse import is_sparse

__all__ = ["solve"]

_STATUSES = {"optimal": cvxpy.OPTIMAL, "infeasible": cvxpy.INFEASIBLE, "unbounded": cvxpy.UNBOUNDED}
#: What a variable may be declared as.
_ATTRIBUTES = {"boolean", "integer", "nonneg", "nonpos", "pos", "neg", "bounds", "symmetric"}
#: Atoms that only move or copy entries, or fill in zeros.
_MOVING = {
    "index", "special_index", "transpose", "reshape", "Hstack", "Vstack", "Concatenate", "Promote",
    "broadcast_to", "diag_vec", "diag_mat", "upper_tri", "Wrap", "conj", "real",
}  # fmt: skip


def _along(reduce: Callable[..., Any]) -> Callable[..., Any]:
    return lambda atom, x: reduce(x, axis=atom.axis, keepdims=atom.keepdims)


def _elementwise(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda _, x: function(x)


def _power(atom: Any, x: Any, *_: Any) -> Any:
    return x ** _number(atom.p)


def _number(value: Any) -> Any:
    return np.asarray(getattr(value, "value", value)).item()


def _norm(atom: Any, x: Any) -> Any:
    p = float(getattr(atom, "original_p", atom.p))
    return _along(np.sum)(atom, x**2 if p == 2 else np.abs(x) ** p) ** (1 / p)


def _huber(atom: Any, x: Any) -> Any:
    reach = _number(atom.M)
    return x**2 - np.maximum(np.abs(x) - reach, 0) ** 2


def _x_log_ratio(x: Any, y: Any) -> Any:
    return functions.where(x == 0, 0, x * np.log(x / y))


_ATOMS: dict[str, Callable[..., Any]] = {
    **{
        name: _elementwise(getattr(np, name))
        for name in ("abs", "exp", "log", "log1p", "sin", "cos", "tan", "sinh", "tanh", "ceil", "floor")
    },
    "AddExpression": lambda _, *parts: functools.reduce(np.add, map(_expressions, parts)),
    "NegExpression": lambda _, x: -x,
    **dict.fromkeys(("Trace", "trace"), lambda _, x: np.trace(plain(x))),
    "cumsum": lambda atom, x: np.cumsum(plain(x), axis=atom.axis),
    "kron": lambda _, a, b: np.kron(plain(a), plain(b)),
    "multiply": lambda _, a, b: _expressions(a) * _dense(b),
    "MulExpression": lambda _, a, b: (
        a * b
        if 0 in (a.ndim, b.ndim)
        else _expressions(b).__rmatmul__(a)
        if is_sparse(a)
        else _expressions(a) @ b
    ),
    "DivExpression": lambda _, a, b: _expressions(a) / _dense(b),
    "Sum": _along(np.sum),
    "Prod": _along(np.prod),
    "max": _along(np.max),
    "min": _along(np.min),
    "maximum": lambda _, *parts: functools.reduce(np.maximum, parts),
    "minimum": lambda _, *parts: functools.reduce(np.minimum, parts),
    "power": _power,
    "Power": _power,
    "norm1": lambda atom, x: _along(np.sum)(atom, np.abs(x)),
    "norm_inf": lambda atom, x: _along(np.max)(atom, np.abs(x)),
    "Pnorm": _norm,
    "QuadForm": lambda _, x, matrix: _expressions(x).ravel() @ matrix @ x.ravel(),
    "quad_over_lin": lambda atom, x, y: np.sum(x**2, axis=getattr(atom, "axis", None)) / y,
    "huber": _huber,
    "HuberAtom": _huber,
    "logistic": lambda _, x: np.log1p(np.exp(x)),
    "log_sum_exp": lambda atom, x: np.log(_along(np.sum)(atom, np.exp(x))),
    "xexp": lambda _, x: x * np.exp(x),
    "entr": lambda _, x: -_x_log_ratio(x, 1),
    "rel_entr": lambda _, x, y: _x_log_ratio(x, y),
    "kl_div": lambda _, x, y: _x_log_ratio(x, y) - x + y,
}


def _moved(atom: Any, arguments: list[Any]) -> Any:
    """CVXPY's atoms take only numbers, so they get the positions of the entries."""
    entries, positions = [0], []
    for argument in arguments:
        positions.append(len(entries) + np.arange(argument.size, dtype=float).reshape(argument.shape))
        entries.extend(argument.flat)
    moved = plain(atom.numeric(positions)).astype(int)
    return objects((entries[at] for at in moved.flat), moved.shape)


def _dense(value: Any) -> Any:
    return plain(value) if is_sparse(value) else value


def _expressions(value: Any) -> Any:
    return plain(value).astype(object, copy=False).view(Array)


class _Translation:
    def __init__(self, problem: Any) -> None:
        self.model, self.known = Model("<cvxpy>"), dict[int, Any]()
        self.variables = {variable: self._declared(variable) for variable in problem.variables()}
        value = _expressions(self.value(problem.objective.expr)).item()
        (self.model.maximize if isinstance(problem.objective, cvxpy.Maximize) else self.model.minimize)(value)
        for at, constraint in enumerate(problem.constraints):
            self.model.add(self._condition(constraint), f"constraints{at}")

    def _declared(self, variable: Any) -> Any:
        given = {
            name: value
            for name, value in variable.attributes.items()
            if value is not None and value is not False
        }
        if unknown := given.keys() - _ATTRIBUTES:
            raise Error(f"pqmc takes no variable that is {unknown.pop()}, as {variable.name()} is")
        lower, upper = (getattr(end, "value", end) for end in given.get("bounds", (None, None)))
        lower = np.broadcast_to(-math.inf if lower is None else lower, variable.shape).astype(float)
        upper = np.broadcast_to(math.inf if upper is None else upper, variable.shape).astype(float)
        is_boolean, is_integer = (np.zeros(variable.shape, bool) for _ in range(2))
        for mask, entries in ((is_boolean, given.get("boolean")), (is_integer, given.get("integer"))):
            if entries is not None:
                mask[... if entries is True else tuple(entries)] = True
        lower = np.where(is_boolean | variable.is_nonneg(), np.maximum(lower, 0), lower)
        upper = np.minimum(upper, 0 if variable.is_nonpos() else np.where(is_boolean, 1, math.inf))

        def entry(name: str, at: tuple[int, ...]) -> Any:
            if is_boolean[at] and (lower[at], upper[at]) == (0, 1):
                return self.model.binary(name)
            declare = self.model.integer if is_boolean[at] or is_integer[at] else self.model.real
            return declare(name, (), lower[at], upper[at])

        names = entry_names(f"{variable.name()}#{variable.id}", variable.shape)
        array = objects(map(entry, names, np.ndindex(variable.shape)), variable.shape).view(Array)
        if "symmetric" in given:
            self.model.add(array == array.T)
        return array

    def value(self, part: Any) -> Any:
        if isinstance(part, cvxpy.Variable):
            return self.variables[part]
        if id(part) not in self.known:
            self.known[id(part)] = (part, self._atom(part) if part.variables() else _constant(part))
        return self.known[id(part)][1]

    def _atom(self, atom: Any) -> Any:
        names, arguments = (
            [kind.__name__ for kind in type(atom).__mro__],
            [self.value(each) for each in atom.args],
        )
        name = next((name for name in names if name in _ATOMS or name in _MOVING), None)
        if name is None:
            raise Error(f"pqmc cannot take CVXPY's {names[0]}, as in {atom}")
        value = (
            _ATOMS[name](atom, *arguments)
            if name in _ATOMS
            else _moved(atom, [plain(each) for each in arguments])
        )
        return _expressions(value).reshape(atom.shape, order="F")

    def _condition(self, constraint: Any) -> Any:
        name, sides = type(constraint).__name__, [_expressions(self.value(each)) for each in constraint.args]
        if name in ("Equality", "Zero"):
            return sides[0] == (sides[1] if len(sides) > 1 else 0)
        if name in ("Inequality", "NonPos"):
            return sides[0] <= (sides[1] if len(sides) > 1 else 0)
        if name == "NonNeg":
            return sides[0] >= 0
        if name == "SOC":
            return (
                np.sum(sides[1] ** 2, axis=constraint.axis if sides[1].ndim > 1 else None) ** 0.5 <= sides[0]
            )
        if name == "FiniteSet":
            return [functions.any(entry == sides[1]) for entry in sides[0].flat]
        raise Error(f"pqmc cannot take CVXPY's constraint {name}")


def _constant(part: Any) -> Any:
    if part.value is None:
        raise Error(f"{part} has no value")
    return part.value if is_sparse(part.value) else plain(part.value)


def solve(problem: Any, **keywords: Any) -> Any:
    """Gives the variables their values, and returns that of the objective."""
    translation = _Translation(problem)
    result = translation.model.solve(**keywords)
    if result.status not in _STATUSES and result.solution is None:
        raise cvxpy.SolverError(f"pqmc ended with the status {result.status} and no solution")
    status, value, values = _STATUSES.get(result.status, cvxpy.USER_LIMIT), result.objective, {}
    if result.status in ("infeasible", "unbounded"):
        value = (
            math.inf
            if (result.status == "infeasible") == isinstance(problem.objective, cvxpy.Minimize)
            else -math.inf
        )
    else:
        values = {
            variable.id: result[array].astype(float) for variable, array in translation.variables.items()
        }
    problem.unpack(Solution(status, value, values, {}, {}))
    problem._solver_stats = cvxpy.problems.problem.SolverStats(
        "PQMC", result.seconds, None, result.nodes, result
    )
    return problem.value


cvxpy.Problem.register_solve("pqmc", solve)
