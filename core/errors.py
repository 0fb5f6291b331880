"""The errors and the warnings that the core raises."""


class IsogalError(Exception):
    """The job cannot be done. The message names the cause and the cure."""


class Cancelled(IsogalError):
    """The user stopped the job."""


class IsogalWarning(UserWarning):
    """The job went on, but its input needs checking. Raised if no `progress` takes the warnings."""
