"""Expressions, conditions and arrays of them, with the operators of Python and numpy."""

from __future__ import annotations

import decimal
import numbers
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from ._errors import ConditionError, Error
from ._native import Formula
from ._numbers import real_part
from ._sparse import is_sparse, row_sums


def refuse_truth() -> NoReturn:
    raise ConditionError(
        "only a solution decides whether this holds, so Python's `and`, `or`, `not`, `if`, `min`, `max` "
        "and `a <= x <= b` cannot take it; write (a <= x) & (x <= b), or use |, ~, "
        "pqmc.implies, pqmc.where, pqmc.any, pqmc.all, pqmc.min and pqmc.max; "
        "and write series.to_numpy() * x for pandas"
    )


def formula(value: object) -> Formula:
    if isinstance(value, Expression):
        return value._formula()
    if isinstance(value, int | np.integer | np.bool_):
        return Formula.integer(int(value)) if abs(int(value)) < 2**63 else _long_integer(int(value))
    if isinstance(value, numbers.Rational):
        return Formula.arithmetic("/", [formula(value.numerator), formula(value.denominator)])
    if isinstance(value, float | np.floating | decimal.Decimal):
        return Formula.real(float(value))
    if isinstance(value, numbers.Complex) or getattr(value, "is_number", False):
        return Formula.real(real_part(value))
    if isinstance(value, np.ndarray) and value.size == 1:
        return formula(value.item())
    if isinstance(value, np.ndarray):
        raise Error(f"expected one value, found an array of shape {value.shape}; sum it, or pick an entry")
    hint = (
        "; pqmc.from_sympy puts variables in the place of symbols" if hasattr(value, "free_symbols") else ""
    )
    raise Error(f"expected a number or an expression, found {type(value).__name__}{hint}")


def _long_integer(value: int) -> Formula:
    high, low = divmod(value, 2**62)
    return Formula.arithmetic("+", [Formula.arithmetic("*", [formula(high), formula(2**62)]), formula(low)])


def as_condition(value: object) -> Formula:
    if isinstance(value, bool | np.bool_):
        return Formula.logic("all" if value else "any", [])
    return formula(value)


def arithmetic(operation: str, operands: Iterable[object]) -> Expression:
    return Expression(Formula.arithmetic(operation, [formula(operand) for operand in operands]))


def logic(operation: str, operands: Iterable[object]) -> Condition:
    convert = as_condition if operation in ("all", "any", "not", "xor") else formula
    return Condition(Formula.logic(operation, [convert(operand) for operand in operands]))


def _add(a: object, b: object) -> Expression:
    """Sums share one growing list of terms, so that adding n of them one by one takes n steps."""
    if isinstance(b, _Sum) and not (isinstance(a, _Sum) and a.length >= b.length):
        a, b = b, a
    if not isinstance(a, _Sum):
        return _Sum([formula(a), formula(b)])
    term = formula(b)
    a.terms.append(term)
    is_next = a.terms[a.length] is term
    return _Sum(a.terms if is_next else [*a.terms[: a.length], term], a.length + 1)


def _power(base: object, exponent: object) -> Expression:
    return arithmetic("**", [base, exponent])


def unary(name: str) -> Callable[[object], Expression]:
    return lambda value: arithmetic(name, [value])


def _hyperbolic(value: object, sign: int) -> Expression:
    rising, falling = (arithmetic("exp", [arithmetic("*", [way, value])]) for way in (1, -1))
    return arithmetic("/", [_add(rising, arithmetic("*", [sign, falling])), 2])


