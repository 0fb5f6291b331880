"""HTML and SVG in which every plain string is text: only `tag` makes markup."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import Union

_VOID_ELEMENTS = frozenset({"br", "link", "meta"})
# Control characters and lone surrogates cannot be shown or saved as UTF-8.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]")


@dataclass(frozen=True)
class Markup:
    source: str


Content = Union[Markup, str, None, Iterable["Content"]]


def tag(name: str, /, *children: Content, **attributes: str | float | None) -> Markup:
    """An element. `stroke_width` becomes stroke-width and `class_` class; None is left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    if name in _VOID_ELEMENTS:
        return Markup(f"<{name}{written}>")
    return Markup(f"<{name}{written}>{_source(children)}</{name}>")


def _attribute(value: str | float) -> str:
    return _source(value) if isinstance(value, str) else f"{value:.6g}"


def _source(content: Content) -> str:
    if content is None:
        return ""
    if isinstance(content, Markup):
        return content.source
    if isinstance(content, str):
        return escape(_UNPRINTABLE.sub("\ufffd", content))
    return "".join(map(_source, content))
