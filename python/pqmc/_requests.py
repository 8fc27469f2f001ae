"""From Python's keywords and values to the flags and files of a command."""

import csv
import json
import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ._errors import Error, ModelWarning

T = TypeVar("T")


@dataclass
class Request:
    flags: list[str] = field(default_factory=list)
    operands: list[str] = field(default_factory=list)
    #: Names and texts that stand in for files.
    texts: list[tuple[str, str]] = field(default_factory=list)

    @classmethod
    def of(cls, options: Mapping[str, object]) -> "Request":
        flags = []
        for keyword, value in options.items():
            flag = "--" + keyword.replace("_", "-")
            if isinstance(value, bool | np.bool_):
                flags += [flag] * bool(value)
            elif isinstance(value, list | tuple):
                flags.append(f"{flag}={('/' if keyword == 'part' else ',').join(map(str, value))}")
            elif value is not None:
                flags.append(f"{flag}={value}")
        return cls(flags)

    def file(self, name: str, text: str) -> str:
        self.texts.append((name, text))
        return name

    def give(self, data: Mapping[str, object]) -> None:
        """Adds sets and parameters."""
        values = {}
        for name, value in data.items():
            if isinstance(value, os.PathLike):
                self.flags.append(f"--data={name}={os.fspath(value)}")
            elif (table := _as_table(value)) is not None:
                self.flags.append(f"--data={name}={self.file(f'<{name}>', table)}")
            else:
                values[name] = _as_json(name, value)
        if values:
            lines = (
                f" {json.dumps(name)}: {json.dumps(value, ensure_ascii=False)}"
                for name, value in values.items()
            )
            self.flags.append("--data=" + self.file("<keywords>", "{\n" + ",\n".join(lines) + "\n}"))

    def parts(self) -> tuple[list[str], list[str], list[tuple[str, str]]]:
        return self.flags, self.operands, self.texts


def warned(reply: tuple[T, list[str]]) -> T:
    """Passes on the warnings of a command, at the line of the user's that called it."""
    frame, depth = sys._getframe(), 1
    while reply[1] and frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, depth = frame.f_back, depth + 1
    for warning in reply[1]:
        warnings.warn(warning.removeprefix("warning: ").rstrip(), ModelWarning, stacklevel=depth)
    return reply[0]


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
        value = value.toarray()
    if hasattr(value, "tolist"):
        value = value.tolist()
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
