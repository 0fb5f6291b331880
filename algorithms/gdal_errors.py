"""Turn GDAL's failures into our errors, whichever way this process has GDAL report them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from osgeo import gdal

from ..core.errors import IsogalError


@contextmanager
def gdal_checked(fault: str, cure: str) -> Iterator[None]:
    """Raise "fault (GDAL's reason). cure" if any call inside fails.

    GDAL's exception mode is process-wide, so it is not ours to set, and a failed flush or close
    returns nothing in either mode. A handler, which holds for this thread only, hears them all.
    """
    failures: list[str] = []

    def hear(severity: int, _: int, message: str) -> None:
        if severity >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(hear)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    except AttributeError:
        if not failures:  # With a failure, this was the None that GDAL returned for it.
            raise
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise IsogalError(f"{fault} ({failures[0].strip().rstrip('.')}). {cure}")


def close(dataset: gdal.Dataset) -> None:
    """Explicitly, since Python only prints what a destructor raises. `Close` came in GDAL 3.8."""
    try:
        getattr(type(dataset), "Close", dataset.__swig_destroy__)(dataset)
    finally:
        # Or a `Close` that raises leaves Python to free it a second time. Not before it, since
        # newer bindings do not finish closing a dataset that Python does not own.
        if dataset.this is not None:
            dataset.thisown = False
