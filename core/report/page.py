"""The page that every report fills: one file, no scripts, no requests."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from .markup import Content, Markup, tag

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(title: str, subtitle: str, *sections: Content) -> str:
    """The whole document, to be saved as UTF-8."""
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("link", rel="icon", href="data:,"),
        tag("title", title),
        tag("style", Markup(style)),
    )
    header = tag("header", tag("h1", title), tag("p", subtitle))
    document = tag("html", head, tag("body", header, tag("main", sections)), lang="en")
    return f"<!DOCTYPE html>\n{document.source}\n"


def section(title: str, *content: Content) -> Markup:
    return tag("section", tag("h2", title), content)


def paragraph(*content: Content) -> Markup:
    return tag("p", content)


def note(*content: Content) -> Markup:
    """Small print."""
    return tag("p", content, class_="note")


def appendix(lead: str, *sections: Content) -> Markup:
    """What follows is for the specialist."""
    return tag("div", tag("h1", "Technical appendix"), note(lead), sections, class_="appendix")


def byline(*parts: str) -> str:
    """A subtitle, of those parts that are not empty."""
    return " · ".join(filter(None, parts))


def verdict(findings: Mapping[str, str], warns: bool = False) -> Markup:
    """The box that opens a report: plain sentences under short headings."""
    style = "verdict warns" if warns else "verdict"
    return tag("section", tag("h2", "Verdict"), facts(findings), class_=style)


def facts(values: Mapping[str, Content]) -> Markup:
    """Those that are not empty, each beside its name."""
    rows = [(tag("dt", name), tag("dd", value)) for name, value in values.items() if value]
    return tag("dl", [tag("div", row) for row in rows])


def figures(*charts: Content) -> Markup:
    """Charts side by side where there is room."""
    return tag("div", charts, class_="figures")


def badge(text: str, is_good: bool | None) -> Markup:
    """A word on a tint; None is neutral."""
    return tag("span", text, class_="badge " + {True: "good", False: "bad", None: "none"}[is_good])


def table(
    headings: Sequence[str],
    rows: Iterable[Sequence[Content]],
    text_columns: Collection[int] = (0,),
    marked_rows: Collection[int] = (),
    remarks: Sequence[str] = (),
) -> Markup:
    """Columns hold numbers, aligned right, but for `text_columns`. Wide tables scroll.

    Each of `remarks` is a sentence under its row; on a narrow screen such rows become cards.
    """

    def row(cell: str, cells: Sequence[Content], is_marked: bool = False) -> Markup:
        filled = [
            tag(
                cell,
                content,
                class_="text" if column in text_columns else None,
                data_heading=headings[column] if remarks and column else None,
            )
            for column, content in enumerate(cells)
        ]
        return tag("tr", filled, class_="marked" if is_marked else None)

    body = [row("td", cells, number in marked_rows) for number, cells in enumerate(rows)]
    groups = [
        tag("tbody", above, tag("tr", tag("td", tag("p", remark), colspan=len(headings))))
        for above, remark in zip(body, remarks)
    ]
    whole = tag("table", tag("thead", row("th", headings)), groups or tag("tbody", body))
    return tag("div", whole, class_="table remarked" if remarks else "table")
