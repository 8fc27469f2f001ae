"""Variables that are known by labels, such as the nodes of a graph."""

import json
import re
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._expressions import Array, Expression, arithmetic, plain


class Labelled(Mapping[Any, Expression]):
    """From labels to variables. Beside `@` and in numpy's functions it is its `array`."""

    __array_priority__ = 1

    def __init__(self, labels: list[Hashable], array: Array) -> None:
        #: The variables, in the order of the labels.
        self.array = array
        self._variables: dict[Hashable, Expression] = dict(zip(labels, array, strict=True))

    def __getitem__(self, label: Hashable) -> Expression:
        return self._variables[label]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    def sum(self) -> Expression:
        """That of all the variables."""
        return arithmetic("+", self.array)

    def __array__(self, dtype: object = None, copy: object = None) -> NDArray[Any]:
        return plain(self.array)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return self.array.__array_ufunc__(ufunc, method, *inputs, **options)

    def __matmul__(self, other: Any) -> Any:
        return self.array @ other

    def __rmatmul__(self, other: Any) -> Any:
        return self.array.__rmatmul__(other)

    def __repr__(self) -> str:
        return repr(self._variables)


def as_subscript(label: object) -> str:
    """As the language names an entry: a string has quotes only where it could be mistaken."""
    if isinstance(label, tuple):
        return ",".join(map(as_subscript, label))
    is_ambiguous = re.search(r'[,"]', str(label)) or (
        isinstance(label, str) and re.fullmatch(r"[-+]?[\d.]*", label)
    )
    return json.dumps(str(label), ensure_ascii=False) if is_ambiguous else str(label)
