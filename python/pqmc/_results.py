"""What the commands on a model give."""

import html
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ._errors import Error
from ._expressions import Array, Expression
from ._layout import Layout, name_of
from ._native import Answer, Session


class Solution:
    """A value for each variable and output.

    `solution[key]` takes a name, a variable or an array of variables. An array gives a numpy array.
    """

    def __init__(self, objective: Any, solution: dict[str, Any] | None, outputs: Callable[[], Any]) -> None:
        #: The value of the objective.
        self.objective: float | None = objective
        #: From the name of each variable to its value; None if there is no solution.
        self.solution = solution
        self._outputs = outputs

    @cached_property
    def outputs(self) -> dict[str, float | None]:
        """From the name of each output to its value."""
        return dict(self._outputs() or {})

    @cached_property
    def _values(self) -> tuple[dict[str, Any], Layout]:
        values = {**self.outputs, **(self.solution or {})}
        return values, Layout(values)

    def __getitem__(self, key: str | Expression | Array) -> Any:
        if self.solution is None:
            raise Error(f"there is no solution: the status is {getattr(self, 'status', 'unknown')}")
        values, layout = self._values
        if isinstance(key, np.ndarray):
            return np.array([values[name_of(variable)] for variable in key.flat]).reshape(key.shape)
        name = key if isinstance(key, str) else name_of(key)
        if name in values:
            return values[name]
        if name not in layout.members:
            raise KeyError(f"the model has no variable or output `{name}`")
        entries = [np.nan if values[member] is None else values[member] for member in layout.members[name]]
        return np.array(entries).reshape(layout.shape(name))

    def __repr__(self) -> str:
        entries = [f"{name}={value}" for name, value in (self.solution or {}).items()]
        shown = ", ".join(entries[:8] + ["..."] * (len(entries) > 8))
        return f"<pqmc.Solution with objective {self.objective}: {shown}>"


def _typed(session: Session, values: list[Any], are_positions: bool = False) -> dict[str, Any]:
    members = dict(session.members())
    return {
        name: (members[at][int(value) - 1] if are_positions else value)
        if at in members
        else float(value)
        if is_real
        else int(value)
        for at, ((name, is_real), value) in enumerate(zip(session.variables(), values, strict=True))
    }


class Result(Solution):
    """The result of a solve. `print` shows it as the command does, and a notebook shows its report."""

    def __init__(self, session: Session, answer: Answer) -> None:
        #: The JSON result, without `solutions`.
        self.json: dict[str, Any] = json.loads(answer.json())
        result, self._session, self._answer = self.json, session, answer
        values = None if result["solution"] is None else _typed(session, [*result["solution"].values()])
        super().__init__(result["objective"], values, lambda: result["outputs"])
        #: "optimal", "infeasible", "time_limit", "interrupted" and so on.
        self.status: str = result["status"]
        #: No solution is better than this.
        self.bound: float | None = result["bound"]
        #: |objective - bound| / max(1, |objective|).
        self.gap: float | None = result["gap"]
        self.engine: str | None = result["engine"]
        self.nodes: int = result["nodes"]
        self.seconds: float = result["seconds"]
        #: What may have kept the solve from a proof, or a list from its end.
        self.hint: str | None = result.get("hint")
        #: With `all_optima` or `count_optima`, their number if it is proven.
        self.optima: int | None = _long_integer(result.get("optima"))
        #: With `conflict`, the names of constraints that cannot all hold.
        self.conflict: list[str] | None = result.get("conflict")
        #: With `statistics`, the time and the effect of each pass, engine, separator and heuristic.
        self.statistics: dict[str, Any] | None = result.get("statistics")

    @cached_property
    def solutions(self) -> list[Solution]:
        """With `best` or `all_optima` the list, best first; otherwise the one solution, if there is any."""

        def listed(objective: float, values: list[float]) -> Solution:
            shown = int(objective) if objective.is_integer() else objective
            outputs = (
                (name, value if text is None else text) for name, value, text in self._session.outputs(values)
            )
            return Solution(shown, _typed(self._session, values, True), lambda: outputs)

        found = self._answer.solutions()
        return [self] * (self.solution is not None) if found is None else [listed(*each) for each in found]

    def __repr__(self) -> str:
        return f"<pqmc.Result {self.status}: objective {self.objective}, bound {self.bound}>"

    def __str__(self) -> str:
        return self._answer.text().rstrip()

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook.
        page = html.escape(self._answer.html())
        return f'<iframe sandbox srcdoc="{page}" style="width: 100%; height: 36rem; border: 0"></iframe>'


def _long_integer(digits: int | str | None) -> int | None:
    """`int` refuses a string of thousands of digits."""
    if isinstance(digits, str) and len(digits) > 600:
        return int(10**600 * (_long_integer(digits[:-600]) or 0) + int(digits[-600:]))
    return None if digits is None else int(digits)


class Evaluation(Solution):
    """A given solution, checked in the model."""

    def __init__(self, session: Session, result: dict[str, Any]) -> None:
        self.feasible: bool = result["feasible"]
        #: A line for each domain and constraint that it breaks.
        self.violations: list[str] = result["violations"]
        values = _typed(session, [*result["solution"].values()]) if self.feasible else result["solution"]
        super().__init__(result["objective"], values, lambda: result["outputs"])

    def __repr__(self) -> str:
        verdict = "feasible" if self.feasible else f"not feasible ({self.violations[0]})"
        return f"<pqmc.Evaluation {verdict}: objective {self.objective}>"


@dataclass
class Progress:
    """Where a solve stands."""

    objective: float | None
    bound: float | None
    gap: float | None
    nodes: int
    seconds: float
    _goes_on: bool = field(default=True, repr=False)

    def stop(self) -> None:
        """Ends the solve with the status "interrupted"."""
        self._goes_on = False


@dataclass(frozen=True)
class Bound:
    """The continuous-relaxation bound of a reformulation, with the size of that. `float` gives the bound."""

    #: None if the relaxation is infeasible.
    bound: float | None
    variables: int
    auxiliaries: int
    constraints: int
    reformulation: str
    seconds: float

    def __float__(self) -> float:
        if self.bound is None:
            raise Error("the relaxation is infeasible")
        return float(self.bound)


@dataclass(frozen=True)
class Export:
    """A reformulation that was written."""

    format: str
    reformulation: str
    #: What the format could not keep, and which variables were fixed.
    notes: list[str]
    #: The contents, if no path was given.
    text: str | None = field(default=None, repr=False)
