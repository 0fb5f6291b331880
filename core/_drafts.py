"""Replace several files together, or none."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from .errors import IsogalError


def check_files(files: Collection[Path]) -> None:
    for file in files:
        if file.is_dir() or not file.parent.is_dir():
            raise IsogalError(f"“{file}” cannot be a file. Name one in a folder that exists.")


@contextmanager
def replacing(files: Collection[Path]) -> Iterator[dict[Path, Path]]:
    """A draft to write beside each. All are whole before any is moved in, so none is lost."""
    check_files(files)
    drafts = {file: file.with_name(f".isogal-{uuid4().hex}") for file in files}
    try:
        yield drafts
        for file, draft in drafts.items():
            draft.replace(file)
    except OSError as error:
        names = " or ".join(f"“{file}”" for file in files)
        raise IsogalError(
            f"{names} could not be written ({error.strerror or error}). Check that the disk has "
            "room and that you may write there."
        ) from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
