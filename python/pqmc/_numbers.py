"""The numbers of other packages."""

from typing import Any

from ._errors import Error


def real_part(value: Any) -> float:
    """Of a number that has no other, as the coefficients of a Hamiltonian often do."""
    number = complex(value)
    if number.imag != 0:
        raise Error(f"{value} has an imaginary part, and a model takes only real numbers")
    return number.real
