"""Models: read from a file or a text, or built from variables."""

import math
import os
import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._commands import Commands
from ._data import Source
from ._errors import Error, ModelWarning
from ._expressions import Array, Expression, as_condition, formula, objects, plain, wrapped
from ._functions import flattened
from ._keywords import Path
from ._labels import Labelled, as_subscript
from ._native import Builder, Workspace
from ._sparse import leave_products_to

Shape: TypeAlias = int | np.integer | tuple[int, ...] | list[int] | NDArray[np.integer]
Labels: TypeAlias = Iterable[Hashable] | None
Bounds: TypeAlias = ArrayLike | Mapping[Any, float] | None


def load(path: Path, /, *, input_format: str | None = None, raise_limits: int = 1, **data: object) -> "Model":
    """Reads a model from any file that pqmc reads, or a built-in one such as "std:labs".

    The keywords give its sets and parameters: numbers, strings, lists, dicts, numpy arrays, pandas objects,
    or the `pathlib.Path` of a table.
    """
    return Model._read(Source(os.fspath(path), input_format), raise_limits, data)


def compile(text: str, /, *, input_format: str = "pqm", raise_limits: int = 1, **data: object) -> "Model":
    """As `load`, for the text of a model."""
    return Model._read(Source("<model>", input_format, texts=[("<model>", text)]), raise_limits, data)


