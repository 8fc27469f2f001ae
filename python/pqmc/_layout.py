"""From names such as `x[2,red]` to arrays, and back."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._errors import Error
from ._expressions import Expression

_INDEX = re.compile(r'(?:"[^"]*"|[^,"])+')


class Layout:
    """An array whose indices take all combinations has an axis for each. Any other is flat."""

    def __init__(self, names: Iterable[str]) -> None:
        self.members: dict[str, list[str]] = {}
        for name in names:
            if name.endswith("]") and "[" in name:
                self.members.setdefault(name[: name.index("[")], []).append(name)

    def shape(self, array: str) -> tuple[int, ...]:
        keys = [_INDEX.findall(name[len(array) + 1 : -1]) for name in self.members[array]]
        shape = tuple(len(set(axis)) for axis in zip(*keys, strict=False))
        return shape if math.prod(shape) == len(keys) else (len(keys),)

    def flattened(self, values: Mapping[Any, Any]) -> dict[str, float]:
        """Keys are variables, their names, or the names of arrays."""
        flat: dict[str, float] = {}
        for key, value in values.items():
            name = name_of(key) if isinstance(key, Expression) else str(key)
            members, entries = self.members.get(name, [name]), np.ravel(value)
            if len(members) != len(entries) or entries.dtype.kind not in "biuf":
                raise Error(f"`{name}` takes {len(members)} number(s), not {value!r}")
            flat.update(zip(members, entries.astype(float).tolist(), strict=True))
        return flat


def name_of(variable: object) -> str:
    if not isinstance(variable, Expression) or variable._name is None:
        raise Error(f"{variable!r} is not a variable; `Model.output` gives an expression a name to look up")
    return variable._name
