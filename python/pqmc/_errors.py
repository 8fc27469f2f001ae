"""What pqmc raises and warns of."""

import re
import sys
import warnings
from typing import NamedTuple, TypeVar

T = TypeVar("T")

_CHOICES = "engine|solver|scheme|reformulate|convexify|format|input-format|encoding|penalty"
_VALUES = (
    "auto|eliminate|pqcr|sparse|cycles|quadratic|linear|learning|spatial|convex|heuristic|pairs|q[a-d]|pc[1-3]|none"
    "|fortet|rosenberg|abcg|qcr|diagonal|eigen-penalty|eigen|compact|gershgorin|binary|one-hot|unary|domain-wall"
    "|safe|tuned|pqm|lp|mps|pip|qplib|opb|qubo|bqm-spin|bqm|sdpa|nl"
)
_FLAG = re.compile(
    rf"(?<![\w`-])--(?:({_CHOICES}) ((?:{_VALUES})(?:,(?:{_VALUES}))*)\b|([a-z]+(?:-[a-z]+)*))"
)
_DEFINITION = re.compile(r"`-D (\w+)=\.\.\.` or `--data \w+=FILE`")


def with_keywords(text: str) -> str:
    """The messages of the library name flags. Lines that quote the source stay as they are."""

    def keyword(found: re.Match[str]) -> str:
        name = (found[1] or found[3]).replace("-", "_")
        return f'{name}="{found[2]}"' if found[1] else f"`{name}`"

    def line(own: str) -> str:
        own = (
            _DEFINITION.sub(r"the keyword `\1`", own)
            .replace("--data: ", "")
            .replace("-o FILE writes", "`solution` has")
        )
        return _FLAG.sub(keyword, own)

    return "\n".join(own if re.match(r"\s*\d* *[│┌]", own) else line(own) for own in text.split("\n"))


class Place(NamedTuple):
    """Where a fault stands. Lines and columns count from 1."""

    file: str
    line: int
    column: int


class Error(ValueError):
    """Bad input. Its text is the diagnostic."""

    __module__ = "pqmc"

    def __init__(self, *arguments: object) -> None:
        super().__init__(*arguments)
        #: The cause in one line.
        self.message = str(self)
        #: Where it stands, if in a text.
        self.place: Place | None = None
        #: What to do about it, if pqmc knows.
        self.hint: str | None = None

    @classmethod
    def _of_diagnostic(
        cls, text: str, message: str, place: tuple[str, int, int] | None, notes: list[str]
    ) -> "Error":
        error = cls(with_keywords(text))
        error.message, error.hint = with_keywords(message), with_keywords("\n".join(notes)) or None
        error.place = None if place is None else Place(*place)
        return error


class ConditionError(Error, TypeError):
    """Python has asked for the truth of something that only a solution decides."""

    __module__ = "pqmc"


class KeywordError(Error, TypeError):
    """A method has no such keyword."""

    __module__ = "pqmc"


class ModelWarning(UserWarning):
    """The work went on, but something deserves a look."""

    __module__ = "pqmc"


def warn(text: str) -> None:
    """At the line of the user's that called pqmc."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, depth = frame.f_back, depth + 1
    warnings.warn(with_keywords(text.removeprefix("warning: ").rstrip()), ModelWarning, stacklevel=depth)


def warned(reply: tuple[T, list[str]]) -> T:
    """Passes on the warnings of a command."""
    for warning in reply[1]:
        warn(warning)
    return reply[0]
