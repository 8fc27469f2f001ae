"""Models: read from a file or a text, or built from variables."""

import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._errors import Error
from ._expressions import Expression, as_condition, formula, objects, plain, wrapped
from ._functions import flattened
from ._layout import Layout
from ._native import Builder, Session
from ._requests import Request, warned
from ._results import Bound, Evaluation, Export, Progress, Result, Solution

Shape: TypeAlias = int | Iterable[int]
Path: TypeAlias = str | os.PathLike[str]
Point: TypeAlias = Solution | Mapping[Any, Any] | Path


def load(path: Path, /, *, input_format: str | None = None, raise_limits: int = 1, **data: object) -> "Model":
    """Reads a model from any file that pqmc reads, or a built-in one such as "std:labs".

    The keywords give its sets and parameters: numbers, strings, lists, dicts, numpy arrays, pandas objects,
    or the `pathlib.Path` of a table.
    """
    request = Request.of({"input_format": input_format, "raise_limits": raise_limits})
    return Model._read(os.fspath(path), request, data)


def compile(text: str, /, *, input_format: str = "pqm", raise_limits: int = 1, **data: object) -> "Model":
    """As `load`, for the text of a model."""
    request = Request.of({"input_format": input_format, "raise_limits": raise_limits})
    return Model._read(request.file("<model>", text), request, data)


