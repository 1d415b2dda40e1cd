"""The two ways in which a program fails. Each message reads "cause; what to do"."""


class SeistoolsError(ValueError):
    """A failure that the user can mend. The command line prints it as one line."""

    status = 1


class DataError(SeistoolsError):
    """The input cannot be read, or cannot be processed as asked."""


class UsageError(SeistoolsError):
    """The parameters are wrong, whatever the input."""

    status = 2


class ClosedPipe(Exception):
    """Stands for BrokenPipeError on its way through click, which would turn that into status 1."""