class Model(Commands):
    """A polynomial optimization problem.

    The methods for variables take a name and a length or a shape, and give a numpy array whose entries are
    named `x[0]`, `x[1]` and so on. Without a shape they give one variable.
    With `labels` they give a mapping from each label to its variable.
    """

    def __init__(self, name: str = "<model>") -> None:
        self._name = name
        self._builder: Builder | None = Builder()
        self._built: Workspace | None = None
        self._source: Source | None = None
        self._raised_limits = 1
        self._arrays: set[str] = set()

    @classmethod
    def _read(cls, source: Source, raise_limits: int, data: Mapping[str, object]) -> "Model":
        source.give(data)
        model = cls(source.name)
        model._builder, model._raised_limits = None, raise_limits
        model._open(source)
        return model

    def _open(self, source: Source) -> None:
        if self._raised_limits != 1:
            _native.raise_limits(self._raised_limits)
        self._built, self._source = source.open(), replace(source, texts=[])

    def __copy__(self) -> "Model":
        """The copy takes the variables of this model. What is added to either stays out of the other."""
        twin = type(self).__new__(type(self))
        vars(twin).update(
            vars(self), _builder=self._builder and self._builder.fork(), _arrays=set(self._arrays)
        )
        return twin

    def __deepcopy__(self, _: object) -> "Model":
        return self.__copy__()

    def __getstate__(self) -> dict[str, Any]:
        """A model from files carries their texts, so it does not need them again."""
        source = self._source and replace(
            self._source, texts=[(os.fspath(name), text) for name, text in self._workspace().texts()]
        )
        return vars(self) | {
            "_builder": self._builder and self._builder.to_text(),
            "_built": None,
            "_source": source,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _builder=state["_builder"] and Builder.from_text(state["_builder"]))
        if self._source is not None:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ModelWarning)
                self._open(self._source)

    def _variable(self, name: str) -> Expression:
        assert self._builder is not None
        return Expression(self._builder.variable(name), name, self)

    def _edited(self) -> Builder:
        if self._builder is None:
            raise Error(
                "a model from a file or a text cannot be changed; give it other data, or build a pqmc.Model()"
            )
        self._built = None
        return self._builder

    def _workspace(self) -> Workspace:
        if self._built is None:
            self._built = self._edited().build(self._name)
        return self._built

    def binary(self, name: str, shape: Shape = (), *, labels: Labels = None) -> Any:
        """Adds variables that are 0 or 1."""
        return self._declare("binary", name, shape, labels, 0, 1)

    def sign(self, name: str, shape: Shape = (), *, labels: Labels = None) -> Any:
        """Adds variables that are -1 or +1."""
        return self._declare("sign", name, shape, labels, -1, 1)

    def integer(
        self,
        name: str,
        shape: Shape = (),
        lower: Bounds = None,
        upper: Bounds = None,
        *,
        labels: Labels = None,
    ) -> Any:
        """Adds whole numbers. A bound is a number, an array, a mapping from the labels, or None."""
        return self._declare("integer", name, shape, labels, lower, upper)

    def real(
        self,
        name: str,
        shape: Shape = (),
        lower: Bounds = None,
        upper: Bounds = None,
        *,
        labels: Labels = None,
    ) -> Any:
        """Adds real numbers, with bounds as for `integer`."""
        return self._declare("real", name, shape, labels, lower, upper)

    def _declare(self, kind: str, name: str, shape: Any, labels: Labels, lower: Any, upper: Any) -> Any:
        if not isinstance(name, str) or not name:
            raise Error(f'a variable needs a name first, as in {kind}("x", 8); found {name!r}')
        if name in self._arrays:
            raise Error(f"there is already a variable `{name}`")
        _check_shape(name, shape, labels)
        keys = None if labels is None else list(labels)
        ends = (-math.inf if lower is None else lower, math.inf if upper is None else upper)
        try:
            shape = np.broadcast_to(0, shape if keys is None else len(keys)).shape
            listed = ([end[key] for key in keys or ()] if isinstance(end, Mapping) else end for end in ends)
            lowers, uppers = (np.broadcast_to(np.asarray(end, dtype=float), shape).ravel() for end in listed)
        except (TypeError, ValueError, KeyError) as cause:
            raise Error(f"the shape or the bounds of `{name}` are not valid: {cause}") from None
        if not np.all(lowers <= uppers):
            raise Error(f"the bounds of `{name}` leave it no value")
        names = entry_names(name, shape) if keys is None else [f"{name}[{as_subscript(key)}]" for key in keys]
        if keys is not None and len(set(names)) < len(names):
            raise Error(f"two labels of `{name}` read the same")
        formulas = self._edited().variables(
            kind, [*zip(names, lowers.tolist(), uppers.tolist(), strict=True)]
        )
        self._arrays.add(name)
        leave_products_to(Array, Labelled)
        array = wrapped(objects(map(Expression, formulas, names, [self] * len(names)), shape))
        return array if keys is None else Labelled(keys, array)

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
        names = entry_names(name or "", (len(entries),) if array is None else array.shape)
        for own, entry in zip(names, entries, strict=True):
            self._edited().constrain(own if name else "", entry)

    def output(self, name: str, value: object) -> None:
        """Names an expression or an array of them, whose value each solution then has."""
        array = plain(value)
        for own, entry in zip(entry_names(name, array.shape), array.flat, strict=True):
            self._edited().output(own, formula(entry))

    def __repr__(self) -> str:
        try:
            size = self._workspace().check({}, [])[0][0]
        except Error as fault:
            return f"<pqmc.Model with a fault: {fault}>"
        counts = ", ".join(f"{size[key]} {key}" for key in ("variables", "monomials", "constraints"))
        return f"<pqmc.Model of degree {size['degree']}: {counts}>"


def _check_shape(name: str, shape: Any, labels: Labels) -> None:
    lengths = (
        shape
        if isinstance(shape, tuple | list)
        else np.ravel(shape)
        if isinstance(shape, np.ndarray)
        else [shape]
    )
    if any(isinstance(length, Iterable) for length in lengths):
        raise Error(
            f"the shape of `{name}` must be a length or a tuple of lengths; "
            "for one variable for each member, write labels="
        )
    if labels is not None and (len(lengths) > 0 or not isinstance(labels, Iterable)):
        raise Error(f"`{name}` takes either a shape, or labels= with a collection")


def entry_names(name: str, shape: tuple[int, ...]) -> list[str]:
    return [f"{name}[{','.join(map(str, index))}]" for index in np.ndindex(shape)] if shape else [name]
