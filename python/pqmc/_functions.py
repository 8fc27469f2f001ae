"""The functions of the language. Those of many values take them one by one, in arrays or in any iterable."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ._expressions import Condition, Expression, arithmetic, choose, elementwise, logic, unary


def flattened(values: Iterable[object]) -> Iterator[object]:
    for value in values:
        if isinstance(value, np.ndarray):
            yield from value.flat
        elif isinstance(value, Iterable) and not isinstance(value, str):
            yield from flattened(value.values() if isinstance(value, Mapping) else value)
        else:
            yield value


def sum(*values: object) -> Expression:
    """The sum of all the values."""
    return arithmetic("+", flattened(values))


def prod(*values: object) -> Expression:
    """The product of all the values."""
    return arithmetic("*", flattened(values))


def min(*values: object) -> Expression:
    """The least of all the values. `numpy.minimum` works entry by entry."""
    return arithmetic("min", flattened(values))


def max(*values: object) -> Expression:
    """The greatest of all the values. `numpy.maximum` works entry by entry."""
    return arithmetic("max", flattened(values))


def all(*conditions: object) -> Condition:
    """The condition that each holds."""
    return logic("all", flattened(conditions))


def any(*conditions: object) -> Condition:
    """The condition that at least one holds."""
    return logic("any", flattened(conditions))


def alldifferent(*values: object) -> Condition:
    """The condition that no two are equal."""
    return logic("different", flattened(values))


def abs(value: object) -> Any:
    """The magnitude, entry by entry."""
    return elementwise(unary("abs"), value)


def sqrt(value: object) -> Any:
    """The square root, entry by entry. A point is feasible only where the value is not negative."""
    return elementwise(unary("sqrt"), value)


def exp(value: object) -> Any:
    """e to this power, entry by entry."""
    return elementwise(unary("exp"), value)


def log(value: object) -> Any:
    """The natural logarithm of a positive value, entry by entry."""
    return elementwise(unary("log"), value)


def log10(value: object) -> Any:
    """The logarithm to the base 10 of a positive value, entry by entry."""
    return elementwise(unary("log10"), value)


def sin(value: object) -> Any:
    """The sine of an angle in radians, entry by entry."""
    return elementwise(unary("sin"), value)


def cos(value: object) -> Any:
    """The cosine of an angle in radians, entry by entry."""
    return elementwise(unary("cos"), value)


def tan(value: object) -> Any:
    """The tangent of an angle in radians, entry by entry."""
    return elementwise(unary("tan"), value)


def tanh(value: object) -> Any:
    """The hyperbolic tangent, entry by entry."""
    return elementwise(unary("tanh"), value)


def floor(value: object) -> Any:
    """The greatest integer that is not above the value, entry by entry."""
    return elementwise(unary("floor"), value)


def ceil(value: object) -> Any:
    """The least integer that is not below the value, entry by entry."""
    return elementwise(unary("ceil"), value)


def round(value: object) -> Any:
    """The nearest integer, with a half rounded away from zero, entry by entry."""
    return elementwise(unary("round"), value)


def implies(premise: object, conclusion: object) -> Any:
    """The condition that the conclusion holds if the premise does, entry by entry."""
    return elementwise(lambda a, b: logic("any", [logic("not", [a]), b]), premise, conclusion)


def where(condition: object, then: object, otherwise: object) -> Any:
    """`then` where the condition holds and `otherwise` where it does not, entry by entry."""
    return elementwise(choose, condition, then, otherwise)
