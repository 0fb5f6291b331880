"""The title, its second line, and the logo."""

from __future__ import annotations

from base64 import b64encode
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsLayoutItemPicture
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtSvg import QSvgRenderer

from ...core.errors import IsogalError
from ...core.sheet.arrangement import Box
from ..job import Job
from ..translation import tr
from .page import NORMAL, Page, text_width, wrapped

_TITLE = 17.0  # points
_SUBTITLE, _WIDEST_LOGO = 5.0, 50.0  # mm
_LINE = 0.43  # mm for each point of the type's size


@dataclass(frozen=True)
class Logo:
    content: bytes
    is_svg: bool
    aspect: float

    @classmethod
    def of(cls, job: Job) -> Logo | None:
        if not job.given("LOGO"):
            return None
        path = Path(job.read("File", "LOGO"))
        content = path.read_bytes() if path.is_file() else b""
        is_svg = path.suffix.lower() == ".svg"
        size = QSvgRenderer(content).defaultSize() if is_svg else QImage.fromData(content).size()
        if size.isEmpty():
            fault = tr("{} “{}” cannot be read as a picture. Choose a PNG, JPEG or SVG file.")
            raise IsogalError(fault.format(job.label("LOGO"), path.name))
        return cls(content, is_svg, size.width() / size.height())


def add_heading(page: Page, box: Box, title: str, subtitle: str, logo: Logo | None) -> None:
    if logo is not None:
        height = box.height - 1
        width = min(height * logo.aspect, _WIDEST_LOGO)
        picture = QgsLayoutItemPicture(page.layout)
        kind = picture.Format.FormatSVG if logo.is_svg else picture.Format.FormatRaster
        # Embedded, so that the project does not depend on the file.
        picture.setPicturePath("base64:" + b64encode(logo.content).decode(), kind)
        page.place(picture, Box(box.right - width, box.top, width, height), "Logo")
        box = box._replace(width=box.width - width - 4)
    upper = box._replace(height=box.height - _SUBTITLE)
    _add_fitted(page, upper if subtitle else box, title, _TITLE, "Title", bold=True)
    if subtitle:
        lower = Box(box.left, upper.bottom - 0.8, box.width, _SUBTITLE)
        _add_fitted(page, lower, subtitle, NORMAL + 0.5, "Subtitle")


def _add_fitted(
    page: Page, box: Box, text: str, points: float, name: str, bold: bool = False
) -> None:
    """A long text shrinks until its lines fit."""

    def fits(size: float) -> bool:
        lines = wrapped(text, 0.98 * box.width, size, bold)
        is_narrow = all(text_width(line, size, bold) <= box.width for line in lines)
        return is_narrow and len(lines) * size * _LINE <= box.height

    while points > 1 and not fits(points):
        points -= 0.5
    page.label(text, box, points, bold).setId(name)
