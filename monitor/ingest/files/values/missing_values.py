"""The values of --missing-value. Each is TEXT, for every column, or COLUMN=TEXT, for one alone."""

from collections.abc import Iterator

from monitor.ingest.files.options import FileOptions
from monitor.ingest.files.source import Source, plain
from monitor.ingest.messages.fields.values import shown


def missing_values(options: FileOptions, column: str) -> list[str]:
    """The texts that stand for a gap in this column. Another column's stays whole, and so matches no cell.

    >>> missing_values(FileOptions(missing_value=["?", "P=-9", "y=99"]), "p")
    ['?', '-9', 'y=99']
    """
    return [_by_column(text).get(plain(column), text) for text in options.missing_value]


def unknown_columns(options: FileOptions, source: Source) -> Iterator[str]:
    """A note for each column that may be misspelled, which would leave its code to be scored as a value."""
    for text in options.missing_value:
        if (columns := _by_column(text)) and columns.keys().isdisjoint(map(plain, source.header)):
            yield (
                f"{source.name} has no column {shown(text.partition('=')[0])}, so --missing-value is taken "
                f"to mean the whole text {shown(text)}."
            )


def _by_column(text: str) -> dict[str, str]:
    """Each way to read it as COLUMN=TEXT, since either part may hold an equals sign of its own."""
    return {plain(text[:at]): text[at + 1 :] for at, each in enumerate(text) if at and each == "="}
