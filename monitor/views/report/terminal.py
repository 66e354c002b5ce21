"""The report at a terminal. Everything is printed as text, never read as markup."""

from collections.abc import Iterator, Mapping, Sequence

from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from monitor.backtests.document import Report
from monitor.views.report.layout import Chart, Grid
from monitor.views.report.sections import sections
from monitor.views.terminal.layout import print_part
from monitor.views.text import printable

_STYLES = {"green": "green", "amber": "bold yellow", "red": "bold red", "in doubt": "bold"}
_GAP = 2  # before each column
_LONGEST_WORD = 14  # that is never broken


def print_report(report: Report, console: Console) -> None:
    for number, section in enumerate(sections(report)):
        print_part(Text("\n" * bool(number) + printable(section.title), "bold"), 0, console)
        parts = (each for part in section.parts for each in _fitted(part, console.width))
        for at, (part, least) in enumerate(parts):
            if at:
                console.print()
            print_part(Padding(part, (0, 0, 0, _GAP), expand=False), least, console)


def _fitted(part: Grid | Chart | str, width: int) -> Iterator[tuple[RenderableType, int]]:
    """Each with the width that it needs. A table that is too wide becomes two."""
    if isinstance(part, Chart):
        if part.instead:
            yield from _fitted(part.instead, width)
        return
    if isinstance(part, str):
        yield Text(printable(part)), 0
        return
    columns = range(len(part.kinds))
    groups: list[Sequence[int]] = [columns]
    if part.split and sum(_GAP + _limits(part, at)[0] for at in columns) > width:
        groups = [columns[: part.split], [*columns[: part.keys], *columns[part.split :]]]
    for group in groups:
        widths = _widths(part, group, width)
        yield _table(part, widths), sum(widths.values()) + _GAP * len(widths)


def _limits(grid: Grid, column: int) -> tuple[int, int]:
    """The least and the most width that a column can use. Only text is folded."""
    cells = [printable(row[column]) for row in (grid.headers, *grid.rows) if row]
    most = max(1, *map(cell_len, cells))
    word = max((cell_len(word) for cell in cells for word in cell.split()), default=1)
    return min(word, _LONGEST_WORD) if grid.kinds[column] == "t" else most, most


def _widths(grid: Grid, columns: Sequence[int], width: int) -> dict[int, int]:
    """Left to itself, rich narrows all text alike, and breaks short words."""
    limits = {at: _limits(grid, at) for at in columns}
    widths = {at: least for at, (least, _) in limits.items()}
    for _ in range(width - sum(widths.values()) - _GAP * len(widths)):
        if folded := [at for at in columns if widths[at] < limits[at][1]]:
            widths[min(folded, key=widths.__getitem__)] += 1
    return widths


def _table(grid: Grid, columns: Mapping[int, int]) -> Table:
    heads = [
        Column(
            Text(grid.headers[at] if grid.headers else ""),
            justify="right" if grid.kinds[at] == "n" else "left",
            width=columns[at],
            overflow="fold",
        )
        for at in columns
    ]
    table = Table(*heads, box=None, pad_edge=False, header_style="dim", show_header=bool(grid.headers))
    for row in grid.rows:
        table.add_row(
            *(Text(printable(row[at]), _STYLES[row[at]] if grid.kinds[at] == "l" else "") for at in columns)
        )
    return table
