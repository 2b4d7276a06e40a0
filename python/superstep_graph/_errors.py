"""The exceptions and the warning of the package."""


class SuperstepError(Exception):
    """A failure, with the command's `message` and, where there is one, its way out as `help`."""

    def __init__(self, message: str, help: str | None = None) -> None:
        super().__init__(message if help is None else f"{message}\n  help: {help}")
        self.message, self.help = message, help


class UsageError(SuperstepError, ValueError):
    """An option is out of range, or options contradict each other."""


class InputError(SuperstepError, ValueError):
    """The input is malformed, or does not suit the algorithm."""


class FileError(SuperstepError, OSError):
    """A file could not be read or written."""


class MemoryLimitError(SuperstepError, MemoryError):
    """The job does not fit in memory."""


class ClusterError(SuperstepError, ConnectionError):
    """A service, process or host could not be reached, or was lost."""


class SuperstepWarning(UserWarning):
    """Something that may make a result other than what was meant."""


def error_of(kind: str, message: str, help: str | None) -> SuperstepError:
    """The exception for a kind of the library's errors."""
    classes: dict[str, type[SuperstepError]] = {
        "Usage": UsageError,
        "Input": InputError,
        "Io": FileError,
        "Memory": MemoryLimitError,
        "Cluster": ClusterError,
    }
    return classes.get(kind, SuperstepError)(message, help)