_ELEMENTWISE: dict[np.ufunc, Callable[..., Expression]] = {
    np.add: _add,
    np.subtract: lambda a, b: _add(a, arithmetic("-", [b])),
    np.multiply: lambda a, b: arithmetic("*", [a, b]),
    np.true_divide: lambda a, b: arithmetic("/", [a, b]),
    np.power: _power,
    np.square: lambda a: _power(a, 2),
    np.reciprocal: lambda a: _power(a, -1),
    np.negative: lambda a: arithmetic("-", [a]),
    np.positive: lambda a: arithmetic("+", [a]),
    np.conjugate: lambda a: arithmetic("+", [a]),
    np.absolute: lambda a: arithmetic("abs", [a]),
    **{
        function: unary(function.__name__)
        for function in (
            np.sqrt,
            np.exp,
            np.log,
            np.log10,
            np.sin,
            np.cos,
            np.tan,
            np.tanh,
            np.floor,
            np.ceil,
        )
    },
    np.float_power: _power,
    np.exp2: lambda a: _power(2, a),
    np.expm1: lambda a: _add(arithmetic("exp", [a]), -1),
    np.log1p: lambda a: arithmetic("log", [_add(a, 1)]),
    np.log2: lambda a: arithmetic("/", [arithmetic("log", [a]), arithmetic("log", [2])]),
    np.sinh: lambda a: _hyperbolic(a, -1),
    np.cosh: lambda a: _hyperbolic(a, 1),
    np.floor_divide: lambda a, b: arithmetic("//", [a, b]),
    np.remainder: lambda a, b: arithmetic("%", [a, b]),
    np.maximum: lambda a, b: arithmetic("max", [a, b]),
    np.minimum: lambda a, b: arithmetic("min", [a, b]),
    np.less_equal: lambda a, b: logic("<=", [a, b]),
    np.greater_equal: lambda a, b: logic("<=", [b, a]),
    np.less: lambda a, b: logic("<", [a, b]),
    np.greater: lambda a, b: logic("<", [b, a]),
    np.equal: lambda a, b: logic("==", [a, b]),
    np.not_equal: lambda a, b: logic("!=", [a, b]),
    **dict.fromkeys([np.bitwise_and, np.logical_and], lambda a, b: logic("all", [a, b])),
    **dict.fromkeys([np.bitwise_or, np.logical_or], lambda a, b: logic("any", [a, b])),
    **dict.fromkeys([np.bitwise_xor, np.logical_xor], lambda a, b: logic("xor", [a, b])),
    **dict.fromkeys([np.invert, np.logical_not], lambda a: logic("not", [a])),
}

_REDUCTIONS: dict[np.ufunc, Callable[[Iterable[object]], Expression]] = {
    np.add: lambda operands: arithmetic("+", operands),
    np.multiply: lambda operands: arithmetic("*", operands),
    np.maximum: lambda operands: arithmetic("max", operands),
    np.minimum: lambda operands: arithmetic("min", operands),
    **dict.fromkeys([np.bitwise_and, np.logical_and], lambda operands: logic("all", operands)),
    **dict.fromkeys([np.bitwise_or, np.logical_or], lambda operands: logic("any", operands)),
}


def plain(value: Any) -> NDArray[Any]:
    """As an array that numpy treats like any other."""
    array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    return array.real if array.dtype.kind == "c" and not array.imag.any() else array


