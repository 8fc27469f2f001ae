"""Solutions, and the result of a solve."""

import html
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ._errors import Error, with_keywords
from ._expressions import Array, Expression, formula
from ._keywords import Status
from ._labels import Labelled
from ._layout import Layout
from ._native import Answer, Formula, Workspace


class Solution:
    """A value for each variable and output.

    `solution[key]` takes a name, an expression, or an array of them, which gives a numpy array.
    Variables with labels give a dict.
    """

    #: What is worked out when it is first asked for, and so before a copy is made.
    _LAZY: tuple[str, ...] = ("outputs", "objectives")

    def __init__(
        self,
        objective: Any,
        solution: dict[str, Any] | None,
        outputs: Callable[[], Any],
        objectives: Callable[[], Any] = dict,
    ) -> None:
        #: The value of the objective.
        self.objective: float | None = objective
        #: From the name of each variable to its value; None if there is no solution.
        self.solution = solution
        self._native: dict[str, Any] = {"outputs": outputs, "objectives": objectives}

    @classmethod
    def _of_values(cls, workspace: Workspace, objective: float, values: list[float]) -> "Solution":
        return Solution(
            int(objective) if float(objective).is_integer() else objective,
            workspace.named(values),
            lambda: {
                name: value if text is None else text for name, value, text in workspace.outputs(values)
            },
            lambda: workspace.objectives(values),
        )

    @cached_property
    def outputs(self) -> dict[str, Any]:
        """From the name of each output to its value."""
        return dict(self._native["outputs"]() or {})

    @cached_property
    def objectives(self) -> dict[str, float]:
        """If the model has several, the value of each by its name."""
        return dict(self._native["objectives"]() or {})

    @cached_property
    def _values(self) -> tuple[dict[str, Any], Layout]:
        if self.solution is None:
            raise Error(f"there is no solution: the status is {getattr(self, 'status', 'unknown')}")
        values = {**self.outputs, **self.solution}
        return values, Layout(values)

    def __getitem__(self, key: str | Expression | Array | Labelled) -> Any:
        values, layout = self._values
        if isinstance(key, Mapping):
            return dict(zip(key, self._of([*key.values()]), strict=True))
        if isinstance(key, np.ndarray):
            return _as_array(self._of([*key.flat])).reshape(key.shape)
        if not isinstance(key, str):
            return self._of([key])[0]
        if key in values:
            return values[key]
        if key not in layout.members:
            raise KeyError(f"the model has no variable or output `{key}`")
        return _as_array([values[member] for member in layout.members[key]]).reshape(layout.shape(key))

    def _of(self, expressions: list[Any]) -> list[Any]:
        solution, names = self.solution or {}, [getattr(each, "_name", None) for each in expressions]
        if all(name in solution for name in names):
            return [solution[str(name)] for name in names]
        return Formula.values([formula(each) for each in expressions], solution)

    def to_frame(self, name: str | None = None) -> Any:
        """A DataFrame with the column `value`: of all variables by name, or of one array by its indices."""
        import pandas as pd

        values, layout = self._values
        if name is None:
            return pd.DataFrame({"value": self.solution}).rename_axis("variable")
        if name not in layout.members:
            raise KeyError(f"the model has no array `{name}`")
        keys = layout.keys(name)
        index = pd.MultiIndex.from_tuples(keys) if len(keys[0]) > 1 else pd.Index([key[0] for key in keys])
        return pd.DataFrame({"value": [values[member] for member in layout.members[name]]}, index)

    def __getstate__(self) -> dict[str, Any]:
        lazy = {name: getattr(self, name) for name in self._LAZY}
        return {
            name: value for name, value in vars(self).items() if name not in ("_native", "_values")
        } | lazy

    def __repr__(self) -> str:
        entries = [f"{name}={value}" for name, value in (self.solution or {}).items()]
        shown = ", ".join(entries[:8] + ["..."] * (len(entries) > 8))
        return f"<pqmc.Solution with objective {self.objective}: {shown}>"


def _as_array(values: list[Any]) -> Any:
    return np.array([np.nan if value is None else value for value in values])


