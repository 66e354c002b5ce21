"""The report as an Excel file. `workbook_sheets` says what it holds."""

from datetime import datetime
from io import BytesIO
from typing import Any

from xlsxwriter import Workbook  # type: ignore[import-untyped]

from monitor.backtests.document import Report
from monitor.views.report.workbook_sheets import LIGHT, TEXT, TIME, Columns, Rows, sheets
from monitor.views.text import printable

_FILLS = {"green": "#C9E9D4", "amber": "#FFE599", "red": "#F4B6B6", "in doubt": "#DDDDDD"}
_WIDEST = 110  # characters


def render_workbook(report: Report) -> bytes:
    out = BytesIO()
    with Workbook(out, {"in_memory": True}) as book:
        for name, (columns, rows) in sheets(report).items():
            _write_sheet(book, name, columns, rows)
    return out.getvalue()


def _write_sheet(book: Workbook, name: str, columns: Columns, rows: Rows) -> None:
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    formats = {
        form: book.add_format({"num_format": form, "valign": "top", "text_wrap": form == TEXT})
        for form in columns.values()
        if form != LIGHT
    }
    fills = {light: book.add_format({"bg_color": fill, "valign": "top"}) for light, fill in _FILLS.items()}
    widths = [max(len(header), 16 if form == TIME else 11) for header, form in columns.items()]
    for at, header in enumerate(columns):
        sheet.write_string(0, at, header, bold)
    for number, row in enumerate(rows, 1):
        for at, (value, form) in enumerate(zip(row, columns.values(), strict=True)):
            style = fills[value] if form == LIGHT else formats[form]
            if isinstance(value, str):
                # Not `write`, which takes "=1+1" for a formula and an address for a link.
                _write_text(sheet, number, at, printable(value), style)
                widths[at] = max(widths[at], min(len(value), _WIDEST))
            elif isinstance(value, datetime) and value.year <= 1900:  # before a spreadsheet's dates begin
                sheet.write_string(number, at, value.isoformat(" "))
            elif value is not None:
                sheet.write(number, at, value, style)
    for at, width in enumerate(widths):
        sheet.set_column(at, at, width + 2)
    sheet.freeze_panes(1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such a string into the file as its own XML. In pieces, it is escaped.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
