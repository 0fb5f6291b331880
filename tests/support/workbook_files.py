"""Workbooks, written here part by part as Excel and LibreOffice store them."""

from datetime import date
from html import escape

from table_files import zipped


def xlsx_cell(place, value):
    if isinstance(value, str):
        return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    if isinstance(value, date):
        return f'<c r="{place}" s="1"><v>{(value - date(1899, 12, 30)).days}</v></c>'
    if isinstance(value, tuple):
        return f'<c r="{place}"><f>{value[0]}</f><v>{value[1]}</v></c>'
    return "" if value is None else f'<c r="{place}"><v>{value:.17G}</v></c>'


def xlsx_row(number, row):
    cells = "".join(xlsx_cell(f"{letter}{number}", value) for letter, value in zip("ABCDEFG", row))
    return f'<row r="{number}">{cells}</row>'


def xlsx_parts(sheets, styles='<cellXfs><xf/><xf numFmtId="14"/></cellXfs>', settings=""):
    """A sheet is its rows of values, or their XML."""
    parts, listed, related = {}, "", ""
    for n, (name, rows) in enumerate(sheets.items(), 1):
        listed += f'<sheet name="{name}" sheetId="{n}" r:id="rId{n}"/>'
        target = f"worksheets/sheet{n}.xml"
        related += f'<Relationship Id="rId{n}" Type="/worksheet" Target="{target}"/>'
        if not isinstance(rows, str):
            rows = "".join(xlsx_row(number, row) for number, row in enumerate(rows, 1) if row)
        parts[f"xl/{target}"] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    return {
        "xl/workbook.xml": f"<workbook>{settings}<sheets>{listed}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": f"<Relationships>{related}</Relationships>",
        "xl/styles.xml": f"<styleSheet>{styles}</styleSheet>",
        **parts,
    }


def xlsx(sheets, **more):
    return zipped(xlsx_parts(sheets, **more))


def ods_cell(value):
    typed, text = "", ""
    if isinstance(value, str):
        typed, text = 'office:value-type="string"', f"<text:p>{escape(value)}</text:p>"
    elif isinstance(value, date):
        typed = f'office:value-type="date" office:date-value="{value}"'
    elif isinstance(value, tuple):
        typed = (
            f'table:formula="of:={value[0]}" office:value-type="float" office:value="{value[1]}"'
        )
    elif value is not None:
        typed = f'office:value-type="float" office:value="{value}"'
    return f"<table:table-cell {typed}>{text}</table:table-cell>"


def ods_row(row):
    return f"<table:table-row>{''.join(map(ods_cell, row or [None]))}</table:table-row>"


def ods_parts(sheets, styles=""):
    """A sheet is its rows of values, or their XML. Its style has its name."""
    tables = "".join(
        f'<table:table table:name="{name}" table:style-name="{name}">'
        + (rows if isinstance(rows, str) else "".join(map(ods_row, rows)))
        + "</table:table>"
        for name, rows in sheets.items()
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return {"content.xml": f"<office:document-content>{styles}{body}</office:document-content>"}


def ods(sheets, **more):
    return zipped(ods_parts(sheets, **more))