class Model:
    """A polynomial optimization problem.

    The methods for variables take a name and a length or a shape, and give a numpy array whose entries are
    named `x[0]`, `x[1]` and so on. Without a shape they give one variable.
    """

    def __init__(self, name: str = "<model>") -> None:
        self._name = name
        self._builder: Builder | None = Builder()
        self._built: Session | None = None
        self._arrays: set[str] = set()

    @classmethod
    def _read(cls, name: str, request: Request, data: Mapping[str, object]) -> "Model":
        request.give(data)
        model = cls(name)
        model._builder, model._built = None, warned(Session.load(name, request.parts()))
        return model

    def _edited(self) -> Builder:
        if self._builder is None:
            raise Error(
                "a model from a file or a text cannot be changed; give it other data, or build a pqmc.Model()"
            )
        self._built = None
        return self._builder

    def _session(self) -> Session:
        if self._built is None:
            self._built = self._edited().build(self._name)
        return self._built

    def binary(self, name: str, shape: Shape = ()) -> Any:
        """Adds variables that are 0 or 1."""
        return self._declare("binary", name, shape, 0, 1)

    def sign(self, name: str, shape: Shape = ()) -> Any:
        """Adds variables that are -1 or +1."""
        return self._declare("sign", name, shape, -1, 1)

    def integer(
        self, name: str, shape: Shape = (), lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> Any:
        """Adds whole numbers. Each bound is a number, an array, or None for no limit."""
        return self._declare("integer", name, shape, lower, upper)

    def real(
        self, name: str, shape: Shape = (), lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> Any:
        """Adds real numbers, with bounds as for `integer`."""
        return self._declare("real", name, shape, lower, upper)

    def _declare(self, kind: str, name: str, shape: Any, lower: Any, upper: Any) -> Any:
        if not isinstance(name, str) or not name:
            raise Error(f'a variable needs a name first, as in {kind}("x", 8); found {name!r}')
        if name in self._arrays:
            raise Error(f"there is already a variable `{name}`")
        ends = (-math.inf if lower is None else lower, math.inf if upper is None else upper)
        try:
            shape = np.broadcast_to(0, shape).shape
            lowers, uppers = (np.broadcast_to(np.asarray(end, dtype=float), shape).ravel() for end in ends)
        except (TypeError, ValueError) as cause:
            raise Error(f"the shape or the bounds of `{name}` are not valid: {cause}") from None
        if not np.all(lowers <= uppers):
            raise Error(f"the bounds of `{name}` leave it no value")
        names = _entry_names(name, shape)
        formulas = self._edited().variables(
            kind, [*zip(names, lowers.tolist(), uppers.tolist(), strict=True)]
        )
        self._arrays.add(name)
        return wrapped(objects(map(Expression, formulas, names), shape))

    def minimize(self, objective: object) -> None:
        """Sets the objective, in the place of any earlier one."""
        self._edited().minimize(formula(objective))

    def maximize(self, objective: object) -> None:
        """Sets the objective, in the place of any earlier one."""
        self._edited().maximize(formula(objective))

    def add(self, condition: object, name: str | None = None) -> None:
        """Adds a constraint, or one for each entry of an array or an iterable, as `name[0]` and so on."""
        array = plain(condition) if isinstance(condition, np.ndarray | Expression | bool | np.bool_) else None
        entries = [as_condition(entry) for entry in flattened([condition])]
        names = _entry_names(name or "", (len(entries),) if array is None else array.shape)
        for own, entry in zip(names, entries, strict=True):
            self._edited().constrain(own if name else "", entry)

    def output(self, name: str, value: object) -> None:
        """Names an expression or an array of them, whose value each solution then has."""
        array = plain(value)
        for own, entry in zip(_entry_names(name, array.shape), array.flat, strict=True):
            self._edited().output(own, formula(entry))

    def solve(
        self,
        *,
        time_limit: float | None = None,
        best: int | None = None,
        all_optima: bool = False,
        count_optima: bool = False,
        conflict: bool = False,
        start: Point | None = None,
        progress: Callable[[Progress], object] | None = None,
        **flags: object,
    ) -> Result:
        """Finds an optimum and proves it. The keywords are the flags of `pqmc solve`, with _ for -.

        `start` is a solution as `evaluate` takes it. `progress` is called about ten times a second, and
        at the end. Ctrl-C ends the solve with the status "interrupted" and the best solution so far.
        """
        questions = {
            "best": best,
            "all_optima": all_optima,
            "count_optima": count_optima,
            "conflict": conflict,
        }
        session, request = self._session(), Request.of({"time_limit": time_limit, **questions, **flags})
        if start is not None:
            request.flags.append(f"--start={self._as_file(start, request)}")

        def watch(*standing: Any) -> bool:
            now = Progress(*standing)
            if progress is not None:
                progress(now)
            return now._goes_on

        result = Result(session, warned(session.solve(request.parts(), None if progress is None else watch)))
        watch(result.objective, result.bound, result.gap, result.nodes, result.seconds)
        return result

    def bound(self, **flags: object) -> Bound:
        """The relaxation bound of one reformulation. The keywords are the flags of `pqmc bound`."""
        return Bound(**self._run("bound", Request.of(flags)))

    def export(self, path: Path | None = None, **flags: object) -> Export:
        """Writes a reformulation, with the flags of `pqmc export`. Without a path, give `format`."""
        return Export(
            **self._run("export", Request.of({"output": "-" if path is None else os.fspath(path), **flags}))
        )

    def evaluate(self, solution: Point, **flags: object) -> Evaluation:
        """Checks a solution: an earlier one, a file as `pqmc eval` reads it, or a dict.

        Its keys are variables, their names or the names of arrays. It may be a solution of any export.
        """
        request = Request.of(flags)
        request.operands.append(self._as_file(solution, request))
        return Evaluation(self._session(), self._run("eval", request))

    def verify(self, certificate: Path) -> dict[str, Any]:
        """Checks the proof that `solve(certificate=...)` wrote. Gives the JSON of `pqmc verify`."""
        return self._run("verify", Request(operands=[os.fspath(certificate)]))

    def to_bqm(self, **flags: object) -> tuple[Any, Callable[[Any], Evaluation]]:
        """A `dimod.BinaryQuadraticModel` whose ground states are optima, and the way back from its samples.

        The way back takes a sample, or a SampleSet of which it takes the best. The energy is the
        objective, negated for a maximum. The keywords are those of `export`; `format="bqm-spin"` gives spins.
        """
        import dimod

        flags = {"format": "bqm", **flags}
        bqm = dimod.BinaryQuadraticModel.from_serializable(json.loads(self.export(None, **flags).text or ""))
        # The way back must not see what is added to this model later.
        frozen = Model(self._name)
        frozen._builder, frozen._built = None, self._session()

        def back(sample: Any) -> Evaluation:
            values = (
                sample.first.sample
                if isinstance(sample, dimod.SampleSet)
                else getattr(sample, "sample", sample)
            )
            return frozen.evaluate(dict(values), format=flags["format"])

        return bqm, back

    def _run(self, command: str, request: Request) -> dict[str, Any]:
        return dict(json.loads(warned(self._session().run(command, request.parts()))))

    def _as_file(self, point: Point, request: Request) -> str:
        if isinstance(point, str | os.PathLike):
            return os.fspath(point)
        values = point.solution if isinstance(point, Solution) else point
        if not isinstance(values, Mapping):
            raise Error(f'expected a solution, or a dict such as {{"x": [0, 1]}}; found {point!r}')
        layout = Layout(name for name, _ in self._session().variables())
        return request.file("<solution>", json.dumps({"solution": layout.flattened(values)}))

    def __repr__(self) -> str:
        try:
            size = self._run("check", Request())
        except Error as fault:
            return f"<pqmc.Model with a fault: {fault}>"
        counts = ", ".join(f"{size[key]} {key}" for key in ("variables", "monomials", "constraints"))
        return f"<pqmc.Model of degree {size['degree']}: {counts}>"


def _entry_names(name: str, shape: tuple[int, ...]) -> list[str]:
    return [f"{name}[{','.join(map(str, index))}]" for index in np.ndindex(shape)] if shape else [name]
