"""What pqmc raises."""


class Error(ValueError):
    """Bad input. Its text is the diagnostic."""

    __module__ = "pqmc"


class ConditionError(Error, TypeError):
    """Python has asked for the truth of something that only a solution decides."""

    __module__ = "pqmc"


class ModelWarning(UserWarning):
    """The work went on, but something deserves a look."""

    __module__ = "pqmc"
