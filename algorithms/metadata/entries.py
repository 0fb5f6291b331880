"""A record as one line of metadata, in plain text or in the history of QGIS's XML.

The XML is edited as text, so that the rest stays as the user has it, in whatever encoding.
"""

from __future__ import annotations

import html
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from qgis.PyQt.QtXml import QDomDocument

from ..translation import tr

BLANK = "<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n<qgis>\n</qgis>\n"
_PREFIX, _NONE = "Isogal record", "none"
_LINE = re.compile(rf'{_PREFIX}(?: of ("(?:[^"\\]|\\.)*"))?: (.+)')
# QGIS takes a PostGIS table's comment for its abstract, so an export of one has the line there.
_IN_XML = re.compile(
    rf" *<history>({_PREFIX}[^<]*)</history>\r?\n?|(?:(?<=<abstract>)|^)({_PREFIX}[^<\r\n]*)",
    re.MULTILINE,
)


class Entry(NamedTuple):
    """`owner` names the dataset, where several share their metadata."""

    record: str
    owner: str = ""

    @property
    def line(self) -> str:
        owner = f" of {json.dumps(self.owner)}" if self.owner else ""
        return f"{_PREFIX}{owner}: {self.record or _NONE}"


def in_lines(lines: Iterable[str]) -> list[Entry]:
    entries = []
    for found in filter(None, map(_LINE.fullmatch, lines)):
        with suppress(ValueError):  # It was edited by hand.
            entries.append(
                Entry("" if found[2] == _NONE else found[2], json.loads(found[1] or '""'))
            )
    return entries


def lines_with(lines: Iterable[str], record: str) -> list[str]:
    """With this record in place of any earlier one."""
    theirs = [line for line in lines if not _LINE.fullmatch(line)]
    return [*theirs, Entry(record).line] if record else theirs


def is_readable(document: str) -> bool:
    root = document[max(document.find("<qgis"), 0) :]
    return root.rstrip().endswith("</qgis>") and bool(QDomDocument().setContent(root)[0])


def unreadable(name: str, where: object) -> str:
    """The warning for it."""
    return tr(
        "The record of how {} was made was not stored: the metadata in {} cannot be read, and was "
        "left as it is. Repair or remove it, and run again."
    ).format(name, where)


def in_document(document: str) -> list[Entry]:
    return in_lines(map(_unescaped, _IN_XML.finditer(document))) if is_readable(document) else []


def document_with(document: str, entries: Iterable[Entry]) -> str:
    """A readable document, with these entries in place of any earlier ones."""
    theirs = _IN_XML.sub(lambda one: "" if _LINE.fullmatch(_unescaped(one)) else one[0], document)
    start, end, rest = theirs.rpartition("</qgis>")
    ours = (f"  <history>{html.escape(one.line, quote=False)}</history>\n" for one in entries)
    return "".join([start, *ours, end, rest])


def sole_record(entries: Iterable[Entry]) -> str | None:
    """None unless they agree: an export may carry the entries of its source's namesakes too."""
    records = {entry.record for entry in entries}
    return records.pop() if len(records) == 1 else None


def _unescaped(found: re.Match[str]) -> str:
    return html.unescape(found[1] or found[2])
