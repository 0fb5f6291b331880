"""The parameters that settle what a text table leaves in doubt; `reading.tables` reads them."""

from __future__ import annotations

from ..translation import tr
from .common import Parameter, choice, flag, number, text

SEPARATORS = (None, ",", ";", "\t", " ", "|")
DECIMAL_MARKS = (None, ".", ",")


def table_parameters() -> list[Parameter]:
    return [*_notation_parameters(), *_content_parameters()]


def _notation_parameters() -> list[Parameter]:
    return [
        choice(
            "SEPARATOR",
            tr("Separator"),
            tr("What stands between the cells of a row."),
            [
                tr("Recognise"),
                tr("Comma"),
                tr("Semicolon"),
                tr("Tab"),
                tr("Spaces"),
                tr("Vertical bar"),
            ],
            advanced=True,
        ),
        choice(
            "DECIMAL_MARK",
            tr("Decimal mark"),
            tr("Settles values such as 1,234. The other mark is then taken to group thousands."),
            [tr("Recognise"), tr("Point"), tr("Comma")],
            advanced=True,
        ),
        text(
            "ENCODING",
            tr("Encoding"),
            tr(
                "Such as utf-8, cp1250, cp1251 or gbk. Set it if names come out with wrong letters."
            ),
            advanced=True,
        ),
    ]


def _content_parameters() -> list[Parameter]:
    return [
        number(
            "HEADER_LINE",
            tr("Line of the column names"),
            tr("Counted from 1, or 0 if there is none. Left blank, it is recognised."),
            minimum=0,
            integer=True,
            advanced=True,
        ),
        text(
            "COLUMN_NAMES",
            tr("Column names"),
            tr(
                "One for each column, separated by commas, to replace the file's own or supply "
                "them."
            ),
            advanced=True,
        ),
        text(
            "DUMMIES",
            tr("Values that mean no data"),
            tr(
                "Separated by spaces. They replace the usual −9999, −99999 and their like; write "
                "none to keep every number. Empty cells, * and NaN are always missing."
            ),
            advanced=True,
        ),
        flag(
            "SKIP_BAD_LINES",
            tr("Skip rows that do not match the columns"),
            tr(
                "A row with too many or too few cells otherwise stops the import. The log lists "
                "them."
            ),
            False,
            advanced=True,
        ),
    ]
