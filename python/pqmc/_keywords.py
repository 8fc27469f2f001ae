"""The types of the keywords, and what happens to one that a method does not have."""

import difflib
import functools
import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, ParamSpec, TypeAlias, TypeVar

from ._errors import KeywordError
from ._native import raise_limits

Path: TypeAlias = str | os.PathLike[str]
Status: TypeAlias = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "time_limit",
    "memory_limit",
    "interrupted",
    "feasible",
    "numerical_trouble",
]
Engine: TypeAlias = Literal[
    "auto",
    "eliminate",
    "pqcr",
    "sparse",
    "cycles",
    "quadratic",
    "linear",
    "learning",
    "spatial",
    "convex",
    "heuristic",
]
Solver: TypeAlias = Literal["highs", "cbc", "scip", "gurobi", "cplex"]
Scheme: TypeAlias = Literal["pairs", "qa", "qb", "qc", "qd", "pc1", "pc2", "pc3", "none"]
#: One, or a list or a comma list for their union.
Schemes: TypeAlias = Scheme | Sequence[str]
Quadratization: TypeAlias = Literal["fortet", "rosenberg", "abcg"]
Convexification: TypeAlias = Literal[
    "pqcr", "qcr", "diagonal", "eigen-penalty", "eigen", "linear", "compact", "gershgorin", "none"
]
Format: TypeAlias = Literal[
    "pqm", "lp", "mps", "pip", "qplib", "opb", "qubo", "bqm", "bqm-spin", "sdpa", "nl"
]
Encoding: TypeAlias = Literal["binary", "one-hot", "unary", "domain-wall"]
Weight: TypeAlias = Literal["safe", "tuned"] | float
#: A weight for all, weights by the names of constraints and products, or a list of both.
Penalty: TypeAlias = Weight | Mapping[str, float] | Sequence[Weight | Mapping[str, float]]
#: A number of megabytes, or a size such as "8G".
Size: TypeAlias = float | str

#: Flags of the command that mean nothing for a model in memory, or for the solution of an export.
_IDLE = {"json", "define", "data", "input_format"}
_IDLE_IN_EVALUATE = {
    "scheme",
    "reformulate",
    "convexify",
    "no_symmetry",
    "no_presolve",
    "penalty",
    "scheme_file",
    "tolerance",
}

P = ParamSpec("P")
R = TypeVar("R")


def checked(method: Callable[P, R]) -> Callable[P, R]:
    """An unknown keyword is an `Error` with a suggestion. `raise_limits` goes with any method."""
    known = [*inspect.signature(method).parameters][1:]
    idle = _IDLE | _IDLE_IN_EVALUATE if method.__name__ == "evaluate" else _IDLE

    @functools.wraps(method)
    def call(*arguments: P.args, **keywords: P.kwargs) -> R:
        if (factor := keywords.pop("raise_limits", 1)) not in (1, None):
            raise_limits(factor)
        for keyword in [each for each in keywords if each not in known]:
            value = keywords.pop(keyword)
            if keyword.replace("-", "_") in known:
                keywords[keyword.replace("-", "_")] = value
            elif keyword not in idle and value is not None and value is not False:
                hint = "".join(
                    f"; did you mean `{near}`?" for near in difflib.get_close_matches(keyword, known, 1)
                )
                raise KeywordError(f"{method.__name__} has no keyword `{keyword}`{hint}")
        return method(*arguments, **keywords)

    return call


def given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The `locals()` of a method, in the forms that the native part reads."""
    keywords = dict(arguments)
    if isinstance(part := keywords.get("part"), tuple | list):
        keywords["part"] = "/".join(map(str, part))
    if (penalty := keywords.get("penalty")) is not None:
        keywords["penalty"] = [
            each
            for entry in (penalty if isinstance(penalty, tuple | list) else [penalty])
            for each in (
                [f"{name}={weight}" for name, weight in entry.items()]
                if isinstance(entry, Mapping)
                else [entry]
            )
        ]
    return keywords
