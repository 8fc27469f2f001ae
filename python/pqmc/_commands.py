"""The commands on a model. Their keywords are the flags of the command line, with _ for -."""

import json
import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, overload

from ._errors import Error, warn, warned, with_keywords
from ._keywords import (
    Convexification,
    Encoding,
    Engine,
    Format,
    Path,
    Penalty,
    Quadratization,
    Schemes,
    Size,
    Solver,
    checked,
    given,
)
from ._layout import Layout
from ._native import Workspace
from ._reports import Bound, Comparison, Explanation, Export
from ._results import Evaluation, Progress, Result, Solution

Point: TypeAlias = Solution | Mapping[Any, Any] | Path

#: A second Ctrl-C within so many seconds raises KeyboardInterrupt.
_PATIENCE = 2.0
_last_interrupt = -math.inf


class Commands:
    def _workspace(self) -> Workspace:
        raise NotImplementedError

    def __copy__(self) -> "Commands":
        raise NotImplementedError

    @checked
    def solve(
        self,
        *,
        engine: Engine | None = None,
        solver: Solver | None = None,
        gap: float | None = None,
        threads: int | None = None,
        seed: int | None = None,
        best: int | None = None,
        all_optima: bool = False,
        count_optima: bool = False,
        pareto: bool = False,
        max_solutions: int | None = None,
        conflict: bool = False,
        duals: bool = False,
        statistics: bool = False,
        verbose: bool = False,
        start: Point | None = None,
        progress: Callable[[Progress], object] | None = None,
        part: tuple[int, int] | str | None = None,
        checkpoint: Path | None = None,
        certificate: Path | None = None,
        report: Path | None = None,
        output: Path | None = None,
        scheme: Schemes | None = None,
        reformulate: Quadratization | None = None,
        convexify: Convexification | None = None,
        no_symmetry: bool = False,
        no_presolve: bool = False,
        time_limit: float | None = None,
        memory_limit: Size | None = None,
    ) -> Result:
        """Finds an optimum and proves it.

        `start` is a solution as `evaluate` takes it.
        `progress` is called about ten times a second, and at the end.
        Ctrl-C ends the solve with a warning, the status "interrupted" and the best solution so far.
        A second within two seconds raises KeyboardInterrupt.
        """
        keywords, workspace = given(locals()), self._workspace()
        keywords["start"], texts = (None, []) if start is None else _as_file(start, workspace)
        incumbent: Solution | None = None

        def watch(
            objective: Any, bound: Any, gap: Any, nodes: int, seconds: float, values: list[float] | None
        ) -> bool:
            nonlocal incumbent
            incumbent = incumbent if values is None else Solution._of_values(workspace, objective, values)
            now = Progress(objective, bound, gap, nodes, seconds, incumbent)
            if progress is not None:
                progress(now)
            return now._goes_on

        answer, was_interrupted = warned(
            workspace.solve(keywords, texts, None if progress is None else watch)
        )
        if was_interrupted:
            _answer_interrupt()
        result = Result(workspace, answer)
        if progress is not None:
            watch(result.objective, result.bound, result.gap, result.nodes, result.seconds, answer.values())
        return result

    @checked
    def bound(
        self,
        *,
        scheme: Schemes | None = None,
        reformulate: Quadratization | None = None,
        convexify: Convexification | None = None,
        no_symmetry: bool = False,
        no_presolve: bool = False,
        time_limit: float | None = None,
        memory_limit: Size | None = None,
        penalty: Penalty | None = None,
        encoding: Encoding | None = None,
        write_scheme: Path | None = None,
        scheme_file: Path | None = None,
        multipliers: Path | None = None,
        tolerance: float | None = None,
    ) -> Bound:
        """The relaxation bound of one reformulation."""
        return Bound(**_with_notes(warned(self._workspace().bound(given(locals()), []))[0]))

    @checked
    def export(
        self,
        path: Path | None = None,
        *,
        format: Format | None = None,
        output: Path | None = None,
        scheme: Schemes | None = None,
        reformulate: Quadratization | None = None,
        convexify: Convexification | None = None,
        no_symmetry: bool = False,
        no_presolve: bool = False,
        time_limit: float | None = None,
        memory_limit: Size | None = None,
        penalty: Penalty | None = None,
        encoding: Encoding | None = None,
        write_scheme: Path | None = None,
        scheme_file: Path | None = None,
        multipliers: Path | None = None,
        tolerance: float | None = None,
    ) -> Export:
        """Writes a reformulation to `path`, which `output` names too. Without one, give `format`."""
        path = path if output is None else output
        return Export(**_with_notes(warned(self._workspace().export(given(locals()), []))[0]))

    @checked
    def explain(
        self,
        *,
        ir: str | bool = False,
        constraint: str | None = None,
        dot: Path | None = None,
        scheme: Schemes | None = None,
        reformulate: Quadratization | None = None,
        convexify: Convexification | None = None,
        no_symmetry: bool = False,
        no_presolve: bool = False,
        time_limit: float | None = None,
        memory_limit: Size | None = None,
        penalty: Penalty | None = None,
        encoding: Encoding | None = None,
        write_scheme: Path | None = None,
        scheme_file: Path | None = None,
        multipliers: Path | None = None,
        tolerance: float | None = None,
    ) -> Explanation:
        """What each pass does. `ir` names a pass, or is True for the last; `constraint` unrolls one."""
        keywords = given(locals()) | {"ir": "last" if ir is True else ir or None}
        result, text = warned(self._workspace().explain(keywords, []))
        return Explanation(text, **_with_notes(result))

    @checked
    def compare(
        self,
        *,
        scheme: Schemes | None = None,
        reformulate: Quadratization | Sequence[Quadratization] | None = None,
        convexify: Convexification | Sequence[Convexification] | None = None,
        penalty: Penalty | None = None,
        encoding: Encoding | Sequence[Encoding] | None = None,
        scheme_file: Path | None = None,
        tolerance: float | None = None,
        optimum: float | None = None,
        solve: bool = False,
        no_symmetry: bool = False,
        no_presolve: bool = False,
        time_limit: float | None = None,
        memory_limit: Size | None = None,
    ) -> Comparison:
        """Tabulates every combination of the values. A list of schemes is no union here, but "qa,qd" is."""
        result, text = warned(self._workspace().compare(given(locals()), []))
        return Comparison(with_keywords(text), **result)

    @checked
    def evaluate(
        self, solution: Point, *, format: Format | None = None, encoding: Encoding | None = None
    ) -> Evaluation:
        """Checks a solution: an earlier one, a file as `pqmc eval` reads it, or a dict.

        Its keys are variables, their names or the names of arrays. It may be a solution of any export.
        """
        keywords, workspace = given(locals()), self._workspace()
        keywords["solution"], texts = _as_file(solution, workspace)
        return Evaluation(workspace, warned(workspace.evaluate(keywords, texts))[0])

    def verify(self, certificate: Path) -> dict[str, Any]:
        """Checks the proof that `solve(certificate=...)` wrote. Gives the JSON of `pqmc verify`."""
        return warned(self._workspace().verify({"certificate": certificate}, []))[0]

    @checked
    def to_bqm(
        self,
        *,
        format: Literal["bqm", "bqm-spin"] = "bqm",
        scheme: Schemes | None = None,
        reformulate: Quadratization | None = None,
        convexify: Convexification | None = None,
        no_symmetry: bool = False,
        no_presolve: bool = False,
        time_limit: float | None = None,
        memory_limit: Size | None = None,
        penalty: Penalty | None = None,
        encoding: Encoding | None = None,
        write_scheme: Path | None = None,
        scheme_file: Path | None = None,
    ) -> tuple[Any, "Back"]:
        """A `dimod.BinaryQuadraticModel` whose ground states are optima, and the way back from its samples.

        The energy is the objective, negated for a maximum. `format="bqm-spin"` gives spins.
        """
        keywords = given(locals())
        import dimod

        export = warned(self._workspace().export(keywords, []))[0]
        for note in export["notes"]:
            if note.startswith("Fixed:") or any(
                words in note for words in ("below the proven", "not proven", "too low", "safe ones")
            ):
                warn(note)
        bqm = dimod.BinaryQuadraticModel.from_serializable(json.loads(export["text"]))
        # The way back must not see what is added to this model later.
        return bqm, Back(self.__copy__(), format, encoding)