class Result(Solution):
    """The result of a solve. `print` shows it as the command does, and a notebook shows its report."""

    _LAZY = (*Solution._LAZY, "_listed", "_text", "_html")

    def __init__(self, workspace: Workspace, answer: Answer) -> None:
        #: The JSON result, without `solutions`.
        self.json: dict[str, Any] = answer.json()
        result, values = self.json, answer.values()
        named = None if values is None else workspace.named(values)
        super().__init__(
            result["objective"], named, lambda: result["outputs"], lambda: result.get("objectives")
        )
        self._native |= {"workspace": workspace, "answer": answer}
        self.status: Status = result["status"]
        #: No solution is better than this.
        self.bound: float | None = result["bound"]
        #: |objective - bound| / max(1, |objective|).
        self.gap: float | None = result["gap"]
        self.engine: str | None = result["engine"]
        self.nodes: int = result["nodes"]
        self.seconds: float = result["seconds"]
        #: What may have kept the solve from a proof, or a list from its end.
        self.hint: str | None = with_keywords(result["hint"]) if "hint" in result else None
        #: With `all_optima` or `count_optima`, their number if it is proven.
        self.optima: int | None = _long_integer(result.get("optima"))
        #: With `conflict`, the names of constraints that cannot all hold.
        self.conflict: list[str] | None = result.get("conflict")
        #: With `duals`, the `slack`, `dual` and `binding` of each constraint by its name.
        self.constraints: dict[str, dict[str, Any]] | None = result.get("constraints")
        #: With `statistics`, the time and the effect of each pass, engine, separator and heuristic.
        self.statistics: dict[str, Any] | None = result.get("statistics")

    @cached_property
    def _listed(self) -> list[Solution] | None:
        found = self._native["answer"].solutions()
        return (
            None
            if found is None
            else [Solution._of_values(self._native["workspace"], *each) for each in found]
        )

    @property
    def solutions(self) -> list[Solution]:
        """With `best`, `all_optima` or `pareto` the list, best first; otherwise the one solution, if any."""
        return [self] * (self.solution is not None) if self._listed is None else self._listed

    def solutions_to_frame(self) -> Any:
        """A pandas DataFrame with a row for each solution: its objectives, outputs and variables."""
        import pandas as pd

        rows = [
            {"objective": each.objective, **each.objectives, **each.outputs, **(each.solution or {})}
            for each in self.solutions
        ]
        return pd.DataFrame(rows)

    @cached_property
    def _text(self) -> str:
        return with_keywords(self._native["answer"].text().rstrip())

    @cached_property
    def _html(self) -> str:
        return str(self._native["answer"].html())

    def __repr__(self) -> str:
        return f"<pqmc.Result {self.status}: objective {self.objective}, bound {self.bound}>"

    def __str__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook.
        style = "width: 100%; height: 36rem; border: 0"
        return f'<iframe sandbox srcdoc="{html.escape(self._html)}" style="{style}"></iframe>'


def _long_integer(digits: int | str | None) -> int | None:
    """`int` refuses a string of thousands of digits."""
    if isinstance(digits, str) and len(digits) > 600:
        return int(10**600 * (_long_integer(digits[:-600]) or 0) + int(digits[-600:]))
    return None if digits is None else int(digits)


class Evaluation(Solution):
    """A given solution, checked in the model."""

    def __init__(self, workspace: Workspace, result: dict[str, Any]) -> None:
        self.feasible: bool = result["feasible"]
        #: A line for each domain and constraint that it breaks.
        self.violations: list[str] = result["violations"]
        values = result["solution"] | {
            name: float(result["solution"][name]) for name, is_real in workspace.variables() if is_real
        }
        super().__init__(
            result["objective"], values, lambda: result["outputs"], lambda: result.get("objectives")
        )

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
    #: The best solution so far.
    incumbent: Solution | None = field(default=None, repr=False)
    _goes_on: bool = field(default=True, repr=False)

    def stop(self) -> None:
        """Ends the solve with the status "interrupted"."""
        self._goes_on = False
