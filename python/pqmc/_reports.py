"""What `bound`, `export`, `explain` and `compare` give."""

from dataclasses import dataclass, field
from typing import Any

from ._errors import Error


@dataclass(frozen=True)
class Bound:
    """The continuous-relaxation bound of a reformulation, with the size of that. `float` gives the bound."""

    #: None if the relaxation is infeasible.
    bound: float | None
    variables: int
    auxiliaries: int
    constraints: int
    reformulation: str
    seconds: float
    #: That weights are not proven, or that an SDP has not converged.
    notes: list[str] = field(default_factory=list)

    def __float__(self) -> float:
        if self.bound is None:
            raise Error("the relaxation is infeasible")
        return float(self.bound)


@dataclass(frozen=True)
class Export:
    """A reformulation that was written."""

    format: str
    reformulation: str
    #: What the format could not keep, and which variables were fixed.
    notes: list[str]
    #: The contents, if no path was given.
    text: str | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Explanation:
    """What each pass did, or one constraint unrolled. `print` shows it as the command does."""

    text: str = field(repr=False)
    reformulation: str | None = None
    #: Each with its `name`, `seconds`, sizes `before` and `after`, and `notes`.
    passes: list[dict[str, Any]] = field(default_factory=list, repr=False)
    #: With `ir`, the model after that pass.
    ir: str | None = field(default=None, repr=False)
    #: That of `Model.bound`, if an SDP has chosen the convexification.
    bound: float | None = None
    notes: list[str] = field(default_factory=list)
    #: With `constraint`, the text of each by its name.
    constraints: dict[str, str] = field(default_factory=dict, repr=False)

    def __str__(self) -> str:
        return self.text.rstrip()


@dataclass(frozen=True)
class Comparison:
    """Reformulations side by side. `print` shows the tables, and pandas takes `rows` and `qubos`."""

    text: str = field(repr=False)
    #: The value that gaps refer to.
    reference: float | None
    reference_is_optimal: bool
    rows: list[dict[str, Any]]
    qubos: list[dict[str, Any]]
    #: Each with its `reformulation` and its `reason`.
    failures: list[dict[str, str]]
    notes: list[dict[str, str]]

    def __str__(self) -> str:
        return self.text.rstrip()
