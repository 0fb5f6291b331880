"""The one family of errors that the core raises."""


class IsogalError(Exception):
    """The job cannot be done. The message names the cause and the cure."""


class Cancelled(IsogalError):
    """The user stopped the job."""
