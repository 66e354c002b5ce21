"""Headings, notes and tables. Everything is printed as text, never read as markup."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from monitor.views.text import printable

_LEAST_LABEL = 12  # columns, below which a label is not folded

Parts = Iterator[RenderableType]


def print_part(part: RenderableType, least: int, console: Console) -> None:
    """In at least so many columns. In fewer than a table needs, rich drops labels and cuts digits off numbers."""
    options = console.options.update_width(max(console.width, least))
    for line in console.render_lines(part, options, pad=False):
        # rich pads every row to its table's width, which is only clutter in a file.
        text = Text.assemble(*((piece.text, piece.style or "") for piece in line))
        text.rstrip()
        console.print(text, soft_wrap=True)


def least_width(part: RenderableType) -> int:
    if not isinstance(part, Padding) or not isinstance(table := part.renderable, Table):
        return 0
    width = part.left + 2 * (len(table.columns) - 1)
    for column in table.columns:
        longest = max(cell_len(str(cell)) for cell in (column.header, *column.cells))
        width += longest if column.no_wrap else min(longest, _LEAST_LABEL)
    return width


def heading(title: str, detail: str) -> Text:
    return Text.assemble((f"\n{title}", "bold"), f" ({detail})")


def note(text: str, indent: int = 2) -> Padding:
    return indented(Text(printable(text), "dim"), indent)


def indented(part: RenderableType, indent: int = 2) -> Padding:
    return Padding(part, (0, 0, 0, indent))


def new_table(*headers: str) -> Table:
    """A header starts with > for a number, = for other text that must stay whole, and plainly for a label."""
    columns = (
        Column(
            header.lstrip(">="),
            justify="right" if header[0] == ">" else "left",
            no_wrap=header[0] in ">=",
            overflow="fold",
        )
        for header in headers
    )
    return Table(*columns, box=None, pad_edge=False, header_style="italic")


def filled(table: Table, rows: Sequence[Sequence[str]]) -> Padding:
    for cells in rows:
        add_row(table, *cells)
    return indented(table)


def add_row(table: Table, *cells: str) -> None:
    table.add_row(*(Text(printable(cell)) for cell in cells))
