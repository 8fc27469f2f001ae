"""A compiler and exact solver for polynomial optimization.

>>> import pqmc
>>> pqmc.load("std:labs", n=13).solve().objective
6
"""

from ._errors import ConditionError, Error, KeywordError, ModelWarning, Place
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
from ._labels import Labelled
from ._model import Model, compile, load
from ._native import VERSION
from ._reports import Bound, Comparison, Explanation, Export
from ._results import Evaluation, Progress, Result, Solution
from ._sympy import from_sympy

__version__ = VERSION

__all__ = [
    "Array",
    "Bound",
    "Comparison",
    "Condition",
    "ConditionError",
    "Error",
    "Evaluation",
    "Explanation",
    "Export",
    "Expression",
    "KeywordError",
    "Labelled",
    "Model",
    "ModelWarning",
    "Place",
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
    "from_sympy",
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