def wrapped(value: Any) -> Any:
    """The other way."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.view(Array) if value.ndim else value.item()
    return value


def objects(items: Iterable[object], shape: tuple[int, ...]) -> NDArray[Any]:
    return np.fromiter(items, dtype=object).reshape(shape)


def elementwise(function: Callable[..., Expression], *operands: object) -> Any:
    if all(isinstance(operand, Expression | int | float) for operand in operands):
        return function(*operands)
    arrays = np.broadcast_arrays(*map(plain, operands))
    # A loop of numpy's own would warn of the processor's flags, which mean nothing here.
    return wrapped(objects(map(function, *(array.flat for array in arrays)), arrays[0].shape))


def _reduce(ufunc: np.ufunc, array: NDArray[Any], axis: Any = 0, keepdims: bool = False, **rest: Any) -> Any:
    if rest.get("where", True) is not True or "initial" in rest:
        raise Error("a sum of expressions takes no `where` and no `initial`; pick its entries by an index")
    axes = [at % array.ndim for at in (range(array.ndim) if axis is None else np.atleast_1d(axis))]
    kept = [at for at in range(array.ndim) if at not in axes]
    moved = array.transpose(kept + axes)
    shape = moved.shape[: len(kept)]
    result = objects((_REDUCTIONS[ufunc](moved[(*index, ...)].flat) for index in np.ndindex(shape)), shape)
    return np.expand_dims(result, axes) if keepdims else result


def _fits_doubles(array: NDArray[Any]) -> bool:
    return array.dtype.kind in "fb" or (array.dtype.kind in "iu" and bool(np.all(np.abs(array) <= 2**53)))


def _matmul(left: NDArray[Any], right: NDArray[Any]) -> Any:
    if max(left.ndim, right.ndim) > 2:
        return np.matmul(left.astype(object), right.astype(object))
    if min(left.ndim, right.ndim) == 0 or left.shape[-1] != right.shape[0]:
        raise Error(f"the shapes {left.shape} and {right.shape} do not fit for @")
    if _fits_doubles(left):
        return _matmul(right.T, left.T).T
    rows = [[formula(entry) for entry in row] for row in np.atleast_2d(left)]
    columns = np.atleast_2d(right.T)
    if _fits_doubles(right):
        weights = np.ascontiguousarray(columns, dtype=float).tobytes()
        sums = [entry for row in rows for entry in Formula.weighted_sums(weights, len(columns), row)]
    else:
        factors = [[formula(entry) for entry in column] for column in columns]
        sums = [Formula.dot(row, column) for row in rows for column in factors]
    return objects(map(Expression, sums), left.shape[:-1] + right.shape[1:])


def _sparse_product(matrix: Any, right: NDArray[Any]) -> Any:
    if matrix.ndim != 2 or right.ndim not in (1, 2) or matrix.shape[1] != len(right):
        raise Error(f"the shapes {matrix.shape} and {right.shape} do not fit for @")
    columns = np.atleast_2d(right.T)
    sums = (entry for column in columns for entry in row_sums(matrix, [formula(each) for each in column]))
    return objects(map(Expression, sums), (*right.shape[1:], matrix.shape[0])).T


def _apply(ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **options: Any) -> Any:
    if ufunc is np.matmul and is_sparse(inputs[0]):
        result = _sparse_product(inputs[0], plain(inputs[1]))
    elif ufunc is np.matmul and is_sparse(inputs[1]):
        result = _sparse_product(inputs[1].T, plain(inputs[0]).T).T
    elif ufunc is np.matmul:
        result = _matmul(*map(plain, inputs))
    elif method == "reduce" and ufunc in _REDUCTIONS:
        result = _reduce(ufunc, plain(inputs[0]), **options)
    elif ufunc not in _ELEMENTWISE or options.get("where", True) is not True:
        raise Error(f"a model cannot hold numpy's {ufunc.__name__} of a variable")
    elif method == "__call__":
        result = elementwise(_ELEMENTWISE[ufunc], *inputs)
    else:
        general = np.frompyfunc(_ELEMENTWISE[ufunc], 2, 1)
        with np.errstate(all="ignore"):
            result = getattr(general, method)(*map(plain, inputs), **{**options, "dtype": object})
    # `x += 1` makes a new array: the variables of a model must stay what they are.
    return wrapped(result)


def _operator(ufunc: np.ufunc, is_reflected: bool = False) -> Callable[[Expression, Any], Any]:
    def apply(self: Expression, other: Any) -> Any:
        if other is None or isinstance(other, str):
            return NotImplemented
        return elementwise(_ELEMENTWISE[ufunc], *((other, self) if is_reflected else (self, other)))

    return apply


class Expression:
    """A variable, or what `+`, `-`, `*`, `/`, `//`, `%`, `**` and the functions of pqmc make of variables.

    A comparison gives a `Condition`. A binary variable is one too, so it takes `&`, `|`, `^` and `~`.
    """

    __slots__ = ("_known", "_model", "_name")

    def __init__(self, known: Formula | None, name: str | None = None, model: Any = None) -> None:
        """A variable has a name, and the model that declared it."""
        self._known, self._name, self._model = known, name, model

    def __reduce__(self) -> tuple[Any, ...]:
        if self._model is None:
            raise Error(
                "a variable can be pickled, but no other expression; `Model.output` keeps one in its model"
            )
        return self._model._variable, (self._name,)

    def __copy__(self) -> Expression:
        return self

    def __deepcopy__(self, _: object) -> Expression:
        return self

    def _formula(self) -> Formula:
        assert self._known is not None
        return self._known

    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.true_divide), _operator(np.true_divide, True)
    __pow__, __rpow__ = _operator(np.power), _operator(np.power, True)
    __floordiv__, __rfloordiv__ = _operator(np.floor_divide), _operator(np.floor_divide, True)
    __mod__, __rmod__ = _operator(np.remainder), _operator(np.remainder, True)
    __and__ = __rand__ = _operator(np.bitwise_and)
    __or__ = __ror__ = _operator(np.bitwise_or)
    __xor__ = __rxor__ = _operator(np.bitwise_xor)
    __le__, __ge__ = _operator(np.less_equal), _operator(np.greater_equal)
    __lt__, __gt__ = _operator(np.less), _operator(np.greater)

    def __eq__(self, other: object) -> Any:
        return _operator(np.equal)(self, other)

    def __ne__(self, other: object) -> Any:
        return _operator(np.not_equal)(self, other)

    def __hash__(self) -> int:
        return id(self)

    def __neg__(self) -> Expression:
        return arithmetic("-", [self])

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return arithmetic("abs", [self])

    def __floor__(self) -> Expression:
        return arithmetic("floor", [self])

    def __ceil__(self) -> Expression:
        return arithmetic("ceil", [self])

    def __invert__(self) -> Condition:
        return logic("not", [self])

    def __bool__(self) -> NoReturn:
        refuse_truth()

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _apply(ufunc, method, *inputs, **options)

    def __repr__(self) -> str:
        return str(self._formula())


class _Sum(Expression):
    __slots__ = ("length", "terms")

    def __init__(self, terms: list[Formula], length: int = 2) -> None:
        super().__init__(None)
        self.terms, self.length = terms, length

    def _formula(self) -> Formula:
        if self._known is None:
            self._known = Formula.arithmetic("+", self.terms[: self.length])
        return self._known


class Condition(Expression):
    """A comparison, or what `&`, `|`, `^` and `~` make of those. In arithmetic it is 1 or 0."""

    __slots__ = ()


class Array(np.ndarray[Any, np.dtype[np.object_]]):
    """A numpy array of expressions. Its comparisons give arrays of conditions."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _apply(ufunc, method, *inputs, **options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function is np.dot and all(
            getattr(argument, "ndim", None) == 2 or np.ndim(argument) in (1, 2) for argument in arguments
        ):
            return _apply(np.matmul, "__call__", *arguments)
        if function is np.where and len(arguments) == 3:
            return elementwise(choose, *arguments)
        return wrapped(super().__array_function__(function, types, arguments, options))

    def __matmul__(self, other: Any) -> Any:
        return _apply(np.matmul, "__call__", self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return _apply(np.matmul, "__call__", other, self)

    def __bool__(self) -> NoReturn:
        refuse_truth()

    def __repr__(self) -> str:
        return np.array2string(plain(self), separator=", ", threshold=100)

    __str__ = __repr__


def choose(condition: object, first: object, second: object) -> Expression:
    return Expression(as_condition(condition).choose(formula(first), formula(second)))