class Back:
    """Evaluates samples of a BQM in the model that it was made of."""

    def __init__(self, model: Commands, format: Format, encoding: Encoding | None) -> None:
        self._model, self._format, self._encoding = model, format, encoding

    @overload
    def __call__(self, samples: Any, all: Literal[False] = False) -> Evaluation: ...
    @overload
    def __call__(self, samples: Any, all: Literal[True]) -> list[Evaluation]: ...
    def __call__(self, samples: Any, all: bool = False) -> Evaluation | list[Evaluation]:
        """Of a sample or a SampleSet, the best that is feasible, or else that of the least energy.

        With `all`, it gives each: the feasible ones, best first, and then the others.
        """
        each = samples.samples() if hasattr(samples, "record") else [getattr(samples, "sample", samples)]
        found = [
            self._model.evaluate(dict(sample), format=self._format, encoding=self._encoding)
            for sample in each
        ]
        sign = -1 if self._model._workspace().maximizes() else 1
        found.sort(key=lambda one: sign * (one.objective or 0) if one.feasible else math.inf)
        if not found and not all:
            raise Error("the SampleSet is empty")
        return found if all else found[0]


def _answer_interrupt() -> None:
    global _last_interrupt
    earlier, _last_interrupt = _last_interrupt, time.monotonic()
    if _last_interrupt - earlier <= _PATIENCE:
        _last_interrupt = -math.inf
        raise KeyboardInterrupt
    warn(
        "Ctrl-C has ended the solve with its best solution; "
        "another within two seconds raises KeyboardInterrupt"
    )


def _with_notes(result: dict[str, Any]) -> dict[str, Any]:
    return result | {"notes": [with_keywords(note) for note in result.get("notes", [])]}


def _as_file(point: Point, workspace: Workspace) -> tuple[str, list[tuple[str, str]]]:
    """A name, and the text that stands in for that file unless there is one."""
    if isinstance(point, str | os.PathLike):
        return os.fspath(point), []
    values = point.solution if isinstance(point, Solution) else point
    if not isinstance(values, Mapping):
        raise Error(f'expected a solution, or a dict such as {{"x": [0, 1]}}; found {point!r}')
    layout = Layout(name for name, _ in workspace.variables())
    return "<solution>", [("<solution>", json.dumps({"solution": layout.flattened(values)}))]
