"""What a model is read from: a file or a text, and Python's values as its data."""

import csv
import json
import numbers
import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._errors import Error, warned
from ._native import Workspace
from ._numbers import real_part

#: A parameter has no more entries than this.
_MOST_ENTRIES = 10_000_000


@dataclass
class Source:
    name: str
    input_format: str | None
    #: Each file of data, with the name that it is for unless it names its own.
    data: list[tuple[str | None, str]] = field(default_factory=list)
    #: Names and texts that stand in for files.
    texts: list[tuple[Any, str]] = field(default_factory=list)

    def give(self, data: Mapping[str, object]) -> None:
        """Adds sets and parameters."""
        lines = []
        for name, value in data.items():
            if isinstance(value, os.PathLike):
                self.data.append((name, os.fspath(value)))
            elif (table := _as_table(value)) is not None:
                self._add(name, f"<{name}>", table)
            else:
                lines.append(f" {json.dumps(name)}: {json.dumps(_as_json(name, value), ensure_ascii=False)}")
        if lines:
            self._add(None, "<keywords>", "{\n" + ",\n".join(lines) + "\n}")

    def _add(self, name: str | None, file: str, text: str) -> None:
        self.data.append((name, file))
        self.texts.append((file, text))

    def open(self) -> Workspace:
        return warned(Workspace.open(self.name, self.input_format, self.data, self.texts))


def _is_pandas(value: object, kind: str) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas"), kind, ()))


def _only_counts(index: Any) -> bool:
    """Whether the labels are those that pandas gives by itself."""
    return bool(index.names == [None] and index.equals(sys.modules["pandas"].RangeIndex(len(index))))


def _as_table(value: Any) -> str | None:
    if not _is_pandas(value, "DataFrame") or (_only_counts(value.columns) and _only_counts(value.index)):
        return None
    # In quotes, a member that starts with `#` cannot be taken for a comment.
    return str(value.to_csv(index=not _only_counts(value.index), quoting=csv.QUOTE_NONNUMERIC))


def _as_json(name: str, value: Any) -> object:
    if _is_pandas(value, "Series") and not _only_counts(value.index):
        if not value.index.is_unique:
            raise Error(f"the index of `{name}` has a label twice")
        value = value.to_dict()
    elif _is_pandas(value, "DataFrame"):
        value = value.to_numpy()
    if hasattr(value, "toarray"):
        if np.prod(value.shape, dtype=float) > _MOST_ENTRIES:
            raise Error(
                f"a parameter holds each entry of `{name}`, which are too many; "
                "give a set of its pairs and a dict"
            )
        value = value.toarray()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if (isinstance(value, numbers.Number) or getattr(value, "is_number", False)) and not isinstance(
        value, int | float
    ):
        value = int(value) if isinstance(value, numbers.Integral) else real_part(value)
    if isinstance(value, float) and not np.isfinite(value):
        raise Error(f"`{name}` holds {value}, and a model takes only finite numbers")
    if isinstance(value, str | int | float):
        return int(value) if isinstance(value, bool) else value
    if isinstance(value, Mapping):
        return _nested(name, value)
    if isinstance(value, set | frozenset):
        value = sorted(value, key=lambda member: (type(member).__name__, member))
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return [_as_json(name, member) for member in value]
    raise Error(f"`{name}` holds a {type(value).__name__}, which is no number, string or collection of those")


def _nested(name: str, entries: Mapping[Any, object]) -> dict[str, Any]:
    """A tuple as a key is a level for each of its parts."""
    root: dict[str, Any] = {}
    for key, value in entries.items():
        *outer, last = map(str, key if isinstance(key, tuple) and key else [key])
        level = root
        for part in outer:
            level = level.setdefault(part, {})
            if not isinstance(level, dict):
                raise Error(f"the keys of `{name}` differ in length")
        if last in level:
            raise Error(f"`{name}` gives the entry {key!r} twice")
        level[last] = _as_json(name, value)
    return root
