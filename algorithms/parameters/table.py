"""The parameters that settle what a text table leaves in doubt; `reading.tables` reads them."""

from __future__ import annotations

from ..translation import tr
from .common import Parameter, choice, flag, number, text

SEPARATORS = (None, ",", ";", "\t", " ", "|")
DECIMAL_MARKS = (None, ".", ",")
PACKED_ANGLES = (None, "DDMM.mm", "DDMMSS.ss", "DD.MMSS")
HEMISPHERES = ("", "W", "S", "SW")


def table_parameters() -> list[Parameter]:
    return [*_notation_parameters(), *_content_parameters(), _sheet(), *_angle_parameters()]


def _sheet() -> Parameter:
    return text(
        "SHEET",
        tr("Sheet of a workbook"),
        tr("Its name, or its number counted from 1. Left blank, the only one with stations."),
    )


def _angle_parameters() -> list[Parameter]:
    return [
        choice(
            "PACKED_ANGLES",
            tr("Packed angles"),
            tr(
                "For degrees, minutes and seconds in one number: 52°10′30″ is 5210.50, 521030.00 "
                "or 52.1030. The first two may leave out the point before their two decimals."
            ),
            [tr("Not packed"), *filter(None, PACKED_ANGLES)],
            optional=True,
            advanced=True,
        ),
        choice(
            "HEMISPHERES",
            tr("Hemispheres of degrees without signs"),
            tr("Makes longitudes or latitudes negative where the file leaves the sign out."),
            [tr("As written"), tr("West"), tr("South"), tr("South and west")],
            optional=True,
            advanced=True,
        ),
    ]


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
