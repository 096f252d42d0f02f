"""The exceptions that ipqp raises."""


class InputError(ValueError):
    """An argument is not valid. The message names it and says what to do."""


class CrossedLimitsError(InputError):
    """A lower bound lies above its upper bound, so that no point is feasible."""


class NonConvexError(InputError):
    """The objective is not convex, and ``nonconvex=True`` was not given."""


class TooLargeError(InputError):
    """The problem exceeds the index width, or its factors would not fit in memory."""


class BackendUnavailableError(InputError):
    """The backend's library is not installed. The message gives the install command."""


class FormatError(InputError):
    """A model file is malformed, or describes a problem that ipqp does not take."""


class FactorizationError(ArithmeticError):
    """A backend broke down. The engine catches this and adds regularisation."""
