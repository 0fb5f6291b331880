"""How a long job reports its progress, logs, and learns that it was cancelled."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate
from types import FrameType

from .errors import Cancelled, IsogalWarning

_WRAPPING_MODULES = ("contextlib", "dataclasses", "functools")


def _ignore(_: object) -> None:
    return None


def _never() -> bool:
    return False


def _is_ours(frame: FrameType) -> bool:
    """Decorators, `replace` and cached properties put frames of their own among the core's."""
    module = frame.f_globals.get("__name__", "")
    return module.startswith(f"{__package__}.") or module in _WRAPPING_MODULES


def _python_warning(message: str) -> None:
    """At the line of the script that called the core."""
    frame, level = inspect.currentframe(), 1
    while frame and _is_ours(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, IsogalWarning, stacklevel=level)


@dataclass(frozen=True)
class Progress:
    """How a long job reports its progress, logs, and learns that it was cancelled.

    ``Progress(note=print, warn=print)`` prints the whole log, and ``Progress()`` says nothing.

    Parameters
    ----------
    on_fraction : callable
        Called with the finished share of the job, from 0 to 1.
    is_cancelled : callable
        Returns True to stop the job, which then raises `Cancelled`.
    note : callable
        Called with each line of the log.
    warn : callable
        Called with the text of each warning.
    start, end : float
        The part of the whole job that this step covers, as fractions from 0 to 1.
    """

    on_fraction: Callable[[float], None] = _ignore
    is_cancelled: Callable[[], bool] = _never
    note: Callable[[str], None] = _ignore
    warn: Callable[[str], None] = _ignore
    start: float = 0.0
    end: float = 1.0

    def __repr__(self) -> str:
        return f"<Progress: {self.start:.0%} to {self.end:.0%} of the job>"

    def check(self) -> None:
        """Raise `Cancelled` if the user asked to stop."""
        if self.is_cancelled():
            raise Cancelled("Cancelled.")

    def update(self, fraction: float) -> None:
        """Report this step's finished share, and stop here if cancelled."""
        self.check()
        self.on_fraction(self.start + fraction * (self.end - self.start))

    def split(self, *costs: float) -> list[Progress]:
        """One `Progress` for each consecutive step, sized by its cost."""
        per_cost = (self.end - self.start) / (sum(costs) or 1.0)
        edges = [self.start + done * per_cost for done in accumulate(costs, initial=0.0)]
        return [replace(self, start=start, end=end) for start, end in zip(edges, edges[1:])]

    def quiet(self) -> Progress:
        """The same step without its log, for inner fits that would repeat it."""
        return replace(self, note=_ignore, warn=_ignore)

    def collecting(self, warned: list[str]) -> Progress:
        """The same step, with each warning also appended to `warned`."""

        def warn(message: str) -> None:
            warned.append(message)
            self.warn(message)

        return replace(self, warn=warn)

    def cancel_only(self) -> Progress:
        """For work that can be cancelled but neither logs nor moves the bar."""
        return Progress(is_cancelled=self.is_cancelled)


SILENT = Progress()
PYTHON_WARNINGS = Progress(warn=_python_warning)  # the default of what `isogal.core` exports
