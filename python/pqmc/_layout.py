"""From names such as `x[2,red]` to arrays, and back."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._errors import Error
from ._expressions import Expression
from ._labels import as_subscript

_INDEX = re.compile(r'(?:"(?:[^"\\]|\\.)*"|[^,"])+')


class Layout:
    """An array whose indices take all combinations has an axis for each. Any other is flat."""

    def __init__(self, names: Iterable[str]) -> None:
        self.members: dict[str, list[str]] = {}
        for name in names:
            if name.endswith("]") and "[" in name:
                self.members.setdefault(name[: name.index("[")], []).append(name)

    def keys(self, array: str) -> list[tuple[int | str, ...]]:
        """The indices of each entry."""
        return [
            tuple(map(_member, _INDEX.findall(name[len(array) + 1 : -1]))) for name in self.members[array]
        ]

    def shape(self, array: str) -> tuple[int, ...]:
        keys = self.keys(array)
        shape = tuple(len(set(axis)) for axis in zip(*keys, strict=False))
        return shape if math.prod(shape) == len(keys) else (len(keys),)

    def flattened(self, values: Mapping[Any, Any]) -> dict[str, float | str]:
        """Keys are variables, their names, or the names of arrays, whose values may come by labels."""
        flat: dict[str, float | str] = {}
        for key, value in values.items():
            name = name_of(key) if isinstance(key, Expression) else str(key)
            if isinstance(value, Mapping):
                flat.update(
                    self.flattened({f"{name}[{as_subscript(label)}]": each for label, each in value.items()})
                )
                continue
            members, entries = self.members.get(name, [name]), np.ravel(value)
            if len(members) != len(entries) or entries.dtype.kind not in "biufU":
                raise Error(f"`{name}` takes {len(members)} number(s), not {value!r}")
            flat.update(
                zip(
                    members,
                    (entries if entries.dtype.kind == "U" else entries.astype(float)).tolist(),
                    strict=True,
                )
            )
        return flat


def _member(label: str) -> int | str:
    if re.fullmatch(r"-?[1-9]\d*|0", label):
        return int(label)
    try:
        return str(json.loads(label)) if label.startswith('"') else label
    except ValueError:
        return label


def name_of(variable: object) -> str:
    if not isinstance(variable, Expression) or variable._name is None:
        raise Error(f"{variable!r} is not a variable")
    return variable._name
