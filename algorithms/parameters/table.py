"""The parameters for a text table that is ambiguous; `reading.tables` reads them."""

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
        tr(
            "The sheet's name, or its number counted from 1. Needed only if several sheets have "
            "stations."
        ),
    )


def _angle_parameters() -> list[Parameter]:
    return [
        choice(
            "PACKED_ANGLES",
            tr("Packed angles"),
            tr(
                "For degrees, minutes and seconds written as one number. 52°10′30″ is 5210.50 as "
                "DDMM.mm, 521030.00 as DDMMSS.ss, and 52.1030 as DD.MMSS. The first two forms may "
                "omit the point before their two decimals."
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
            tr("The character between the values in a row."),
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
            tr(
                "Decides how to read values such as 1,234. The other mark is then the thousands "
                "separator."
            ),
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
            tr(
                "The line's number, counted from 1, or 0 if there are no names. If blank, it is "
                "detected."
            ),
            minimum=0,
            integer=True,
            advanced=True,
        ),
        text(
            "COLUMN_NAMES",
            tr("Column names"),
            tr("A name for each column, separated by commas. They replace any names in the file."),
            advanced=True,
        ),
        text(
            "DUMMIES",
            tr("Values that mean no data"),
            tr(
                "Dummy values, separated by spaces. They replace the default list of −9999, −99999 "
                "and similar codes. Write “none” to keep every number. Empty cells, * and NaN "
                "always mean no data."
            ),
            advanced=True,
        ),
        flag(
            "SKIP_BAD_LINES",
            tr("Skip rows that do not match the columns"),
            tr(
                "Skips rows with too many or too few values, and lists them in the log. If off, "
                "such a row stops the import."
            ),
            False,
            advanced=True,
        ),
    ]
