"""A compiler and exact solver for polynomial optimization.

>>> import pqmc
>>> pqmc.load("std:labs", n=13).solve().objective
6
"""

from ._errors import ConditionError, Error, ModelWarning
from ._expressions import Array, Condition, Expression
from ._functions import (
    abs,
    all,
    alldifferent,
    any,
    ceil,
    cos,
    exp,
    floor,
    implies,
    log,
    log10,
    max,
    min,
    prod,
    round,
    sin,
    sqrt,
    sum,
    tan,
    tanh,
    where,
)
from ._model import Model, compile, load
from ._native import VERSION
from ._results import Bound, Evaluation, Export, Progress, Result, Solution

__version__ = VERSION

__all__ = [
    "Array",
    "Bound",
    "Condition",
    "ConditionError",
    "Error",
    "Evaluation",
    "Export",
    "Expression",
    "Model",
    "ModelWarning",
    "Progress",
    "Result",
    "Solution",
    "abs",
    "all",
    "alldifferent",
    "any",
    "ceil",
    "compile",
    "cos",
    "exp",
    "floor",
    "implies",
    "load",
    "log",
    "log10",
    "max",
    "min",
    "prod",
    "round",
    "sin",
    "sqrt",
    "sum",
    "tan",
    "tanh",
    "where",
]
