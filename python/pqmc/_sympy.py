"""From sympy's expressions to those of a model."""

import functools
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from . import _functions as functions
from ._errors import Error
from ._expressions import Condition, Expression, as_condition, formula

_BY_NAME: dict[str, Callable[..., Any]] = {
    "Add": functions.sum,
    "Mul": functions.prod,
    "Pow": operator.pow,
    "Abs": functions.abs,
    "Min": functions.min,
    "Max": functions.max,
    "Mod": operator.mod,
    "ceiling": functions.ceil,
    "conjugate": operator.pos,
    "re": operator.pos,
    **{
        name: getattr(np, name)
        for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "floor")
    },
    "Equality": operator.eq,
    "Unequality": operator.ne,
    "LessThan": operator.le,
    "StrictLessThan": operator.lt,
    "GreaterThan": operator.ge,
    "StrictGreaterThan": operator.gt,
    "And": functions.all,
    "Or": functions.any,
    "Not": operator.invert,
    "Xor": lambda *parts: functools.reduce(operator.xor, parts),
    "Implies": functions.implies,
}


def from_sympy(expression: Any, variables: Mapping[Any, Any]) -> Any:
    """An expression or a condition of sympy, with a variable, an expression or a number for each symbol.

    The value of an `IndexedBase` is an array or a mapping.
    """
    import sympy

    @functools.cache
    def convert(part: Any) -> Any:
        if part in variables:
            return (
                Expression(formula(variables[part]))
                if not isinstance(variables[part], Expression)
                else variables[part]
            )
        if part in (sympy.true, sympy.false):
            return Condition(as_condition(bool(part)))
        if (
            isinstance(part, sympy.Indexed)
            and part.base in variables
            and all(at.is_Integer for at in part.indices)
        ):
            indices = tuple(map(int, part.indices))
            return variables[part.base][indices if len(indices) > 1 else indices[0]]
        if isinstance(part, sympy.Sum | sympy.Product) and (unrolled := part.doit()) != part:
            return convert(unrolled)
        if getattr(part, "is_number", False):
            return Expression(formula(part))
        if isinstance(part, sympy.Piecewise) and part.args[-1].cond == sympy.true:
            value = convert(part.args[-1].expr)
            for branch, condition in reversed(part.args[:-1]):
                value = functions.where(convert(condition), convert(branch), value)
            return value
        if isinstance(part, sympy.Symbol | sympy.Indexed):
            raise Error(f"the symbol {part} has no variable")
        if type(part).__name__ not in _BY_NAME:
            raise Error(f"a model cannot hold sympy's {type(part).__name__}, as in {part}")
        return _BY_NAME[type(part).__name__](*map(convert, part.args))

    return convert(sympy.sympify(expression, strict=True))
